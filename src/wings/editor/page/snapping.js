// Snapping a dragged part to the axes and faces of the others.
//
// A target is one or two planes, each {normal, level}, on which the part's centre would have to lie: one for a face that is
// to be flush with another, and two for an axis.

import {
  AXES, XYZ, ZERO, along, column, cross, dot, invert, length, mapPoint, mapVector, subtract, tidy, unit,
} from './math.js';
import { centreOf, isRound, kindOf, movedBy, movedTo, shapeBox, sizeOf } from './parts.js';
import { visibleParts } from './scene.js';
import { store } from './store.js';

const [AXIS_PIXELS, PLANE_PIXELS] = [8, 6];
/** Of the dragged mesh's own axes and faces, so many are tried. */
const MOST_OWN = 8;
/** Directions that differ by less than this, in radians, are parallel. */
const PARALLEL = 1e-6;
/** A drag that barely approaches a plane would have to go far to reach it. */
const LEAST_SLOPE = 0.1;

const landmarksOf = (part) => store.shapes.get(part.shape)?.landmarks ?? { axes: [], faces: [] };
const isParallel = (a, b) => length(cross(a, b)) < PARALLEL;

/** Each is {point, normal}. Those of a primitive are the sides of its box. */
function facesOf(part) {
  const { low, high } = shapeBox(part);
  const sides = AXES.flatMap((normal) => [[low, normal], [high, normal]]);
  const inverse = invert(part.matrix);
  return [...(kindOf(part) === 'mesh' ? landmarksOf(part).faces : []), ...sides].map(([point, normal]) =>
    ({ point: mapPoint(part.matrix, point), normal: unit(XYZ.map((j) => dot(column(inverse, j), normal))) }));
}

/** Each is {point, direction}: the part's own axis, and those of a mesh's round holes and pegs. */
function axesOf(part) {
  const rims = kindOf(part) === 'mesh' ? landmarksOf(part).axes : [];
  const own = { point: centreOf(part), direction: unit(column(part.matrix, 2)) };
  const placed = ([point, direction]) =>
    ({ point: mapPoint(part.matrix, point), direction: unit(mapVector(part.matrix, direction)) });
  return [...rims.map(placed), ...(isRound(part) ? [own] : [])];
}

/** Two normals of planes that meet in a line along `direction`. They are coordinate axes if it is one. */
function across(direction) {
  const least = direction.map(Math.abs).indexOf(Math.min(...direction.map(Math.abs)));
  const first = unit(cross(direction, AXES[least]));
  return [first, cross(direction, first)];
}

const othersThan = (part) => visibleParts().filter((other) => other.id !== part.id);

function targetsFor(part) {
  const centre = centreOf(part);
  const faces = facesOf(part).filter((_, i, all) => i < MOST_OWN || i >= all.length - 6);
  const anchors = [...axesOf(part).slice(0, MOST_OWN).map(({ point }) => point), centre];
  /** Where the centre is when the part's point `own` lies on the plane through `point`. */
  const plane = (normal, point, own) => ({ normal, level: dot(normal, subtract(point, subtract(own, centre))) });
  return othersThan(part).flatMap((other) => [
    ...axesOf(other).flatMap(({ point, direction }) => anchors.map((own) => ({
      planes: across(direction).map((normal) => plane(normal, point, own)),
      label: `on the axis of ${other.name}`,
    }))),
    ...facesOf(other).flatMap(({ point, normal }) => faces.filter((own) => isParallel(own.normal, normal))
      .map((own) => ({ planes: [plane(normal, point, own.point)], label: `flush with ${other.name}` }))),
    ...AXES.map((normal) => ({ planes: [plane(normal, centreOf(other), centre)], label: `in line with ${other.name}` })),
  ]);
}

/** Moves `point` onto the planes along the unit vectors `free`, and gives the directions that are then left. */
function settle(point, free, planes) {
  for (const { normal, level } of planes) {
    const way = free.reduce((sum, direction) => along(sum, direction, dot(direction, normal)), ZERO);
    if (length(way) < LEAST_SLOPE) continue;
    point = along(point, way, (level - dot(normal, point)) / dot(way, way));
    free = free.length === 2 ? [unit(cross(cross(...free), way))] : [];
  }
  return { point, free };
}

/** The target within reach that leaves the least freedom, and of those the nearest. */
function bestOf(targets, point, free, pixel) {
  let best = null;
  for (const target of targets) {
    const met = settle(point, free, target.planes);
    const [taken, pixels] = [free.length - met.free.length, length(subtract(met.point, point)) / pixel];
    // Of targets that are equally near, the first wins, so that an axis is named before a face.
    const isBetter = !best || taken > best.taken || (taken === best.taken && pixels < best.pixels - 1e-3);
    if (taken > 0 && pixels <= (taken > 1 ? AXIS_PIXELS : PLANE_PIXELS) && isBetter) best = { ...met, target, taken, pixels };
  }
  return best;
}

/**
 * For a drag along the coordinate `axes`, a function from the offset, the grid's step and the length of a pixel to
 * {matrix, label}. Where no other part is within reach, the grid decides. A step of 0 snaps to nothing.
 */
export function snapsMove(part, axes) {
  let targets;
  return (offset, step, pixel) => {
    const matrix = movedBy(part, offset, step);
    const [directions, chosen] = [axes.map((axis) => AXES[axis]), []];
    let best = { point: along(centreOf(part), offset, 1), free: directions };
    while (step && (best = bestOf(targets ??= targetsFor(part), best.point, best.free, pixel))) chosen.push(best.target);
    if (chosen.length === 0) return { matrix };
    const { point } = settle(centreOf({ ...part, matrix }), directions, chosen.flatMap(({ planes }) => planes));
    const centre = point.map((value) => tidy(value, length(point) + length(sizeOf(part))));
    return { matrix: movedTo(part, centre), label: [...new Set(chosen.map(({ label }) => label))].join(', ') };
  };
}

/**
 * For the face of `part` through `point` that is pulled along `normal`, a function from the distance pulled and the length of a
 * pixel to the {distance, label} at which it is flush with a face within reach, if there is one.
 */
export function snapsFace(part, point, normal) {
  const stops = othersThan(part).flatMap((other) => facesOf(other).filter((face) => isParallel(face.normal, normal))
    .map((face) => ({ distance: dot(subtract(face.point, point), normal), label: `flush with ${other.name}` })));
  return (pulled, pixel) => {
    const gap = ({ distance }) => Math.abs(distance - pulled);
    return stops.filter((stop) => gap(stop) <= PLANE_PIXELS * pixel).sort((a, b) => gap(a) - gap(b))[0];
  };
}
