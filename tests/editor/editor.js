// Starts `dedge edit` and Chromium, and works the page as a user would.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { after } from 'node:test';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

const DEDGE = resolve(process.env.DEDGE ?? fileURLToPath(new URL('../../target/debug/dedge', import.meta.url)));
/** Long enough for a software GPU to compile its shaders. */
const PATIENCE = Number(process.env.PATIENCE ?? 180_000);

function findChromium() {
  const onPath = process.env.PATH.split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)));
  return process.env.CHROMIUM ?? onPath.find(existsSync) ?? assert.fail('put chromium on PATH, or set CHROMIUM');
}

const browser = await chromium.launch({
  executablePath: findChromium(),
  args: ['--use-angle=swiftshader', '--enable-unsafe-swiftshader', '--disable-quic'],
});
after(() => browser.close());

/** Repeats `check` until it no longer throws. */
export async function eventually(check) {
  const deadline = Date.now() + PATIENCE;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await pause(25);
    }
  }
}

/** The tolerance is relative, and by default about the last of the digits that the page shows. */
export function assertClose(actual, expected, tolerance = 1e-8) {
  assert.ok(Math.abs(actual - expected) <= tolerance * Math.abs(expected), `${actual} is not ${expected}`);
}

/** The volume of a cylinder of 48 sides. */
export const cylinderVolume = (diameter, height) => 24 * Math.sin(Math.PI / 24) * (diameter / 2) ** 2 * height;

/** Opens the editor for the test `t` in a new folder that holds `files`. The test fails if the page logs an error. */
export async function openEditor(t, { files = {}, model, device = 'cpu', prepare } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'dedge-editor-'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const server = spawn(DEDGE, ['edit', ...(model ? [model] : []), '--device', device, '--json'], {
    cwd: folder,
    env: { XDG_RUNTIME_DIR: folder, ...process.env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(server, 'exit');
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const errors = [];
  page.setDefaultTimeout(PATIENCE);
  page.on('pageerror', (error) => errors.push(error.stack));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  t.after(async () => {
    await page.close();
    server.kill();
    await exit;
    rmSync(folder, { recursive: true });
    assert.deepEqual(errors, []);
  });

  const [line] = await Promise.race([
    once(createInterface(server.stdout), 'line'),
    exit.then(([code]) => assert.fail(`dedge edit ended with status ${code}`)),
  ]);
  await prepare?.(page);
  await page.goto(JSON.parse(line).address);
  const editor = new Editor(page, folder);
  await editor.settle();
  return editor;
}

class Editor {
  constructor(page, folder) {
    Object.assign(this, { page, folder });
  }

  path(name) {
    return join(this.folder, name);
  }

  /** The volume that `dedge measure` finds in a file. */
  measure(name) {
    return JSON.parse(execFileSync(DEDGE, ['measure', this.path(name), '--device', 'cpu', '--json'])).volume;
  }

  /** Waits until the result of every edit has come and is drawn. */
  async settle() {
    await this.page.locator('#status[aria-busy=false]').waitFor();
    await this.page.evaluate(() => new Promise(requestAnimationFrame));
  }

  async click(name) {
    await this.page.getByRole('button', { name, exact: true }).click();
    await this.settle();
  }

  async press(keys) {
    await this.page.keyboard.press(keys);
    await this.settle();
  }

  async type(label, value) {
    await this.page.getByLabel(label, { exact: true }).fill(String(value));
    await this.press('Enter');
  }

  /** Writes a file through the dialog of 'Save' or 'Export'. */
  async write(verb, name, format) {
    await this.click(`${verb}…`);
    await this.page.getByLabel('File name').fill(name);
    await this.page.getByLabel('Format').selectOption(format);
    await this.click(verb);
    await this.page.getByText(`Wrote ${name}${format}`).waitFor();
  }

  async volume() {
    return Number(await this.page.locator('#volume').getAttribute('data-volume'));
  }

  names() {
    return this.page.locator('#parts span').allTextContents();
  }

  /** The selected part's 'Position', 'Rotation' or 'Size'. */
  numbers(quantity) {
    const read = async (axis) => Number(await this.page.getByLabel(`${quantity} ${axis}`).inputValue());
    return Promise.all([...'xyz'].map(read));
  }

  /** Where a point of the model is in the window. */
  locate(point) {
    return this.page.evaluate(async (point) => {
      const { camera } = await import('./camera.js');
      const { left, top } = document.getElementById('view').getBoundingClientRect();
      const [x, y] = camera.project(point);
      return [left + x, top + y];
    }, point);
  }

  /** Presses the mouse on one point of the model and takes it to another, without letting go. */
  async pull(from, to) {
    await this.page.mouse.move(...await this.locate(from));
    await this.page.mouse.down();
    await this.page.mouse.move(...await this.locate(to), { steps: 4 });
    await this.settle();
  }

  async drag(from, to) {
    await this.pull(from, to);
    await this.page.mouse.up();
    await this.settle();
  }

  /** The point under the knob of the handle `selector`, on the plane through `point` that is normal to `axis`. */
  knob(selector, point, axis) {
    return this.page.locator(`#gizmo ${selector} .knob`).evaluate(async (knob, [point, axis]) => {
      const [{ camera }, { AXES, meetPlane }] = await Promise.all([import('./camera.js'), import('./math.js')]);
      const { e: x, f: y } = knob.getCTM();
      return meetPlane(camera.ray([x, y]), point, AXES[axis]);
    }, [point, 'xyz'.indexOf(axis)]);
  }

  /** The colour on the screen at a point of the model, as [red, green, blue]. */
  async colourAt(point) {
    const [x, y] = await this.locate(point);
    const png = await this.page.screenshot({ clip: { x, y, width: 1, height: 1 } });
    return this.page.evaluate(async (bytes) => {
      const context = new OffscreenCanvas(1, 1).getContext('2d');
      context.drawImage(await createImageBitmap(new Blob([Uint8Array.from(bytes)])), 0, 0);
      return [...context.getImageData(0, 0, 1, 1).data.slice(0, 3)];
    }, [...png]);
  }
}
