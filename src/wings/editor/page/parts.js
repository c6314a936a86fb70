// Where a part is and how large, the matrices that move, turn and size it, and edits of the list of parts.

import {
  about, boxAround, column, compose, corners, extent, fromColumns, length, mapPoint, mapVector, middle,
  powerOfTenBelow, scaling, snap, subtract, tidy, times, translation,
} from './math.js';
import { change, isOpen, report, select, store } from './store.js';

const MOST_PARTS = 1000;
const LONGEST_NAME = 200;
const DEFAULT_SIDES = 48;
const FIRST_SIZE = 20;

export const kindOf = (part) => part.shape.split('-')[0];
export const isRound = (part) => !['box', 'mesh'].includes(kindOf(part));

/** The first part has nothing to subtract from or to intersect. */
export const operationOf = (part) => (part.id === store.parts[0].id ? 'union' : part.operation);

/** Whether a part has nothing in it, as a followed file may for a while. */
export const isEmpty = (part) => store.shapes.get(part.shape)?.landmarks.box === null;

/** Whether a move of the part ends where it touches the rest. Parts that subtract or intersect are meant to overlap. */
export const stopsAtContact = (part) => store.options.stop && operationOf(part) === 'union';

/** The box of a part's shape. A primitive's ignores the number of sides, so that its middle is on the axis. */
export function shapeBox(part) {
  const box = kindOf(part) === 'mesh' && store.shapes.get(part.shape)?.landmarks.box;
  if (box) return box;
  const high = [0.5, 0.5, kindOf(part) === 'torus' ? 0.125 : 0.5];
  return { low: times(high, -1), high };
}

export const centreOf = (part) => mapPoint(part.matrix, middle(shapeBox(part)));
export const sizeOf = (part) => extent(shapeBox(part)).map((width, j) => width * length(column(part.matrix, j)));

/** The box around the parts, or the place of a first part if there is nothing in them. */
export function boxOf(all) {
  const parts = all.filter((part) => !isEmpty(part));
  if (parts.length === 0) {
    return { low: [-FIRST_SIZE / 2, -FIRST_SIZE / 2, 0], high: [FIRST_SIZE / 2, FIRST_SIZE / 2, FIRST_SIZE] };
  }
  return boxAround(parts.flatMap((part) => corners(shapeBox(part)).flatMap((point) => mapPoint(part.matrix, point))));
}

/** The box around the parts that add material. */
export const solidBox = () => boxOf(store.parts.filter((part) => operationOf(part) === 'union'));

/** Keeps round numbers round, so that faces stay flush. */
function tidyMatrix(matrix) {
  const columns = [0, 1, 2, 3].map((j) => column(matrix, j));
  const lengths = columns.map(length);
  lengths[3] = Math.max(...lengths);
  return fromColumns(...columns.map((values, j) => values.map((value) => tidy(value, lengths[j]))));
}

export function movedTo(part, centre) {
  const origin = subtract(centre, mapVector(part.matrix, middle(shapeBox(part))));
  return part.matrix.map(([x, y, z], i) => [x, y, z, origin[i]]);
}

/**
 * Moves the centre to the grid along the axes on which `offset` moves it. A centre halfway between two lines stays
 * halfway, because then it is the part's faces that lie on the grid.
 */
export function movedBy(part, offset, step) {
  return movedTo(part, centreOf(part).map((start, i) => {
    if (offset[i] === 0 || step === 0) return start + offset[i];
    const base = snap(start, step / 2) === start ? start : 0;
    return snap(base + snap(start + offset[i] - base, step), step / 2);
  }));
}

export const turned = (part, turn) => tidyMatrix(compose(about(centreOf(part), turn), part.matrix));

/** Stretches a part along its own axes. `anchor`, in the shape's coordinates, stays where it is. */
export const stretched = (part, factors, anchor = middle(shapeBox(part))) =>
  tidyMatrix(compose(part.matrix, about(anchor, scaling(factors))));

function roundSizeBelow(size) {
  const power = powerOfTenBelow(size);
  return power * [5, 2, 1].find((digit) => digit === 1 || digit * power <= size);
}

/** `name` without its number, and with the lowest one that makes it unique. */
function freshName(name) {
  const stem = [...name.replace(/ \d+$/, '')].slice(0, LONGEST_NAME - 5).join('');
  const taken = new Set(store.parts.map((part) => part.name));
  let fresh = stem;
  for (let number = 2; taken.has(fresh); number++) fresh = `${stem} ${number}`;
  return fresh;
}

function insert(index, part) {
  if (!isOpen()) return;
  if (store.parts.length >= MOST_PARTS) return report('error', `A model has at most ${MOST_PARTS} parts.`);
  const id = Math.max(0, ...store.parts.map((other) => other.id)) + 1;
  change(store.parts.toSpliced(index, 0, { ...part, id, name: freshName(part.name) }));
  select(id);
}

/** Adds a primitive of about the model's size, standing beside it. A cylinder is slim and tall, ready to drill. */
export function addPrimitive(kind) {
  const model = solidBox();
  const size = roundSizeBelow(extent(model).sort((a, b) => a - b)[1]);
  const factors = times(kind === 'cylinder' ? [0.5, 0.5, 1.5] : [1, 1, 1], size);
  const part = {
    name: kind[0].toUpperCase() + kind.slice(1),
    operation: 'union',
    shape: kind === 'box' ? kind : `${kind}-${DEFAULT_SIDES}`,
    matrix: scaling(factors),
  };
  const [width, , height] = sizeOf(part);
  const [x, y] = store.parts.length ? [model.high[0] + size / 2 + width / 2, middle(model)[1]] : [0, 0];
  const step = powerOfTenBelow(size) / 10;
  const centre = [snap(x, step), snap(y, step), model.low[2] + height / 2];
  insert(store.parts.length, { ...part, matrix: tidyMatrix(movedTo(part, centre)) });
}

export function duplicate(part) {
  const [width] = extent(boxOf([part]));
  const offset = [snap(1.2 * width, powerOfTenBelow(width) / 10), 0, 0];
  const matrix = tidyMatrix(compose(translation(offset), part.matrix));
  insert(store.parts.indexOf(part) + 1, { ...part, operation: operationOf(part), matrix });
}

export function remove(part) {
  change(store.parts.filter((other) => other !== part));
  select(null);
}

/** Moves a part by `places` in the list, if there is room. */
export function reorder(part, places) {
  const index = store.parts.indexOf(part) + places;
  if (store.parts[index]) change(store.parts.filter((other) => other !== part).toSpliced(index, 0, part));
}
