// What the page knows. The server owns the model and its history; the page runs ahead of it by the changes in flight.
//
// A change sends the whole list of parts. The page cannot foresee the list after an undo, an upload or a move that stops
// at contact, so the actions that follow those wait their turn until the server has told it.

import { hasAngles } from './math.js';
import { connect, send } from './socket.js';

export const store = {
  /** 'connecting', 'open', or why it is closed: see `connect`. */
  connection: 'connecting',
  /** The server's last `state` message. */
  server: null,
  /** What the server has said that it is doing, or null. */
  work: null,
  parts: [],
  /** The geometry of each shape, by its key. */
  shapes: new Map(),
  /** The geometry and the measures of the result. */
  boundary: null,
  /** Why there is no result, or null. */
  failure: null,
  selectedId: null,
  options: { snap: true, stop: false, ghosts: true },
  /** The outcome of the last action: {kind, text}. */
  message: null,
};

const listeners = [];
/** Those that wait for an answer, by serial number: {resolve, isEdit}. */
const requests = new Map();
/** The actions that wait their turn. */
const waiting = [];
let lastSent = 0;
/** The serial number of the edit whose result has yet to come, or 0. */
let awaited = 0;
/** Whether the list of parts is unknown until the server has answered the last edit. */
let isUnforeseen = false;
/** The newest move of a drag, held back until the awaited result comes: {send, isShown}. */
let heldMove = null;

export const subscribe = (listener) => listeners.push(listener);
export const partOf = (id) => store.parts.find((part) => part.id === id);
export const selectedPart = () => partOf(store.selectedId);
export const isOpen = () => store.connection === 'open';
export const isBusy = () =>
  store.connection === 'connecting' || awaited !== 0 || waiting.length > 0 || requests.size > 0 || store.work !== null;
/** Whether the server has yet to tell what it made of an edit. */
export const isAhead = () => lastSent > (store.server?.serial ?? 0);

export function update(changes) {
  Object.assign(store, changes);
  for (const listener of listeners) listener();
}

export const select = (id) => update({ selectedId: id });
export const report = (kind, text) => update({ message: { kind, text } });
export const toggle = (option) => update({ options: { ...store.options, [option]: !store.options[option] } });

/** Runs `action` as soon as `store.parts` is what all earlier actions come to. */
export function inTurn(action) {
  if (isUnforeseen) waiting.push(action);
  else action();
}

/** As `inTurn`, with the part that is selected now, unless it has gone by then. */
export function withSelected(action) {
  const id = store.selectedId;
  inTurn(() => partOf(id) && action(partOf(id)));
}

function edit(message, bytes) {
  if (!isOpen()) return;
  heldMove = null;
  awaited = lastSent = send(message, bytes);
  isUnforeseen = message.type !== 'change' || message.stop !== null;
  update({ message: null, ...(!isUnforeseen && { parts: message.parts }) });
}

export const undo = () => inTurn(() => edit({ type: 'undo' }));
export const redo = () => inTurn(() => edit({ type: 'redo' }));
export const load = () => inTurn(() => edit({ type: 'load' }));

/** Replaces the list of parts. Changes that share a gesture are one step to undo. */
export function change(parts, { gesture = crypto.randomUUID(), dragging = false, stop = null } = {}) {
  edit({ type: 'change', parts, gesture, dragging, stop });
}

/** The list with one part changed. Typed angles last as long as they are true. */
function partsWith(id, changes) {
  const changed = ({ angles, ...part }) => (angles && hasAngles(part.matrix, angles) ? { ...part, angles } : part);
  return store.parts.map((part) => (part.id === id ? changed({ ...part, ...changes }) : part));
}

export const changePart = (id, changes, how) => change(partsWith(id, changes), how);

/** A drag of `part`, which is one step to undo. Only a drag that neither turns nor sizes can stop at contact. */
export function beginDrag(part, { stops }) {
  const how = { gesture: crypto.randomUUID(), stop: stops ? part.id : null };
  const place = (matrix, more) => changePart(part.id, { matrix, angles: part.angles }, { ...how, ...more });
  let wanted = part.matrix;
  let hasMoved = false;
  const finish = (matrix, more) => {
    heldMove = null;
    if (hasMoved) inTurn(() => place(matrix, more));
  };
  return {
    move(matrix) {
      if (String(matrix) === String(wanted)) return;
      [wanted, hasMoved] = [matrix, true];
      if (!awaited) return place(matrix, { dragging: true });
      heldMove = { send: () => place(matrix, { dragging: true }), isShown: !stops && !isUnforeseen };
      if (heldMove.isShown) update({ parts: partsWith(part.id, { matrix, angles: part.angles }) });
    },
    end: () => finish(wanted),
    cancel: () => finish(part.matrix, { stop: null }),
  };
}

const LOST = { type: 'error', message: 'The connection to dedge is lost.' };

/** Sends a request in its turn, and resolves to the answer. */
function ask(sendIt, isEdit) {
  return new Promise((resolve) => inTurn(() => {
    if (!isOpen()) return resolve(LOST);
    requests.set(sendIt(), { resolve, isEdit });
    update();
  }));
}

/** Resolves to `saved`, `exists`, `outdated`, `cancelled` or `error`. */
export const save = (request) => ask(() => send({ type: 'save', ...request }), false);
export const cancelSave = () => inTurn(() => isOpen() && send({ type: 'cancel' }));

/** Resolves to `boundary` or `error`. */
export const addMesh = (name, bytes) => ask(() => {
  edit({ type: 'mesh', name }, bytes);
  return lastSent;
}, true);

function answer(message) {
  requests.get(message.serial)?.resolve(message);
  requests.delete(message.serial);
}

/** A boundary, or the failure to compute it, answers all the edits before it. */
function finishEdits(message) {
  store.work = null;
  for (const [serial, { isEdit }] of requests) if (isEdit && serial <= message.serial) answer({ ...message, serial });
  if (message.serial >= awaited) awaited = 0;
}

const handlers = {
  state(state) {
    Object.assign(store, { server: state, work: state.working, connection: 'open' });
    if (isAhead()) return;
    isUnforeseen = false;
    if (!heldMove?.isShown) store.parts = state.parts;
  },
  shape: (shape) => store.shapes.set(shape.shape, shape),
  boundary(boundary) {
    // The model has changed from elsewhere, so news of the last action is old.
    if (!awaited && store.message?.kind === 'done') store.message = null;
    Object.assign(store, { boundary, failure: null });
    finishEdits(boundary);
  },
  error(error) {
    if (error.about === 'boundary') {
      Object.assign(store, { boundary: null, failure: error.message });
      finishEdits(error);
    } else if (error.about === 'request') {
      answer(error);
      if (error.serial === awaited) awaited = 0;
      store.message = { kind: 'error', text: error.message };
    }
  },
  saved: answer,
  exists: answer,
  outdated: answer,
  cancelled: answer,
};

function proceed() {
  while (waiting.length > 0 && !isUnforeseen) waiting.shift()();
  if (!awaited && !isUnforeseen) heldMove?.send();
  update();
}

/** Connects to the server, at first or once the page has given up. */
export function reconnect() {
  if (store.connection === 'abandoned') update({ connection: 'lost' });
  connect({
    onMessage(message) {
      handlers[message.type](message);
      proceed();
    },
    onClose(connection) {
      if (isAhead() || waiting.length > 0) {
        store.message = { kind: 'error', text: 'dedge did not confirm the last change before the connection was lost.' };
      }
      // The boundary is of an earlier list of parts if a newer one was on its way.
      if (store.work !== null) store.boundary = null;
      [lastSent, awaited, isUnforeseen, heldMove] = [0, 0, false, null];
      for (const serial of requests.keys()) answer({ ...LOST, serial });
      Object.assign(store, { connection, work: null, parts: store.server?.parts ?? [] });
      proceed();
    },
  });
}
