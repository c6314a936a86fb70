// Starts `dedge edit` and Chromium, and works the page as a user would.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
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

export const TETRAHEDRON = 'OFF\n4 4 0\n0 0 0\n6 0 0\n0 6 0\n0 0 6\n3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n';

/** Where the program computes: `DEDGE_DEVICE=gpu` runs every test on wgpu. */
const DEVICE = process.env.DEDGE_DEVICE ?? 'cpu';

/**
 * Opens the editor for the test `t` in a new folder that holds `files`. The test fails if the page logs an error, other
 * than the browser's own about a server that the test has stopped.
 */
export async function openEditor(t, { files = {}, model, device = DEVICE, prepare } = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const [editor, errors] = [new Editor(page, mkdtempSync(join(tmpdir(), 'dedge-editor-')), device), []];
  const isExpected = (text) => editor.hasStopped && /^(WebSocket connection|Failed to load resource)/.test(text);
  page.setDefaultTimeout(PATIENCE);
  page.on('pageerror', (error) => errors.push(error.stack));
  page.on('console', (message) => message.type() === 'error' && !isExpected(message.text()) && errors.push(message.text()));
  t.after(async () => {
    await page.close();
    await editor.stop();
    rmSync(editor.folder, { recursive: true });
    assert.deepEqual(errors, []);
  });

  for (const [name, text] of Object.entries(files)) editor.put(name, text);
  await prepare?.(page);
  await editor.open(model);
  return editor;
}

class Editor {
  #server;
  #exit;

  constructor(page, folder, device) {
    Object.assign(this, { page, folder, device });
  }

  /** Starts the program, and gives its address. */
  async start(...words) {
    this.#server = spawn(DEDGE, ['edit', ...words, '--device', this.device, '--json'], {
      cwd: this.folder,
      env: { XDG_RUNTIME_DIR: this.folder, ...process.env },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    this.#exit = once(this.#server, 'exit');
    const [line] = await Promise.race([
      once(createInterface(this.#server.stdout), 'line'),
      this.#exit.then(([code]) => assert.fail(`dedge edit ended with status ${code}`)),
    ]);
    return JSON.parse(line).address;
  }

  async stop() {
    this.hasStopped ||= Boolean(this.#server);
    this.#server?.kill('SIGKILL');
    await this.#exit;
  }

  /** Shows `model`, if there is one, in a new run of the program. */
  async open(model) {
    await this.stop();
    await this.page.goto(await this.start(...(model ? [model] : [])));
    await this.settle();
  }

  /** Holds the program still while `act` runs, as long work would. */
  async whileStalled(act) {
    this.#server.kill('SIGSTOP');
    try {
      await act();
    } finally {
      this.#server.kill('SIGCONT');
    }
  }

  path(name) {
    return join(this.folder, name);
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  /** Writes a file at once, so that the program never sees a part of it. */
  put(name, text) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path('.next'), text);
    renameSync(this.path('.next'), this.path(name));
  }

  /** Runs another subcommand in the folder, and gives its report. */
  run(...words) {
    return JSON.parse(execFileSync(DEDGE, [...words, '--device', 'cpu', '--json'], { cwd: this.folder }));
  }

  /** The volume that `dedge measure` finds in a file. */
  measure(name) {
    return this.run('measure', name).volume;
  }

  /** Waits until the result of every edit has come and is drawn. */
  async settle() {
    await this.page.locator('#status[aria-busy=false]').waitFor();
    await this.page.evaluate(() => new Promise(requestAnimationFrame));
  }

  /** Reloads the page. The program looks at its files whenever a page joins. */
  async reload() {
    await this.page.reload();
    await this.settle();
  }

  /** Waits until the page shows this text. */
  sees(text) {
    return this.page.getByText(text).filter({ visible: true }).first().waitFor();
  }

  /** Waits until the result has this volume. */
  async reaches(volume) {
    await eventually(async () => assertClose(await this.volume(), volume));
    await this.settle();
  }

  button(name) {
    return this.page.getByRole('button', { name, exact: true });
  }

  async click(name) {
    await this.button(name).click();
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

  /** Types the selected part's 'Position', 'Rotation' or 'Size', field by field. */
  async typeAll(quantity, values) {
    for (const [axis, value] of values.entries()) await this.type(`${quantity} ${'xyz'[axis]}`, value);
  }

  /** Adds meshes, given as names and texts. */
  async upload(files) {
    const chooser = this.page.waitForEvent('filechooser');
    await this.click('Mesh…');
    const file = ([name, text]) => ({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(text) });
    await (await chooser).setFiles(Object.entries(files).map(file));
  }

  /** Opens the dialog of 'Save' or 'Export', and types a file's name. */
  async name(verb, name) {
    await this.click(`${verb}…`);
    await this.page.getByLabel('File name').fill(name);
  }

  /** Writes a file through the dialog of 'Save' or 'Export'. */
  async write(verb, name, format) {
    await this.name(verb, name);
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

  /** The selected part's matrix, which has more digits than the panel. */
  matrix() {
    return this.page.evaluate(async () => (await import('./store.js')).selectedPart().matrix);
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
