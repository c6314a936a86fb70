// What the page knows. The server owns the model and its history; the page runs ahead of it by the changes in flight.

import { add, boxAround } from './math.js';
import { connect, send } from './socket.js';

export const store = {
  /** 'connecting', 'open' or 'lost'. */
  connection: 'connecting',
  /** The server's last `state` message. */
  server: null,
  parts: [],
  /** The geometry of each shape, by its key. */
  shapes: new Map(),
  /** The geometry and the measures of the result. */
  boundary: null,
  selectedId: null,
  options: { snap: true, stop: false, ghosts: true },
  /** The outcome of the last action: {kind, text}. A change from elsewhere clears it, unless it is a refusal. */
  message: null,
};

const listeners = [];
const requests = new Map();
let lastSent = 0;
/** The serial number of the edit whose result has yet to come, or 0. */
let awaited = 0;
/** The newest move of a drag, held back until that result comes. */
let heldMove = null;

export const subscribe = (listener) => listeners.push(listener);
export const selectedPart = () => store.parts.find((part) => part.id === store.selectedId);
export const isBusy = () => awaited !== 0 || !(store.boundary || store.message);

export function update(changes) {
  Object.assign(store, changes);
  for (const listener of listeners) listener();
}

export const select = (id) => update({ selectedId: id });
export const report = (kind, text) => update({ message: { kind, text } });
export const toggle = (option) => update({ options: { ...store.options, [option]: !store.options[option] } });

function edit(message, bytes) {
  if (store.connection !== 'open') return;
  heldMove = null;
  awaited = lastSent = send(message, bytes);
  update({ message: null });
}

export const undo = () => store.server?.can_undo && edit({ type: 'undo' });
export const redo = () => store.server?.can_redo && edit({ type: 'redo' });

/** Replaces the list of parts. Changes that share a gesture are one step to undo. */
export function change(parts, { gesture = crypto.randomUUID(), dragging = false, stop = null } = {}) {
  if (store.connection !== 'open') return;
  const message = { type: 'change', parts, gesture, dragging, stop };
  if (dragging && awaited) heldMove = message;
  else edit(message);
  // Only the server knows where a part that stops at contact ends.
  if (stop === null) update({ parts });
}

export function changePart(id, changes, how) {
  change(store.parts.map((part) => (part.id === id ? { ...part, ...changes } : part)), how);
}

/** A drag of `part`, which is one step to undo. Only a drag that neither turns nor sizes can stop at contact. */
export function beginDrag(part, { stops }) {
  const how = { gesture: crypto.randomUUID(), stop: stops ? part.id : null };
  let wanted = part.matrix;
  let hasMoved = false;
  return {
    move(matrix) {
      if (String(matrix) === String(wanted)) return;
      [wanted, hasMoved] = [matrix, true];
      changePart(part.id, { matrix }, { ...how, dragging: true });
    },
    end: () => hasMoved && changePart(part.id, { matrix: wanted }, how),
    cancel: () => hasMoved && changePart(part.id, { matrix: part.matrix }, { ...how, stop: null }),
  };
}

const LOST = { type: 'error', message: 'The connection to dedge is lost.' };
const answerTo = (serial) => new Promise((resolve) => requests.set(serial, resolve));

/** Resolves to the server's answer: `saved`, `exists` or `error`. */
export async function save(name, replace) {
  return store.connection === 'open' ? answerTo(send({ type: 'save', name, replace })) : LOST;
}

/** Resolves to the server's answer: `boundary` or `error`. */
export async function addMesh(name, bytes) {
  if (store.connection !== 'open') return LOST;
  edit({ type: 'mesh', name }, bytes);
  return answerTo(lastSent);
}

function answer(message) {
  requests.get(message.serial)?.(message);
  requests.delete(message.serial);
}

function finishEdit(message) {
  if (!awaited || message.serial < awaited) return;
  answer({ ...message, serial: awaited });
  awaited = 0;
  if (heldMove) edit(heldMove);
}

const handlers = {
  state(state) {
    const isCurrent = state.serial >= lastSent && (!heldMove || heldMove.stop !== null);
    if (isCurrent) store.parts = state.parts;
    Object.assign(store, { server: state, connection: 'open' });
  },
  shape(shape) {
    const { low, high } = boxAround(shape.vertices);
    store.shapes.set(shape.shape, { ...shape, box: { low: add(low, shape.origin), high: add(high, shape.origin) } });
  },
  boundary(boundary) {
    if (store.boundary && !awaited && !store.message?.isRefusal) store.message = null;
    store.boundary = boundary;
    finishEdit(boundary);
  },
  error(error) {
    const isRefusal = awaited !== 0;
    answer(error);
    finishEdit(error);
    store.message = { kind: 'error', text: error.message, isRefusal };
  },
  saved: answer,
  exists: answer,
};

export function startStore() {
  connect({
    onMessage(message) {
      handlers[message.type](message);
      update();
    },
    onClose() {
      [lastSent, awaited, heldMove] = [0, 0, null];
      for (const serial of requests.keys()) answer({ ...LOST, serial });
      update({ connection: 'lost' });
    },
  });
}
