// The list of parts, and the numbers of the selected one.

import { XYZ, compose, format, fromAngles, hasAngles, invert, rotationOf, toAngles } from './math.js';
import {
  centreOf, duplicate, isRound, kindOf, movedTo, operationOf, remove, reorder, sizeOf, stretched, turned,
} from './parts.js';
import { changePart, inTurn, isOpen, partOf, report, select, selectedPart, store, subscribe, withSelected } from './store.js';

const byId = (id) => document.getElementById(id);
const append = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));

/** As they were typed, while that is true. */
const anglesOf = ({ matrix, angles }) => (angles && hasAngles(matrix, angles) ? angles : toAngles(rotationOf(matrix)));

function turnedTo(part, angles) {
  const matrix = turned(part, compose(fromAngles(angles), invert(rotationOf(part.matrix))));
  return { matrix, angles: String(angles) === String(anglesOf({ matrix })) ? undefined : angles };
}

/** The axes across which a round part has its diameter. */
const roundAxes = (part) => (kindOf(part) === 'sphere' ? XYZ : [0, 1]);

/** Nothing, if the part is oval. */
function diameterOf(part) {
  const [first, ...others] = roundAxes(part).map((axis) => format(sizeOf(part)[axis]));
  return others.every((other) => other === first) ? first : '';
}

/** A torus keeps its proportions, so that its tube stays round. */
function withDiameter(part, diameter) {
  const factors = sizeOf(part).map((size, axis) => (roundAxes(part).includes(axis) ? diameter / size : 1));
  return { matrix: stretched(part, kindOf(part) === 'torus' ? factors.with(2, factors[0]) : factors) };
}

/** The rows of numbers. `write` gives the changes to a part that is to have `value` on `axis`. */
const QUANTITIES = {
  Position: {
    read: centreOf,
    write: (part, axis, value) => ({ matrix: movedTo(part, centreOf(part).with(axis, value)) }),
  },
  Rotation: {
    read: anglesOf,
    write: (part, axis, value) => turnedTo(part, anglesOf(part).with(axis, value)),
  },
  Size: {
    read: sizeOf,
    write: (part, axis, value) => ({ matrix: stretched(part, [1, 1, 1].with(axis, value / sizeOf(part)[axis])) }),
    mustBePositive: true,
  },
};

/** A function for each input, which shows a part's value in it. */
const fields = [];

/**
 * Ties `input` to the selected part. `write` takes a part and the entry, and gives the changes to the part, or a text that says
 * why there are none.
 */
function bindField(input, read, write) {
  let shown = {};
  input.addEventListener('change', () => {
    const [{ id, value }, entry] = [shown, input.value];
    if (entry === value) return;
    shown = { id };
    inTurn(() => {
      const changes = partOf(id) && write(partOf(id), entry);
      if (typeof changes === 'string') report('error', changes);
      else if (changes) changePart(id, changes);
    });
  });
  input.addEventListener('keydown', (event) => {
    if (event.key !== 'Escape') return;
    input.value = shown.value ?? '';
    input.blur();
  });
  fields.push((part) => {
    const value = read(part);
    // What is being typed stays unless the part itself has changed, or the entry can no longer be sent.
    if (shown.id !== part.id || shown.value !== value || !isOpen()) input.value = value;
    shown = { id: part.id, value };
  });
}

function bindNumber(input, read, write, mustBePositive) {
  bindField(input, read, (part, entry) => {
    const value = parseFloat(entry);
    if (!Number.isFinite(value)) return `${input.ariaLabel} must be a number.`;
    return mustBePositive && value <= 0 ? `${input.ariaLabel} must be more than 0.` : write(part, value);
  });
}

function bindFields() {
  for (const [name, { read, write, mustBePositive }] of Object.entries(QUANTITIES)) {
    append(byId('numbers'), 'span', { textContent: name });
    for (const axis of XYZ) {
      const input = append(byId('numbers'), 'input', { type: 'number', step: 'any', ariaLabel: `${name} ${'xyz'[axis]}` });
      bindNumber(input, (part) => format(read(part)[axis]), (part, value) => write(part, axis, value), mustBePositive);
    }
  }
  bindNumber(byId('diameter'), diameterOf, withDiameter, true);
  bindField(byId('name'), (part) => part.name, (_, entry) => ({ name: entry.toWellFormed() }));

  const { min, max } = byId('sides');
  bindNumber(byId('sides'), (part) => part.shape.split('-')[1] ?? '', (part, sides) => (
    Number.isInteger(sides) && sides >= min && sides <= max
      ? { shape: `${kindOf(part)}-${sides}` }
      : `A part has from ${min} to ${max} sides.`));
}

function addRow(list) {
  const row = append(list, 'button');
  append(row, 'span');
  append(row, 'small');
  row.addEventListener('click', () => select(Number(row.dataset.id)));
  row.addEventListener('dblclick', () => byId('name').select());
  return row;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Reuses the rows, so that focus and clicks survive a change of the model. */
function showList() {
  const list = byId('parts');
  const rows = [...list.children];
  for (const row of rows.splice(store.parts.length)) row.remove();
  store.parts.forEach((part, index) => {
    const row = rows[index] ?? addRow(list);
    const isSelected = part.id === store.selectedId;
    if (isSelected && row.ariaPressed !== 'true') row.scrollIntoView({ block: 'nearest' });
    row.dataset.id = part.id;
    row.className = operationOf(part);
    row.ariaPressed = isSelected;
    setText(row.firstChild, part.name || kindOf(part));
    setText(row.lastChild, index === 0 ? 'base' : part.operation);
  });
}

const operationButtons = document.querySelectorAll('[data-operation]');

function showInspector() {
  const part = selectedPart();
  byId('inspector').hidden = !part;
  byId('inspector').disabled = !isOpen();
  if (!part) return;
  for (const show of fields) show(part);
  for (const button of operationButtons) {
    button.ariaPressed = button.dataset.operation === operationOf(part);
    button.disabled = part === store.parts[0];
  }
  byId('round').hidden = !isRound(part);
  byId('earlier').disabled = part === store.parts[0];
  byId('later').disabled = part === store.parts.at(-1);
}

export function startPanel() {
  bindFields();
  const onClick = (button, act) => button.addEventListener('click', () => withSelected(act));
  for (const button of operationButtons) {
    onClick(button, (part) => changePart(part.id, { operation: button.dataset.operation }));
  }
  onClick(byId('earlier'), (part) => reorder(part, -1));
  onClick(byId('later'), (part) => reorder(part, 1));
  onClick(byId('duplicate'), duplicate);
  onClick(byId('delete'), remove);
  subscribe(showInspector);
  subscribe(showList);
}
