// What to draw: the ground, the result with its edges, and the ghosts of parts.

import { IDENTITY, ZERO, compose, corners, scaling, snap, translation } from './math.js';
import { operationOf } from './parts.js';
import { PASSES } from './renderer.js';
import { store } from './store.js';

const SOLID = [0.78, 0.84, 0.93, 1];
const EDGE = [0.1, 0.14, 0.21, 1];
const GROUND = [0.4, 0.46, 0.56, 0.55];
const GHOSTS = { union: [0.14, 0.42, 0.92], subtract: [0.95, 0.42, 0.12], intersect: [0.55, 0.3, 0.88] };

/** Made of short lines, because software renderers drop long ones that pass behind the eye. */
function makeGrid(reach) {
  const places = Array.from({ length: 2 * reach }, (_, i) => i - reach);
  const lines = places.flatMap((at) => places.flatMap((from) => {
    const strength = at % 10 === 0 ? 255 : 90;
    return [[at, from, 0, at, from + 1, 0], [from, at, 0, from + 1, at, 0]].map((ends) => ({ ends, strength }));
  }));
  return {
    origin: ZERO,
    vertices: Float32Array.from(lines.flatMap((line) => line.ends)),
    triangles: new Uint32Array(),
    edges: Uint32Array.from({ length: 2 * lines.length }, (_, i) => i),
    strengths: Uint8Array.from(lines, (line) => line.strength),
  };
}

const GRID = makeGrid(PASSES.grid.fade);

const CUBE = {
  origin: ZERO,
  vertices: Float32Array.from(corners({ low: [-0.5, -0.5, -0.5], high: [0.5, 0.5, 0.5] }).flat()),
  triangles: Uint32Array.from(
    [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
      .flatMap(([a, b, c, d]) => [a, b, c, a, c, d]),
  ),
  edges: new Uint32Array(),
  strengths: new Uint8Array(),
};

/** A solid block of `size` around the origin of `pose`. */
export const block = (pose, size, colour) =>
  ({ geometry: CUBE, matrix: compose(pose, scaling(size)), pass: PASSES.solid, colour });

/** The plane z = 0 near `centre`, ruled in squares of side `cell`. */
export function ground([x, y], cell) {
  const matrix = compose(translation([snap(x, 10 * cell), snap(y, 10 * cell), 0]), scaling([cell, cell, cell]));
  return { geometry: GRID, matrix, pass: PASSES.grid, colour: GROUND };
}

const isSelected = (part) => part.id === store.selectedId;

/** The parts that can be seen, in the result or as ghosts. */
export const visibleParts = () => store.parts.filter((part) =>
  store.shapes.has(part.shape) && (store.options.ghosts || operationOf(part) === 'union' || isSelected(part)));

function ghost(part) {
  const [faces, edges, hiddenEdges] = isSelected(part) ? [0.26, 1, 0.4] : [0.1, 0.45, 0.1];
  return Object.entries({ ghost: faces, edges, hiddenEdges }).map(([pass, opacity]) => ({
    geometry: store.shapes.get(part.shape),
    matrix: part.matrix,
    pass: PASSES[pass],
    colour: [...GHOSTS[operationOf(part)], opacity],
  }));
}

export function model() {
  const result = { geometry: store.boundary, matrix: IDENTITY };
  const passes = [{ ...result, pass: PASSES.solid, colour: SOLID }, { ...result, pass: PASSES.edges, colour: EDGE }];
  const ghosts = visibleParts().filter((part) => isSelected(part) || operationOf(part) !== 'union');
  return [...(store.boundary ? passes : []), ...ghosts.flatMap(ghost)];
}
