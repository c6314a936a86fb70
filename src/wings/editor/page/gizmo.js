// The handles on the selected part, drawn in SVG over the view, and what dragging each of them does.

import { camera } from './camera.js';
import {
  AXES, DEGREE, XYZ, add, along, column, cross, dot, extent, format, mapPoint, meetLine, meetPlane, middle, rotation,
  snap, subtract, times, unit,
} from './math.js';
import { boxOf, centreOf, isRound, kindOf, shapeBox, sizeOf, stretched, turned } from './parts.js';
import { snapsFace, snapsMove } from './snapping.js';
import { isOpen, selectedPart } from './store.js';

export const ANGLE_STEP = 15;

// In pixels.
const ARROW = { start: 24, end: 128 };
const ARC_RADIUS = 96;
const KNOB_GAP = 22;

const KNOBS = { arrow: 'M-5-7L11 0-5 7z', square: 'M-4.5-4.5h9v9h-9z', dot: 'M-6 0a6 6 0 0 0 12 0 6 6 0 0 0-12 0' };

// A handle has a `name`, and these functions:
// - shape(part, pixel) gives {line, knob, at} in the model's coordinates, or null if it is of no use from here;
// - grip(part, ray) gives a function from the pointer's later ray and {step, uniform} to {matrix, label} or null.

/** The cosine between `direction` and the way from `point` to the eye. */
const facing = (point, direction) => dot(unit(subtract(camera.eye, point)), direction);

/** `axis` or its opposite, whichever points from `point` to the eye's side. */
const nearSide = (point, axis) => times(axis, facing(point, axis) < 0 ? -1 : 1);

/** Slides a part on the horizontal plane through `point`, or on an upright one if that is seen edge on. */
export function gripBody(part, ray, point = centreOf(part)) {
  const [x, y, z] = ray.direction.map(Math.abs);
  const fixed = z > 0.1 ? 2 : Number(y > x);
  const [start, place] = [meetPlane(ray, point, AXES[fixed]), snapsMove(part, XYZ.toSpliced(fixed, 1))];
  return (ray, { step }) => {
    const now = meetPlane(ray, point, AXES[fixed]);
    return start && now && place(subtract(now, start).with(fixed, 0), step, camera.pixelAt(now));
  };
}

const slideHandle = { name: 'slide', shape: (part) => ({ knob: 'dot', at: centreOf(part) }), grip: gripBody };

const moveHandle = (axis) => ({
  name: `move ${'xyz'[axis]}`,
  shape(part, pixel) {
    const centre = centreOf(part);
    // The tip keeps clear of the size knob on the part's face.
    const face = extent(boxOf([part]))[axis] / 2 / pixel;
    const end = Math.abs(face - ARROW.end) < KNOB_GAP ? face + KNOB_GAP : ARROW.end;
    const line = [ARROW.start, end].map((pixels) => along(centre, nearSide(centre, AXES[axis]), pixels * pixel));
    return Math.abs(facing(centre, AXES[axis])) < 0.98 ? { line, knob: 'arrow', at: line[1] } : null;
  },
  grip(part, ray) {
    const reach = (ray) => meetLine(ray, centreOf(part), AXES[axis]);
    const [start, place] = [reach(ray), snapsMove(part, [axis])];
    return (ray, { step }) => {
      const now = reach(ray);
      return now === null ? null : place(times(AXES[axis], now - start), step, camera.pixelAt(centreOf(part)));
    };
  },
});

const turnHandle = (axis) => ({
  name: `turn ${'xyz'[axis]}`,
  /** The arc lies in the quarter of its circle that is nearest to the eye. */
  shape(part, pixel) {
    const centre = centreOf(part);
    const [u, v] = AXES.toSpliced(axis, 1).map((side) => times(nearSide(centre, side), ARC_RADIUS * pixel));
    const line = Array.from({ length: 13 }, (_, i) => (15 + 5 * i) * DEGREE)
      .map((angle) => add(centre, along(times(u, Math.cos(angle)), v, Math.sin(angle))));
    return Math.abs(facing(centre, AXES[axis])) > 0.12 ? { line, knob: 'dot', at: line[6] } : null;
  },
  grip(part, ray) {
    const centre = centreOf(part);
    const start = meetPlane(ray, centre, AXES[axis]);
    return (ray, { step }) => {
      const now = meetPlane(ray, centre, AXES[axis]);
      if (!start || !now) return null;
      const [from, to] = [subtract(start, centre), subtract(now, centre)];
      const angle = snap(Math.atan2(cross(from, to)[axis], dot(from, to)) / DEGREE, step && ANGLE_STEP);
      return { matrix: turned(part, rotation(axis, angle)), label: `${format(angle, 4)}°` };
    };
  },
});

/** The middle of a face of the part's box, in the shape's coordinates. */
function faceMiddle(part, axis, side) {
  const box = shapeBox(part);
  return middle(box).with(axis, (side > 0 ? box.high : box.low)[axis]);
}

const outwards = (part, axis, side) => times(unit(column(part.matrix, axis)), side);

/** The axes that grow together with `axis`, so that round parts stay round. */
function linkedAxes(part, axis, uniform) {
  if (uniform || kindOf(part) === 'sphere') return XYZ;
  return isRound(part) && axis !== 2 ? [0, 1] : [axis];
}

/** Pulls one face while the opposite one stays; linked axes grow about the centre. */
const sizeHandle = (axis, side) => ({
  name: `size ${'xyz'[axis]} ${side > 0 ? 'high' : 'low'}`,
  shape(part, pixel) {
    const [centre, direction] = [centreOf(part), outwards(part, axis, side)];
    const at = along(centre, direction, Math.max(sizeOf(part)[axis] / 2, KNOB_GAP * pixel));
    return Math.abs(facing(centre, direction)) < 0.98 && camera.pixelAt(at) > 0 ? { knob: 'square', at } : null;
  },
  grip(part, ray) {
    const face = mapPoint(part.matrix, faceMiddle(part, axis, side));
    const reach = (ray) => meetLine(ray, face, outwards(part, axis, side));
    const [start, size, flushAt] = [reach(ray), sizeOf(part)[axis], snapsFace(part, face, outwards(part, axis, side))];
    return (ray, { step, uniform }) => {
      const now = reach(ray);
      if (now === null) return null;
      const axes = linkedAxes(part, axis, uniform);
      const isCentred = axes.length > 1;
      const least = Math.min(size, step || size / 100);
      const flush = step ? flushAt(now - start, camera.pixelAt(face)) : undefined;
      const pulled = size + (flush?.distance ?? now - start) * (isCentred ? 2 : 1);
      const wanted = Math.max(flush ? pulled : snap(pulled, step), least);
      const factors = XYZ.map((i) => (axes.includes(i) ? wanted / size : 1));
      const anchor = isCentred ? middle(shapeBox(part)) : faceMiddle(part, axis, -side);
      const label = format(wanted, 4) + (flush && wanted === pulled ? `, ${flush.label}` : '');
      return { matrix: stretched(part, factors, anchor), label };
    };
  },
});

const svg = document.getElementById('gizmo');

function appendSvg(parent, tag, className) {
  const element = parent.appendChild(document.createElementNS(svg.namespaceURI, tag));
  element.setAttribute('class', className);
  return element;
}

// Later handles lie on top.
const handles = [
  ...XYZ.map(turnHandle),
  ...XYZ.map(moveHandle),
  ...XYZ.flatMap((axis) => [sizeHandle(axis, -1), sizeHandle(axis, 1)]),
  slideHandle,
].map((handle) => {
  const group = appendSvg(svg, 'g', handle.name);
  const [reach, line, knob] = ['reach', 'line', 'knob'].map((name) => appendSvg(group, 'path', name));
  return { ...handle, movesOnly: /^(move|slide)/.test(handle.name), group, paths: { reach, line, knob } };
});
const label = appendSvg(svg, 'text', 'label');

export const handleAt = (element) => handles.find(({ group }) => group.contains(element));

/** Marks `held` as the handle in use, if any, with `text` beside the point [x, y]. */
export function showHeld(held, text = '', [x, y] = [0, 0]) {
  for (const handle of handles) handle.group.classList.toggle('held', handle === held);
  label.textContent = text;
  label.setAttribute('transform', `translate(${x + 16} ${y - 12})`);
}

export function drawGizmo() {
  const part = selectedPart();
  const pixel = part && isOpen() ? camera.pixelAt(centreOf(part)) : 0;
  for (const { shape, group, paths } of handles) {
    const drawn = pixel > 0 ? shape(part, pixel) : null;
    group.style.display = drawn ? '' : 'none';
    if (!drawn) continue;
    const [x, y] = camera.project(drawn.at);
    const points = (drawn.line ?? [drawn.at, drawn.at]).map((point) => camera.project(point));
    const heading = drawn.knob === 'arrow' ? Math.atan2(y - points[0][1], x - points[0][0]) / DEGREE : 0;
    for (const path of [paths.reach, paths.line]) path.setAttribute('d', `M${points.join('L')}`);
    paths.knob.setAttribute('d', KNOBS[drawn.knob]);
    paths.knob.setAttribute('transform', `translate(${x} ${y}) rotate(${heading})`);
  }
}
