// Runs the module of wasm.rs, whose path is the argument, and checks its answers against the true spheres'.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
for (const shift of [0, 0.5, 1, 3]) {
  const apart = Math.min(shift, 2);
  const [found, expected] = [instance.exports.bitten_volume(shift, 48), Math.PI * apart * (1 - apart ** 2 / 12)];
  console.log(`a ball less its copy at ${shift}: ${found}`);
  assert.ok(Math.abs(found - expected) <= 0.004 * expected, `${found} is not ${expected}`);
}
