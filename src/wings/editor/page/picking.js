// Which parts a ray meets.

import { XYZ, along, invert, mapRay, subtract } from './math.js';
import { operationOf } from './parts.js';
import { visibleParts } from './scene.js';
import { store } from './store.js';

/** Hits whose distances differ by less than this fraction are on flush faces. */
const FLUSH = 1e-5;

function meetsBox({ origin, direction }, { low, high }) {
  let [enter, leave] = [0, Infinity];
  for (const i of XYZ) {
    const distances = [(low[i] - origin[i]) / direction[i], (high[i] - origin[i]) / direction[i]];
    enter = Math.max(enter, Math.min(...distances));
    leave = Math.min(leave, Math.max(...distances));
  }
  return !(enter > leave);
}

/** The nearest triangle on the ray, as {distance, isInside}, or null. Spelt out in scalars, as meshes are large. */
function meetTriangles(ray, { origin, vertices, triangles }) {
  const [ox, oy, oz] = subtract(ray.origin, origin);
  const [dx, dy, dz] = ray.direction;
  let nearest = null;
  for (let i = 0; i < triangles.length; i += 3) {
    const a = 3 * triangles[i], b = 3 * triangles[i + 1], c = 3 * triangles[i + 2];
    const ax = vertices[a] - ox, ay = vertices[a + 1] - oy, az = vertices[a + 2] - oz;
    const bx = vertices[b] - ox, by = vertices[b + 1] - oy, bz = vertices[b + 2] - oz;
    const cx = vertices[c] - ox, cy = vertices[c + 1] - oy, cz = vertices[c + 2] - oz;
    // The line passes through the triangle if it passes all three edges on the same side.
    const u = tripleProduct(dx, dy, dz, bx, by, bz, cx, cy, cz);
    const v = tripleProduct(dx, dy, dz, cx, cy, cz, ax, ay, az);
    const w = tripleProduct(dx, dy, dz, ax, ay, az, bx, by, bz);
    if (Math.min(u, v, w) < 0 && Math.max(u, v, w) > 0) continue;
    const distance = tripleProduct(ax, ay, az, bx, by, bz, cx, cy, cz) / (u + v + w);
    if (distance > 0 && distance < (nearest?.distance ?? Infinity)) nearest = { distance, isInside: u + v + w > 0 };
  }
  return nearest;
}

function tripleProduct(ax, ay, az, bx, by, bz, cx, cy, cz) {
  return ax * (by * cz - bz * cy) + ay * (bz * cx - bx * cz) + az * (bx * cy - by * cx);
}

/**
 * The visible parts on `ray` as {part, point, distance, isInside}, the one most likely meant first: the selected
 * ghost, which shows through the rest, then the nearest, and of flush parts the later.
 */
export function pick(ray) {
  const hits = visibleParts().reverse().flatMap((part) => {
    const shape = store.shapes.get(part.shape);
    const local = mapRay(invert(part.matrix), ray);
    const hit = shape.landmarks.box && meetsBox(local, shape.landmarks.box) && meetTriangles(local, shape);
    return hit ? [{ ...hit, part, point: along(ray.origin, ray.direction, hit.distance) }] : [];
  });
  const showsThrough = ({ part }) => part.id === store.selectedId && operationOf(part) !== 'union';
  const gap = (a, b) => (Math.abs(a.distance - b.distance) > FLUSH * a.distance ? a.distance - b.distance : 0);
  return hits.sort((a, b) => showsThrough(b) - showsThrough(a) || gap(a, b));
}
