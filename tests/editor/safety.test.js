// No work is lost: neither what is in the editor, nor what is on disk.

import assert from 'node:assert/strict';
import { existsSync, readdirSync, rmSync, utimesSync } from 'node:fs';
import { test } from 'node:test';
import { TETRAHEDRON, assertClose, openEditor } from './editor.js';

const REFUSAL = 'is what the model was made from';

/** An editor with one box, saved as model.csg. */
async function savedBox(t) {
  const editor = await openEditor(t);
  await editor.click('Box');
  await editor.write('Save', 'model', '.csg');
  return editor;
}

test('no repeated click or key answers the question whether to replace a file', async (t) => {
  const editor = await openEditor(t, { files: { 'taken.stl': 'precious' } });
  await editor.click('Box');
  await editor.name('Export', 'taken');
  const { x, y, width, height } = await editor.button('Export').boundingBox();
  const click = () => editor.page.mouse.click(x + width / 2, y + height / 2);
  const enter = () => editor.page.keyboard.press('Enter');
  for (const act of [click, click, enter, enter, () => editor.page.getByLabel('File name').press('Enter'), enter]) {
    await act();
    await editor.settle();
    await editor.sees('taken.stl exists already');
    assert.equal(editor.read('taken.stl'), 'precious');
  }
  await editor.click('Replace');
  assertClose(editor.measure('taken.stl'), 8000);
});

test('an export that is cancelled replaces nothing', async (t) => {
  const editor = await openEditor(t, { files: { 'taken.step': 'precious' } });
  await editor.click('Torus');
  await editor.click('Sphere');
  await editor.type('Position x', 7);
  for (const cancel of [() => editor.button('Cancel').click(), () => editor.page.keyboard.press('Escape')]) {
    await editor.name('Export', 'taken.step');
    await editor.click('Export');
    await editor.whileStalled(async () => {
      await editor.button('Replace').click();
      await cancel();
    });
    await editor.settle();
    await editor.sees('taken.step was not written');
    assert.equal(editor.read('taken.step'), 'precious');
    await editor.type('Position y', 1);
  }
  assert.deepEqual(readdirSync(editor.folder).filter((name) => name.startsWith('.dedge')), []);
});

test('the files that go with an export are not replaced unasked either', async (t) => {
  const files = { 'red.csg': 'color([1, 0, 0, 1]) cube(2);', 'out.obj.mtl': 'precious' };
  const editor = await openEditor(t, { files, model: 'red.csg' });
  await editor.name('Export', 'out.obj');
  await editor.click('Export');
  await editor.sees('out.obj.mtl exists already');
  assert.deepEqual([editor.read('out.obj.mtl'), existsSync(editor.path('out.obj'))], ['precious', false]);
  await editor.click('Replace');
  assert.match(editor.read('out.obj.mtl'), /Kd 1.000000 0.000000 0.000000/);
});

test('unsaved parts outlast a touch, a change and the loss of the saved file', async (t) => {
  const editor = await savedBox(t);
  await editor.click('Sphere');
  utimesSync(editor.path('model.csg'), 1e9, 1e9);
  await editor.reload();
  await editor.page.waitForTimeout(600);
  assert.deepEqual(await editor.names(), ['Box', 'Sphere']);
  assert.equal(await editor.page.locator('#notices').textContent(), '');

  editor.put('model.csg', editor.read('model.csg').replace('"Box"', '"Brick"'));
  await editor.sees('model.csg has changed on disk');
  assert.deepEqual(await editor.names(), ['Box', 'Sphere']);
  await editor.click('Load the file');
  assert.deepEqual(await editor.names(), ['Brick']);
  assert.equal(await editor.page.locator('#file').textContent(), 'model.csg');

  rmSync(editor.path('model.csg'));
  await editor.sees('model.csg is no longer on disk');
  assert.equal(await editor.page.locator('#file').textContent(), 'model.csg (unsaved)');
  await editor.click('Undo');
  assert.deepEqual(await editor.names(), ['Box', 'Sphere']);
});

test('a save asks before it overwrites an edit by hand, even one with a mistake', async (t) => {
  const editor = await savedBox(t);
  const edited = `${editor.read('model.csg')}cube(size = [`;
  editor.put('model.csg', edited);
  await editor.page.locator('#message.error').waitFor();
  await editor.click('Save…');
  await editor.click('Save');
  await editor.sees('changes that were made outside the editor');
  assert.equal(editor.read('model.csg'), edited);
  await editor.click('Replace');
  assertClose(editor.measure('model.csg'), 8000);
  assert.equal(await editor.page.locator('#notices').textContent(), '');
});

test('no export replaces what the model was made from, before or after a save or in a later run', async (t) => {
  const files = { 'g.off': TETRAHEDRON, 'm.scad': 'import(str("g", ".off"));' };
  for (const model of Object.keys(files)) {
    const editor = await openEditor(t, { files, model });
    for (const step of [() => {}, () => editor.write('Save', 'saved', '.csg'), () => editor.open('saved.csg')]) {
      await step();
      await editor.name('Export', 'g.off');
      await editor.click('Export');
      await editor.sees(`g.off ${REFUSAL}`);
      await editor.click('Cancel');
    }
    assert.equal(editor.read('g.off'), TETRAHEDRON);
  }
});

test('a drag that is cancelled leaves Undo and Redo as they were', async (t) => {
  const editor = await openEditor(t);
  for (const kind of ['Box', 'Cone', 'Sphere']) await editor.click(kind);
  await editor.click('Undo');
  await editor.click('Undo');
  await editor.pull([-5, 5, 20], [2, 5, 20]);
  assert.notDeepEqual(await editor.numbers('Position'), [0, 0, 10]);
  await editor.press('Escape');
  await editor.page.mouse.up();

  await editor.click('Undo');
  assert.deepEqual(await editor.names(), []);
  for (let step = 0; step < 3; step++) await editor.click('Redo');
  assert.deepEqual(await editor.names(), ['Box', 'Cone', 'Sphere']);
});

test('comments in a saved file leave its parts apart, and are saved again', async (t) => {
  const editor = await savedBox(t);
  await editor.click('Cone');
  await editor.write('Save', 'model', '.csg');
  editor.put('model.csg', `// Größe: 20\n${editor.read('model.csg').replace('"Box"', '"Box" // the base\n/* tip */')}`);
  await editor.open('model.csg');
  assert.deepEqual(await editor.names(), ['Box', 'Cone']);
  await editor.click('Sphere');
  await editor.write('Save', 'model', '.csg');
  assert.match(editor.read('model.csg'), /^\/\/ Größe: 20\n.*the base\n.*"Box"\n.*tip.*"Cone"\n.*"Sphere"/s);

  const listed = editor.read('model.csg');
  editor.put('model.csg', `${listed}cube(1);\n`);
  await editor.sees('model.csg is shown as one part, because line 9');
  editor.put('model.csg', listed);
  await editor.sees('Sphere');
  await editor.reload();
  assert.deepEqual(await editor.names(), ['Box', 'Cone', 'Sphere']);
});

test('actions that come faster than their answers all count', async (t) => {
  const editor = await openEditor(t);
  await editor.click('Box');
  await editor.click('Cone');
  await editor.whileStalled(async () => {
    await editor.button('Undo').click();
    await editor.button('Torus').click();
    const chooser = editor.page.locator('#mesh-file');
    await chooser.setInputFiles({ name: 'corner.off', mimeType: 'text/plain', buffer: Buffer.from(TETRAHEDRON) });
    await editor.page.waitForTimeout(200);
    await editor.button('Sphere').click();
  });
  await editor.settle();
  assert.deepEqual(await editor.names(), ['Box', 'Torus', 'corner.off', 'Sphere']);
});
