// The page shows what is so, and says when it cannot.

import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { TETRAHEDRON, assertClose, openEditor } from './editor.js';

const FLAT = 'v 0 0 0\nv 9 0 0\nv 9 9 0\nv 0 9 0\nf 1 2 3 4\n';
const OUT_OF_DATE = 'so what is shown of it is out of date';

test('a saved model still follows its .scad file, also in a later run', async (t) => {
  const editor = await openEditor(t, { files: { 'm.scad': 'cube(2);' }, model: 'm.scad' });
  assert.equal(await editor.page.locator('#file').textContent(), 'm.scad');
  await editor.write('Save', 'saved', '.csg');
  editor.put('m.scad', 'cube(3);');
  await editor.reaches(27);
  await editor.sees('saved.csg (unsaved)');
  await editor.click('Undo');
  await editor.sees('An earlier version of m.scad is shown');
  await editor.click('Load the file');
  await editor.write('Save', 'saved', '.csg');

  await editor.open('saved.csg');
  assert.equal(await editor.page.locator('#file').textContent(), 'saved.csg');
  editor.put('m.scad', 'cube(4);');
  await editor.reaches(64);

  rmSync(editor.path('m.scad'));
  await editor.open('saved.csg');
  await editor.sees('m.scad was not found');
  assertClose(await editor.volume(), 27);
  editor.put('m.scad', 'cube(5);');
  await editor.reaches(125);
});

test('the files that a .scad file includes, uses and imports are followed', async (t) => {
  const files = {
    'm.scad': '// 5" wide\ninclude <my lib/a.scad>\nuse <b.scad>\nblock(w); translate([20, 0, 0]) import(str("g", ".off"));',
    'my lib/a.scad': 'w = 2;',
    'b.scad': 'module block(w) cube(w);',
    'g.off': TETRAHEDRON,
  };
  const editor = await openEditor(t, { files, model: 'm.scad' });
  editor.put('my lib/a.scad', 'w = 3;');
  await editor.reaches(27 + 36);
  editor.put('b.scad', 'module block(w) cube([w, w, 1]);');
  await editor.reaches(9 + 36);
  editor.put('g.off', TETRAHEDRON.replace('0 0 6', '0 0 12'));
  await editor.reaches(9 + 72);

  editor.put('c.scad', 'w = (;');
  editor.put('my lib/a.scad', 'include <../c.scad>');
  await editor.sees(OUT_OF_DATE);
  editor.put('c.scad', 'w = 4;');
  await editor.reaches(16 + 72);
});

test('a broken file is shown as broken until it is mended, and is not exported unasked', async (t) => {
  const editor = await openEditor(t, { files: { 'm.scad': 'cube(2);' }, model: 'm.scad' });
  editor.put('m.scad', 'cube(3');
  for (const step of [() => editor.sees('syntax error'), () => editor.reload(), () => editor.click('Box')]) {
    await step();
    await editor.sees('syntax error');
    await editor.sees(OUT_OF_DATE);
  }
  await editor.name('Export', 'out');
  await editor.click('Export');
  assert.ok(!existsSync(editor.path('out.stl')));
  await editor.click('Export anyway');
  assert.match(await editor.page.locator('#message.warning').textContent(), /^Wrote out.stl.*out of date/);

  editor.put('m.scad', 'cube(1);');
  await editor.reaches(1 + 8);
  assert.equal(await editor.page.locator('#notices').textContent(), '');
});

test('a page without its server takes back what was not confirmed, takes no edits, and gives up', async (t) => {
  const editor = await openEditor(t);
  const { page } = editor;
  await editor.click('Box');
  await editor.whileStalled(async () => {
    await page.getByLabel('Size x').fill('50');
    await page.keyboard.press('Enter');
    await editor.button('Duplicate').click();
    await editor.stop();
  });
  await editor.sees('The connection is lost');
  await editor.sees('did not confirm the last change');
  await page.locator('#parts button').first().click();
  await editor.drag([-5, 5, 20], [2, 5, 20]);
  await editor.press('ArrowRight');
  assert.deepEqual(await editor.names(), ['Box']);
  assert.deepEqual([await editor.numbers('Size'), await editor.numbers('Position')], [[20, 20, 20], [0, 0, 10]]);
  assert.ok(await page.getByLabel('Size x').isDisabled());

  await editor.button('Try again').waitFor();
  await editor.start('--port', new URL(page.url()).port);
  await editor.click('Try again');
  await editor.sees('Open the new address');
  page.on('websocket', () => assert.fail('the page tried again'));
  await page.waitForTimeout(1500);
});

test('meshes that enclose nothing are refused by name, and those after them are added', async (t) => {
  const editor = await openEditor(t);
  await editor.upload({
    'none.stl': 'solid none\nendsolid none\n',
    'first.off': TETRAHEDRON,
    'flat.obj': FLAT,
    'sheet.obj': `${FLAT}f 4 3 2 1\n`,
    'last.off': TETRAHEDRON,
  });
  await editor.sees(/none\.stl.*flat\.obj.*sheet\.obj/);
  assert.deepEqual(await editor.names(), ['first.off', 'last.off']);
  await editor.click('Box');
  assertClose(await editor.volume(), 36 + 125);
});

test('a model whose file is empty says so, and can be built on and saved', async (t) => {
  const editor = await openEditor(t, { files: { 'none.stl': 'solid none\nendsolid none\n' }, model: 'none.stl' });
  await editor.sees('none.stl: the result is empty');
  await editor.page.locator('#parts button').click();
  await editor.click('Fit view');
  await editor.click('Box');
  assertClose(await editor.volume(), 8000);
  assert.notDeepEqual(await editor.colourAt([25, 0, 20]), await editor.colourAt([0, 0, 20]));
  await editor.write('Save', 'saved', '.csg');
  await editor.open('saved.csg');
  assertClose(await editor.volume(), 8000);
});

test('STEP has the true surfaces of a .scad file, and warns of a mesh', async (t) => {
  const files = { 'm.scad': 'difference() { cube(20, center = true); cylinder(d = 8, h = 30, center = true); }' };
  const editor = await openEditor(t, { files, model: 'm.scad' });
  const cylinders = (name) => editor.read(name).match(/CYLINDRICAL_SURFACE\('',#\d+,[\d.]+/g)?.map((it) => it.split(',')[2]);
  await editor.write('Export', 'first', '.step');
  assert.deepEqual(cylinders('first.step'), ['4.0']);

  await editor.page.locator('#parts button').click();
  await editor.typeAll('Size', [40, 40, 40]);
  await editor.write('Save', 'saved', '.csg');
  await editor.open('saved.csg');
  await editor.upload({ 'corner.off': TETRAHEDRON });
  await editor.sees('corner.off');
  await editor.write('Export', 'second', '.step');
  assert.deepEqual(cylinders('second.step'), ['8.0']);
  await editor.sees('corner.off is a mesh, so its faces stay flat');
});

test('a STEP file is opened with its true surfaces, or added as a mesh', async (t) => {
  const editor = await openEditor(t);
  await editor.click('Cylinder');
  const volume = await editor.volume();
  await editor.write('Export', 'rod', '.step');
  await editor.open('rod.step');
  assertClose(await editor.volume(), volume, 1e-2);
  await editor.write('Export', 'again', '.step');
  assert.ok(editor.read('again.step').includes('CYLINDRICAL_SURFACE'));
  await editor.upload({ 'other.stp': editor.read('again.step') });
  await editor.sees('other.stp');
  assertClose(await editor.volume(), volume, 1e-2);
});

test('a round part of up to 12 sides stays a prism in STEP', async (t) => {
  const editor = await openEditor(t);
  await editor.click('Cylinder');
  for (const [sides, isRound] of [[12, false], [13, true]]) {
    await editor.type('Sides', sides);
    await editor.write('Export', `sides-${sides}`, '.step');
    assert.equal(editor.read(`sides-${sides}.step`).includes('CYLINDRICAL_SURFACE'), isRound);
  }
  for (const sides of [2, 257, 7.5]) {
    await editor.type('Sides', sides);
    await editor.sees('from 3 to 256 sides');
    assert.equal(await editor.page.getByLabel('Sides').inputValue(), '13');
  }
});

test('long work shows a sign', async (t) => {
  const editor = await openEditor(t);
  await editor.whileStalled(async () => {
    await editor.button('Box').click();
    await editor.sees('Working…');
  });
  await editor.settle();
  assert.ok(await editor.page.locator('#working').isHidden());
});
