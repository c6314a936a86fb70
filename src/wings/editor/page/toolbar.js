// The toolbar, the keyboard's shortcuts and the status line.

import { camera } from './camera.js';
import { format, times } from './math.js';
import { addPrimitive, boxOf, movedBy, stopsAtContact } from './parts.js';
import {
  changePart, inTurn, isAhead, isBusy, isOpen, redo, select, selectedPart, store, subscribe, toggle, undo, withSelected,
} from './store.js';

const byId = (id) => document.getElementById(id);

/** The button that each key presses. */
const SHORTCUTS = {
  'ctrl+z': '#undo',
  'ctrl+shift+z': '#redo',
  'ctrl+y': '#redo',
  'ctrl+s': '#save',
  'ctrl+e': '#export',
  'ctrl+d': '#duplicate',
  delete: '#delete',
  backspace: '#delete',
  '[': '#earlier',
  ']': '#later',
  1: '[data-operation=union]',
  2: '[data-operation=subtract]',
  3: '[data-operation=intersect]',
  s: '#snap',
  c: '#stop',
  g: '#ghosts',
  f: '#fit',
};

const NUDGES = {
  arrowleft: [-1, 0, 0],
  arrowright: [1, 0, 0],
  arrowdown: [0, -1, 0],
  arrowup: [0, 1, 0],
  pagedown: [0, 0, -1],
  pageup: [0, 0, 1],
};

function nudge(part, direction) {
  const matrix = movedBy(part, times(direction, camera.step), store.options.snap ? camera.step : 0);
  changePart(part.id, { matrix }, { stop: stopsAtContact(part) ? part.id : null });
}

function onKey(event) {
  const control = event.ctrlKey || event.metaKey ? `ctrl+${event.shiftKey ? 'shift+' : ''}` : '';
  const key = control + event.key.toLowerCase();
  if (document.querySelector('dialog[open]')) return;
  if (event.target.matches('input')) {
    // Enter hands the keyboard back to the model; other keys but those that write files belong to the field.
    if (!['enter', 'ctrl+s', 'ctrl+e'].includes(key)) return;
    event.target.blur();
  }
  if (key in SHORTCUTS) document.querySelector(SHORTCUTS[key]).click();
  else if (key in NUDGES && selectedPart()) withSelected((part) => nudge(part, NUDGES[key]));
  else if (key === 'escape') select(null);
  else return;
  event.preventDefault();
}

function showToolbar() {
  const { server, options } = store;
  for (const button of document.querySelectorAll('[data-add], #add-mesh, #save')) button.disabled = !isOpen();
  byId('export').disabled = !isOpen() || store.parts.length === 0;
  byId('undo').disabled = !isOpen() || !(server.can_undo || isAhead());
  byId('redo').disabled = !isOpen() || !(server.can_redo || isAhead());
  for (const [option, isOn] of Object.entries(options)) byId(option).ariaPressed = isOn;
}

function showStatus() {
  const { server, boundary, failure } = store;
  byId('status').ariaBusy = isBusy();
  byId('hint').hidden = !isOpen() || store.parts.length > 0;

  const causes = [failure, ...(server?.notices ?? []).map(({ cause }) => cause)].filter(Boolean);
  const lasting = causes.length > 0 ? ['error', causes] : ['warning', boundary?.warnings ?? []];
  const message = store.message ?? { kind: lasting[0], text: lasting[1].join(' · ') };
  Object.assign(byId('message'), { className: message.kind, textContent: message.text });
  if (!server) return;
  const file = server.is_saved && !isAhead() ? server.title : `${server.title} (unsaved)`;
  byId('file').textContent = file;
  if (document.title !== `${file} – dedge`) document.title = `${file} – dedge`;
}

function showMeasures() {
  const { server, boundary } = store;
  byId('volume').textContent = boundary ? format(boundary.volume, 8) : '–';
  byId('volume').dataset.volume = boundary?.volume;
  const triangles = (boundary?.triangles.length / 3).toLocaleString('en');
  byId('effort').textContent = boundary && `${triangles} triangles · ${format(1000 * boundary.seconds, 2)} ms on ${server.device}`;
}

export function startToolbar(fitView) {
  for (const button of document.querySelectorAll('[data-add]')) {
    button.addEventListener('click', () => inTurn(() => {
      addPrimitive(button.dataset.add);
      if (!camera.shows(boxOf(store.parts.slice(-1)))) fitView();
    }));
  }
  for (const option of Object.keys(store.options)) byId(option).addEventListener('click', () => toggle(option));
  byId('undo').addEventListener('click', undo);
  byId('redo').addEventListener('click', redo);
  byId('fit').addEventListener('click', fitView);
  addEventListener('keydown', onKey);
  subscribe(showToolbar);
  subscribe(showStatus);
  subscribe(showMeasures);
}
