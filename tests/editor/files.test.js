import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { TETRAHEDRON, assertClose, eventually, openEditor } from './editor.js';

const cube = (x, y, z) => `cube(size = [${x}, ${y}, ${z}], center = false);\n`;

test('a mesh is added, sized and saved, and a broken one is refused', async (t) => {
  const editor = await openEditor(t);
  await editor.upload({ 'broken.off': 'OFF\n4 4' });
  await editor.page.locator('#message.error').waitFor();
  assert.deepEqual(await editor.names(), []);

  await editor.upload({ 'corner.off': TETRAHEDRON });
  await editor.page.locator('#inspector').waitFor();
  assertClose(await editor.volume(), 36);
  assert.deepEqual(await editor.numbers('Position'), [3, 3, 3]);
  await editor.type('Size z', 12);
  await editor.write('Save', 'corner', '.csg');
  assertClose(editor.measure('corner.csg'), 72);
});

test('an export replaces a file only after asking', async (t) => {
  const editor = await openEditor(t, { files: { 'taken.stl': 'precious' } });
  await editor.click('Torus');
  await editor.write('Export', 'ring', '.stl');
  assertClose(editor.measure('ring.stl'), await editor.volume(), 1e-6);

  await editor.click('Export…');
  await editor.type('File name', 'taken.stl');
  await editor.page.getByText('taken.stl exists already').waitFor();
  assert.equal(readFileSync(editor.path('taken.stl'), 'utf8'), 'precious');
  await editor.click('Replace');
  await editor.page.getByText('Wrote taken.stl').waitFor();
  assertClose(editor.measure('taken.stl'), await editor.volume(), 1e-6);
});

test('a name stays text, in the page and in the saved file', async (t) => {
  const name = '<img src=x onerror="document.title=1"> \\ */ cube(99); //';
  const editor = await openEditor(t);
  await editor.click('Box');
  await editor.type('Name', name);
  await editor.write('Save', 'named', '.csg');

  const files = { 'named.csg': readFileSync(editor.path('named.csg')) };
  for (const shown of [editor, await openEditor(t, { files, model: 'named.csg' })]) {
    assert.deepEqual(await shown.names(), [name]);
    assert.equal(await shown.page.locator('img').count(), 0);
    assertClose(await shown.volume(), 8000);
  }
});

test('the view follows the opened file, and outlasts a mistake in it', async (t) => {
  const editor = await openEditor(t, { files: { 'block.csg': cube(10, 10, 10) }, model: 'block.csg' });
  assertClose(await editor.volume(), 1000);
  const before = await editor.colourAt([13, 8, 10]);

  writeFileSync(editor.path('block.csg'), 'cube(size = [');
  await editor.page.locator('#message.error').waitFor();
  assertClose(await editor.volume(), 1000);

  writeFileSync(editor.path('block.csg'), cube(15, 10, 10));
  await eventually(async () => assertClose(await editor.volume(), 1500));
  await editor.settle();
  const after = await editor.colourAt([13, 8, 10]);
  assert.notDeepEqual(after, before);
  assert.deepEqual(after, await editor.colourAt([3, 6, 10]));
  assert.equal(await editor.page.locator('#message').textContent(), '');
});
