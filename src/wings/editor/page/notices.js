// What the view cannot show by itself: that it is out of date, that the server is gone, or that work is under way.

import { isBusy, load, reconnect, store, subscribe } from './store.js';

/** Work that is done sooner than this gets no sign. */
const PATIENCE_MILLISECONDS = 400;

const byId = (id) => document.getElementById(id);
const append = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));

const OF_CONNECTION = {
  lost: { text: 'The connection is lost. Trying again…' },
  abandoned: { text: 'The connection is lost. Is dedge edit still running?', button: 'Try again', act: reconnect },
  refused: { text: 'The connection is lost: dedge edit has been restarted. Open the new address that it printed.' },
};

/** Each is {kind, text}, and may have a cause, or a button with its action. */
function notices() {
  const { connection, server, failure } = store;
  if (connection in OF_CONNECTION) return [{ kind: 'error', ...OF_CONNECTION[connection] }];
  const ofFiles = (server?.notices ?? []).map(({ text, cause, can_load: canLoad }) =>
    ({ kind: cause ? 'error' : 'warning', text, cause, ...(canLoad && { button: 'Load the file', act: load }) }));
  return [...(failure ? [{ kind: 'error', text: 'The result cannot be computed.', cause: failure }] : []), ...ofFiles];
}

let shown = '';

function showNotices() {
  const all = notices();
  // Rows that stay keep their buttons' focus and clicks.
  if (shown === JSON.stringify(all)) return;
  shown = JSON.stringify(all);
  document.body.classList.toggle('outdated', all.some(({ kind }) => kind === 'error'));
  byId('notices').replaceChildren();
  for (const { kind, text, cause, button, act } of all) {
    const row = append(byId('notices'), 'p', { className: kind, role: 'alert' });
    append(row, 'span', { textContent: text, title: cause ?? '' });
    if (button) append(row, 'button', { textContent: button }).addEventListener('click', act);
  }
}

let timer = null;
let lastResult = null;

/** The wait counts from the last result, so a drag that keeps up shows no sign. */
function showWork() {
  const sign = byId('working');
  if (!isBusy() || store.boundary !== lastResult) {
    clearTimeout(timer);
    [timer, lastResult, sign.hidden] = [null, store.boundary, true];
  }
  sign.textContent = `${store.work ?? 'Working'}…`;
  if (isBusy()) timer ??= setTimeout(() => Object.assign(sign, { hidden: false }), PATIENCE_MILLISECONDS);
}

export function startNotices() {
  subscribe(showNotices);
  subscribe(showWork);
}
