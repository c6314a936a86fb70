// The list of parts, and the numbers of the selected one.

import { XYZ, compose, format, fromAngles, invert, rotationOf, toAngles } from './math.js';
import {
  centreOf, duplicate, isRound, kindOf, movedTo, operationOf, remove, reorder, sizeOf, stretched, turned,
} from './parts.js';
import { changePart, report, select, selectedPart, store, subscribe } from './store.js';

const byId = (id) => document.getElementById(id);
const append = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));

const anglesOf = (part) => toAngles(rotationOf(part.matrix));

/** The rows of numbers. `write` gives the matrix of a part that has `value` on `axis`. */
const QUANTITIES = {
  Position: {
    read: centreOf,
    write: (part, axis, value) => movedTo(part, centreOf(part).with(axis, value)),
  },
  Rotation: {
    read: anglesOf,
    write: (part, axis, value) =>
      turned(part, compose(fromAngles(anglesOf(part).with(axis, value)), invert(rotationOf(part.matrix)))),
  },
  Size: {
    read: sizeOf,
    write: (part, axis, value) => stretched(part, [1, 1, 1].with(axis, value / sizeOf(part)[axis])),
    mustBePositive: true,
  },
};

/** A function for each input, which shows a part's value in it. */
const fields = [];

/** Ties `input` to the selected part. `write` gives the changes to the part, or a text that says why there are none. */
function bindField(input, read, write) {
  let shown = {};
  input.addEventListener('change', () => {
    const part = store.parts.find(({ id }) => id === shown.id);
    if (!part) return;
    const changes = write(part);
    shown = {};
    if (typeof changes === 'string') report('error', changes);
    else changePart(part.id, changes);
  });
  fields.push((part) => {
    const value = read(part);
    // What is being typed stays unless the part itself has changed.
    if (shown.id !== part.id || shown.value !== value) input.value = value;
    shown = { id: part.id, value };
  });
}

function bindFields() {
  for (const [name, { read, write, mustBePositive }] of Object.entries(QUANTITIES)) {
    append(byId('numbers'), 'span', { textContent: name });
    for (const axis of XYZ) {
      const ariaLabel = `${name} ${'xyz'[axis]}`;
      const input = append(byId('numbers'), 'input', { type: 'number', step: 'any', ariaLabel });
      bindField(input, (part) => format(read(part)[axis]), (part) => {
        if (!Number.isFinite(input.valueAsNumber)) return `${ariaLabel} must be a number.`;
        if (mustBePositive && input.valueAsNumber <= 0) return `${ariaLabel} must be more than 0.`;
        return { matrix: write(part, axis, input.valueAsNumber) };
      });
    }
  }

  const [name, sides] = [byId('name'), byId('sides')];
  bindField(name, (part) => part.name, () => ({ name: name.value.toWellFormed() }));
  bindField(sides, (part) => part.shape.split('-')[1] ?? '', (part) => (sides.validity.valid
    ? { shape: `${kindOf(part)}-${sides.valueAsNumber}` }
    : `A part has from ${sides.min} to ${sides.max} sides.`));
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
  if (!part) return;
  for (const show of fields) show(part);
  for (const button of operationButtons) {
    button.ariaPressed = button.dataset.operation === operationOf(part);
    button.disabled = part === store.parts[0];
  }
  byId('sides-row').hidden = !isRound(part);
  byId('earlier').disabled = part === store.parts[0];
  byId('later').disabled = part === store.parts.at(-1);
}

export function startPanel() {
  bindFields();
  const onClick = (button, act) => button.addEventListener('click', () => selectedPart() && act(selectedPart()));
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
