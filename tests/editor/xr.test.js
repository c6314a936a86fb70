// The WebXR mode, on an emulated headset.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { assertClose, cylinderVolume, openEditor } from './editor.js';

const EMULATOR = `${readFileSync(new URL('node_modules/iwer/build/iwer.min.js', import.meta.url), 'utf8')}
  globalThis.headset = new IWER.XRDevice(IWER.metaQuest3);
  headset.installRuntime({ forceInstall: true });`;

/** Enters VR with a box, and beside it a cylinder that subtracts. `inputs` is 'controller' or 'hand'. */
async function enter(t, inputs) {
  const editor = await openEditor(t, { prepare: (page) => page.addInitScript(EMULATOR) });
  const { page } = editor;
  for (const button of ['Box', 'Cylinder', 'Subtract']) await editor.click(button);
  await page.evaluate((inputs) => (headset.primaryInputMode = inputs), inputs);
  // The emulator draws every frame at the window's size, in software.
  await page.setViewportSize({ width: 400, height: 300 });
  await editor.click('Enter VR');
  await page.getByText('Leave VR').waitFor();

  /** Calls `method` on a member of one hand, and waits until the page has seen the outcome. */
  const act = async (side, member, method, values) => {
    await page.evaluate(async ([inputs, side, member, method, values]) => {
      const hand = headset[`${inputs}s`][side];
      (member ? hand[member] : hand)[method](...values);
      const nextFrame = () => new Promise((resolve) => headset.activeSession.requestAnimationFrame(resolve));
      await nextFrame().then(nextFrame);
    }, [inputs, side, member, method, values]);
    await editor.settle();
  };
  const hand = (side) => ({
    moveTo: (point) => act(side, 'position', 'set', point),
    turnTo: (quaternion) => act(side, 'quaternion', 'set', quaternion),
    button: (name, value) => act(side, null, 'updateButtonValue', [name, value]),
    pinch: (value) => act(side, null, 'updatePinchValue', [value]),
  });
  const inRoom = (point) => page.evaluate(async (point) => {
    const [{ visit }, { mapPoint }] = await Promise.all([import('./xr.js'), import('./math.js')]);
    return mapPoint(visit.placement, point);
  }, point);
  return { editor, left: hand('left'), right: hand('right'), inRoom };
}

test('a controller carries and turns a part, undoes that, and with the other scales the room', async (t) => {
  const { editor, left, right, inRoom } = await enter(t, 'controller');
  await right.moveTo(await inRoom([25, 0, 15]));
  await right.button('squeeze', 1);
  await right.moveTo(await inRoom([0, 0, 10]));
  assert.deepEqual(await editor.numbers('Position'), [0, 0, 10]);
  await right.turnTo([Math.SQRT1_2, 0, 0, Math.SQRT1_2]);
  await right.button('squeeze', 0);
  assert.deepEqual(await editor.numbers('Rotation'), [90, 0, 0]);
  assertClose(await editor.volume(), 8000 - cylinderVolume(10, 20));

  await right.button('a-button', 1);
  assertClose(await editor.volume(), 8000);

  const height = async () => (await inRoom([0, 0, 20]))[1] - (await inRoom([0, 0, 0]))[1];
  const before = await height();
  await right.turnTo([0, 0, 0, 1]);
  for (const [hand, x] of [[left, -0.5], [right, 0.5]]) {
    await hand.moveTo([x, 4, 0]);
    await hand.button('squeeze', 1);
  }
  await right.moveTo([1.5, 4, 0]);
  assertClose(await height(), 2 * before, 0.05);

  await editor.page.evaluate(() => headset.activeSession.end());
  await editor.page.getByText('Enter VR').waitFor();
});

test('a bare hand pinches a part from afar and moves it', async (t) => {
  const { editor, right, inRoom } = await enter(t, 'hand');
  await right.moveTo(await inRoom([0, -14, 10]));
  await right.pinch(1);
  await right.moveTo(await inRoom([-4, -14, 13]));
  await right.pinch(0);
  assert.equal(await editor.page.getByLabel('Name', { exact: true }).inputValue(), 'Box');
  assert.deepEqual(await editor.numbers('Position'), [-4, 0, 13]);
});
