// Fitting parts to each other: typed numbers, contact and snapping.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertClose, cylinderVolume, openEditor } from './editor.js';

const HOLE = [10.020224, 8.566796];
const PLATE = 40 * 40 * 10 - cylinderVolume(6, 10);

/** A line of a saved model, as the first release with an editor wrote it. */
function part(name, node, size, at) {
  const rows = size.map((width, i) => `[${[0, 0, 0].with(i, width).join(', ')}, ${at[i]}]`);
  return `  multmatrix([${rows.join(', ')}]) ${node} // "${name}"\n`;
}

const box = (name, size, at) => part(name, 'cube(size = 1, center = true);', size, at);
const rod = (name, size, at) => part(name, 'cylinder($fn = 48, h = 1, r1 = 0.5, r2 = 0.5, center = true);', size, at);
const DRILLED = `difference() {\n${box('Plate', [40, 40, 10], [0, 0, 5])}${rod('Hole', [6, 6, 12], [...HOLE, 5])}}\n`;

/** Opens a saved model of `first` and the `added` parts, with the last one selected. */
async function openParts(t, first, ...added) {
  const editor = await openEditor(t, { files: { 'm.csg': `union() {\n${first}${added.join('')}}\n` }, model: 'm.csg' });
  await editor.page.locator('#parts button').last().click();
  return editor;
}

const positionOf = async (editor) => (await editor.matrix()).map((row) => row[3]);

function assertNear(actual, expected, distance) {
  assert.ok(Math.hypot(...actual.map((value, i) => value - expected[i])) <= distance, `${actual} is not ${expected}`);
}

test('angles stay as they were typed, also through a move and a save', async (t) => {
  const editor = await openEditor(t);
  await editor.click('Cone');
  await editor.typeAll('Rotation', [0, 135, 0]);
  assert.deepEqual(await editor.numbers('Rotation'), [0, 135, 0]);
  assertNear((await editor.matrix()).map((row) => row[2]), [200 ** 0.5, 0, -(200 ** 0.5)], 1e-12);
  await editor.type('Rotation z', 270);
  await editor.press('ArrowLeft');
  await editor.write('Save', 'cone', '.csg');
  await editor.open('cone.csg');
  await editor.page.locator('#parts button').click();
  assert.deepEqual(await editor.numbers('Rotation'), [0, 135, 270]);
});

test('a peg that is typed into its hole stays there, and slides along it', async (t) => {
  const editor = await openParts(t, DRILLED, rod('Peg', [6, 6, 30], [-10, -10, 30]));
  await editor.typeAll('Position', [10.0202, 8.5668, 20]);
  await editor.click('Stop at contact');
  await editor.click('Fit view');
  const shake = async (from) => {
    await editor.pull(from, from.with(0, from[0] + 1));
    await editor.page.mouse.move(...await editor.locate(from.with(0, from[0] - 11)), { steps: 12 });
    await editor.page.mouse.up();
    await editor.settle();
  };
  // By its top and by its arrow, with and then without snapping.
  const grips = [[12, 7, 35], [HOLE[0] + 12, HOLE[1], 20]];
  for (let round = 0; round < 2; round++) {
    for (const grip of grips) {
      await shake(grip);
      assertNear(await positionOf(editor), [...HOLE, 20], 1e-3);
    }
    await editor.click('Snap');
  }
  assertClose(await editor.volume(), PLATE + cylinderVolume(6, 30), 1e-5);
  await editor.press('PageDown');
  assertNear(await positionOf(editor), [...HOLE, 19], 1e-3);

  await editor.press('PageUp');
  await editor.click('Stop at contact');
  for (const grip of grips) {
    await shake(grip);
    assertNear(await positionOf(editor), [HOLE[0] - 11, HOLE[1], 20], 1);
    await editor.click('Undo');
  }
});

test('a part that overlaps another slides and comes out, but goes no deeper', async (t) => {
  const editor = await openParts(t, box('Plate', [40, 40, 10], [0, 0, 5]), box('Block', [10, 10, 10], [0, 0, 14.9]));
  await editor.click('Stop at contact');
  await editor.click('Snap');
  for (const [key, expected] of [
    ['PageDown', [0, 0, 14.9]], ['ArrowRight', [1, 0, 14.9]], ['PageUp', [1, 0, 15.9]], ['PageDown', [1, 0, 15]],
  ]) {
    await editor.press(key);
    assertNear(await positionOf(editor), expected, 1e-6);
  }
});

test('quick arrow keys all count, and a subtracted part does not stop at contact', async (t) => {
  const editor = await openParts(t, box('Plate', [40, 40, 10], [0, 0, 5]), box('Block', [10, 10, 10], [0, 0, 20]));
  await editor.click('Stop at contact');
  await editor.whileStalled(async () => {
    for (let step = 0; step < 7; step++) await editor.page.keyboard.press('PageDown');
    for (let step = 0; step < 3; step++) await editor.page.keyboard.press('ArrowLeft');
  });
  await editor.settle();
  assert.deepEqual(await editor.numbers('Position'), [-3, 0, 15]);
  await editor.click('Subtract');
  await editor.press('PageDown');
  assertClose(await editor.volume(), 16000 - 100);
});

test('a dragged peg snaps to the axis of a hole that is off the grid, unless Alt is held', async (t) => {
  const editor = await openParts(t, DRILLED, rod('Peg', [6, 6, 20], [-10, -10, 10]));
  await editor.pull([-8, -11, 20], [12.3, 7.3, 20]);
  await editor.sees('on the axis of Hole');
  assertNear(await positionOf(editor), [...HOLE, 10], 1e-12);
  assertClose(await editor.volume(), PLATE + cylinderVolume(6, 20));
  await editor.page.keyboard.down('Alt');
  await editor.page.mouse.move(...await editor.locate([12.4, 7.3, 20]));
  await editor.settle();
  assertNear(await positionOf(editor), [10.4, 8.3, 10], 0.15);
});

test('a dragged peg snaps to a hole in a mesh', async (t) => {
  const editor = await openEditor(t, { files: { 'plate.csg': DRILLED } });
  editor.run('eval', 'plate.csg', '-o', 'plate.stl');
  await editor.open('plate.stl');
  await editor.click('Cylinder');
  await editor.typeAll('Position', [-10, -10, 15]);
  await editor.click('Fit view');
  await editor.drag([-8, -11, 30], [12.3, 7.3, 30]);
  assertNear(await positionOf(editor), [...HOLE, 15], 1e-5);
});

test('a face that is moved or pulled snaps to a face that is off the grid', async (t) => {
  const editor = await openParts(t, box('Wall', [10, 40, 20], [-10.4321, 0, 10]), box('Block', [10, 10, 10], [15, -9, 5]));
  await editor.pull([18, -12, 10], [2.8, -12, 10]);
  await editor.sees('flush with Wall');
  await editor.page.mouse.up();
  await editor.settle();
  assert.deepEqual(await positionOf(editor), [-0.4321, -9, 5]);

  await editor.type('Position x', 15);
  await editor.drag([10, -9, 5], [-5.2, -9, 5]);
  assert.deepEqual(await editor.numbers('Size'), [25.4321, 10, 10]);
});

test('a round part has a diameter', async (t) => {
  const editor = await openEditor(t);
  const diameter = editor.page.getByLabel('Diameter');
  await editor.click('Cylinder');
  await editor.type('Diameter', 6);
  assert.deepEqual(await editor.numbers('Size'), [6, 6, 30]);
  await editor.type('Size x', 7);
  assert.equal(await diameter.inputValue(), '');
  await editor.click('Sphere');
  await editor.type('Diameter', 3);
  assert.deepEqual(await editor.numbers('Size'), [3, 3, 3]);
});

test('Escape takes back what is being typed', async (t) => {
  const editor = await openEditor(t);
  await editor.click('Box');
  for (const label of ['Size x', 'Name']) {
    await editor.page.getByLabel(label, { exact: true }).pressSequentially('77');
    await editor.press('Escape');
  }
  assert.deepEqual([await editor.numbers('Size'), await editor.names()], [[20, 20, 20], ['Box']]);
  assertClose(await editor.volume(), 8000);
});
