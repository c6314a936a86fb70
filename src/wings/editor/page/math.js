// Vectors are [x, y, z]. An affine map is three rows of four numbers, as the server takes it.

export const XYZ = [0, 1, 2];
export const ZERO = [0, 0, 0];
export const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
export const DEGREE = Math.PI / 180;

export const add = (a, b) => XYZ.map((i) => a[i] + b[i]);
export const subtract = (a, b) => XYZ.map((i) => a[i] - b[i]);
export const times = (a, factor) => XYZ.map((i) => a[i] * factor);
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
export const length = (a) => Math.hypot(a[0], a[1], a[2]);
export const unit = (a) => XYZ.map((i) => a[i] / length(a));
export const along = (point, direction, distance) => add(point, times(direction, distance));
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const fromColumns = (x, y, z, origin = ZERO) => XYZ.map((i) => [x[i], y[i], z[i], origin[i]]);
export const column = (map, j) => map.map((row) => row[j]);
export const translation = (offset) => fromColumns(...AXES, offset);
export const scaling = (factors) => fromColumns(...XYZ.map((i) => times(AXES[i], factors[i])));
export const IDENTITY = translation(ZERO);

export const mapPoint = (map, point) => map.map((row) => dot(row, point) + row[3]);
export const mapVector = (map, vector) => map.map((row) => dot(row, vector));
export const linearPart = (map) => map.map(([x, y, z]) => [x, y, z, 0]);
export const determinant = (map) => dot(map[0], cross(map[1], map[2]));

/** The map that applies the last of `maps` first. */
export const compose = (...maps) =>
  maps.reduce((a, b) => fromColumns(...XYZ.map((j) => mapVector(a, column(b, j))), mapPoint(a, column(b, 3))));

export function invert(map) {
  const columns = XYZ.map((j) => times(cross(map[(j + 1) % 3], map[(j + 2) % 3]), 1 / determinant(map)));
  return compose(fromColumns(...columns), translation(times(column(map, 3), -1)));
}

/** The linear `map` with `pivot` as its fixed point. */
export const about = (pivot, map) => compose(translation(pivot), map, translation(times(pivot, -1)));

/** A turn about a coordinate axis, exact for right angles. */
export function rotation(axis, degrees) {
  const exact = degrees % 90 === 0 ? Math.round : (value) => value;
  const [cos, sin] = [exact(Math.cos(degrees * DEGREE)), exact(Math.sin(degrees * DEGREE))];
  const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
  const map = translation(ZERO);
  [map[u][u], map[u][v], map[v][u], map[v][v]] = [cos, -sin, sin, cos];
  return map;
}

/** Turns about x, then y, then z, in degrees. */
export const fromAngles = ([x, y, z]) => compose(rotation(2, z), rotation(1, y), rotation(0, x));

export function toAngles(turn) {
  const level = Math.hypot(turn[0][0], turn[1][0]);
  const [x, z] = level > 1e-9
    ? [Math.atan2(turn[2][1], turn[2][2]), Math.atan2(turn[1][0], turn[0][0])]
    : [0, Math.atan2(-turn[0][1], turn[1][1])];
  return [x, Math.atan2(-turn[2][0], level), z].map((angle) => tidy(angle / DEGREE, 360));
}

/** The rotation in `map`, without its sizes, shear or mirroring. */
export function rotationOf(map) {
  const x = unit(column(map, 0));
  const z = unit(cross(x, column(map, 1)));
  return fromColumns(x, cross(z, x), z);
}

/** Whether `map` has the rotation that `angles` give. */
export function hasAngles(map, angles) {
  const [actual, given] = [rotationOf(map), fromAngles(angles)];
  return XYZ.every((i) => length(subtract(actual[i], given[i])) < 1e-9);
}

/** To and from the 4×4 matrices of WebGL and WebXR, which list columns. */
export const toGl = (map) => [0, 1, 2, 3].flatMap((j) => [...column(map, j), j === 3 ? 1 : 0]);
export const fromGl = (numbers) => XYZ.map((i) => [0, 4, 8, 12].map((j) => numbers[i + j]));

export const powerOfTenBelow = (value) => Number(`1e${Math.floor(Math.log10(value))}`);

/** The nearest multiple of `step`, as the number that one would type; a step of 0 leaves `value` alone. */
export const snap = (value, step) => (step ? Number((Math.round(value / step) * step).toPrecision(15)) : value);

/** Removes the rounding error of sums of numbers as large as `scale` from a short decimal, and leaves others alone. */
export function tidy(value, scale) {
  const short = snap(value, powerOfTenBelow(scale) * 1e-7);
  return Math.abs(short - value) < scale * 1e-14 ? short : value;
}

export const format = (value, digits = 6) => String(Number(value.toPrecision(digits)));

// A box is {low, high}.

export const middle = (box) => times(add(box.low, box.high), 0.5);
export const extent = (box) => subtract(box.high, box.low);
export const corners = ({ low, high }) =>
  Array.from({ length: 8 }, (_, bits) => XYZ.map((i) => ((bits >> i) & 1 ? high : low)[i]));

/** The box around points that are given as x, y, z, x, y, z… */
export function boxAround(coordinates) {
  const low = [Infinity, Infinity, Infinity];
  const high = times(low, -1);
  coordinates.forEach((value, i) => {
    low[i % 3] = Math.min(low[i % 3], value);
    high[i % 3] = Math.max(high[i % 3], value);
  });
  return { low, high };
}

// A ray is {origin, direction}.

export const mapRay = (map, ray) => ({ origin: mapPoint(map, ray.origin), direction: mapVector(map, ray.direction) });

/** Where `ray` meets the plane through `point`, or null. */
export function meetPlane({ origin, direction }, point, normal) {
  const distance = dot(subtract(point, origin), normal) / dot(direction, normal);
  return distance > 0 && distance < Infinity ? along(origin, direction, distance) : null;
}

/** How far from `point` along the unit vector `axis` the ray passes closest, or null. */
export function meetLine(ray, point, axis) {
  const met = meetPlane(ray, point, cross(axis, cross(subtract(point, ray.origin), axis)));
  return met && dot(subtract(met, point), axis);
}
