// A new box is a cube of 20 on the origin. A cylinder added to it is 10 wide and 30 high, and stands at x = 25.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertClose, cylinderVolume, eventually, openEditor } from './editor.js';

for (const device of ['cpu', 'gpu']) {
  test(`a part drilled by dragging is saved with the volume shown, on the ${device}`, async (t) => {
    const editor = await openEditor(t, { device });
    await editor.click('Box');
    await editor.click('Cylinder');
    await editor.click('Subtract');
    assertClose(await editor.volume(), 8000);

    const drilled = 8000 - cylinderVolume(10, 20);
    await editor.pull([28, 2, 30], [5, 1, 30]);
    assertClose(await editor.volume(), drilled);
    await editor.page.mouse.up();
    await editor.settle();
    assert.deepEqual(await editor.numbers('Position'), [2, -1, 15]);

    await editor.write('Save', 'drilled', '.csg');
    assertClose(await editor.volume(), drilled);
    assertClose(editor.measure('drilled.csg'), await editor.volume());
  });
}

test('handles size, turn and move a part', async (t) => {
  const editor = await openEditor(t);
  await editor.click('Box');
  await editor.drag([10, 0, 10], [20, 0, 10]);
  await editor.drag([5, 0, 20], [5, 0, 8]);
  assert.deepEqual(await editor.numbers('Size'), [30, 20, 8]);
  assert.deepEqual(await editor.numbers('Position'), [5, 0, 4]);

  const [x, y, z] = await editor.knob('.turn.z', [5, 0, 4], 'z');
  await editor.drag([x, y, z], [5 - y, x - 5, z]);
  assert.deepEqual(await editor.numbers('Rotation'), [0, 0, 90]);

  const tip = await editor.knob('.move.z', [5, 0, 4], 'y');
  await editor.drag(tip, tip.with(2, tip[2] + 6));
  const matrix = await editor.page.evaluate(async () => String((await import('./store.js')).store.parts[0].matrix));
  assert.equal(matrix, '0,-20,0,5,30,0,0,0,0,0,8,10');
  assertClose(await editor.volume(), 4800);
});

test('numbers, operations and order can be typed and chosen', async (t) => {
  const editor = await openEditor(t);
  await editor.click('Box');
  await editor.click('Cylinder');
  await editor.type('Position x', 0);
  await editor.type('Sides', 4);
  await editor.click('Intersect');
  assertClose(await editor.volume(), 50 * 20);

  await editor.type('Size z', 0);
  assert.match(await editor.page.locator('#message').textContent(), /more than 0/);
  assert.deepEqual(await editor.numbers('Size'), [10, 10, 30]);

  await editor.click('Apply earlier');
  assert.deepEqual(await editor.names(), ['Cylinder', 'Box']);
  assertClose(await editor.volume(), 8000 + 50 * 10);
  await editor.click('Duplicate');
  assert.deepEqual(await editor.names(), ['Cylinder', 'Cylinder 2', 'Box']);
  await editor.press('Delete');
  assert.deepEqual(await editor.names(), ['Cylinder', 'Box']);
});

test('a drag is one step to undo, Escape cancels one, and a reload keeps work and history', async (t) => {
  const editor = await openEditor(t);
  await editor.click('Box');
  await editor.drag([10, 0, 10], [20, 0, 10]);
  await editor.press('Control+z');
  assertClose(await editor.volume(), 8000);
  await editor.click('Redo');
  assertClose(await editor.volume(), 12000);

  await editor.page.reload();
  await editor.settle();
  assert.deepEqual(await editor.names(), ['Box']);
  assertClose(await editor.volume(), 12000);
  await editor.click('Undo');
  assertClose(await editor.volume(), 8000);

  await editor.pull([-5, 5, 20], [0, 5, 20]);
  assert.deepEqual(await editor.numbers('Position'), [5, 0, 10]);
  await editor.press('Escape');
  await editor.page.mouse.up();
  assert.deepEqual(await editor.numbers('Position'), [0, 0, 10]);
});

test('a dragged part stops at contact only if asked to', async (t) => {
  const editor = await openEditor(t);
  await editor.click('Box');
  await editor.click('Box');
  await editor.click('Stop at contact');
  await editor.drag([36, 6, 20], [11, 6, 20]);
  assert.deepEqual(await editor.numbers('Position'), [20, 0, 10]);
  assertClose(await editor.volume(), 16000);

  await editor.click('Stop at contact');
  await editor.drag([26, 6, 20], [11, 6, 20]);
  assert.deepEqual(await editor.numbers('Position'), [5, 0, 10]);
  assertClose(await editor.volume(), 10000);
});

test('the page says when the connection is lost, and carries on when it is back', async (t) => {
  let connection;
  let isCut = false;
  const prepare = (page) => page.routeWebSocket(/socket$/, (socket) => {
    if (isCut) return socket.close();
    connection = socket;
    socket.connectToServer();
  });
  const editor = await openEditor(t, { prepare });
  await editor.click('Box');
  isCut = true;
  await connection.close();
  await editor.page.getByText('The connection is lost').waitFor();
  isCut = false;
  await editor.click('Box');
  await eventually(async () => assertClose(await editor.volume(), 16000));
  assert.ok(await editor.page.getByText('The connection is lost').isHidden());
});
