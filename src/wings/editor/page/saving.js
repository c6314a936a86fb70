// The dialog that saves and exports. A question appears below its buttons, which stay where they are, and never takes the
// focus. So no repeated click or key can answer it.

import { cancelSave, report, save, store } from './store.js';

const byId = (id) => document.getElementById(id);
const [dialog, name, format] = ['save-dialog', 'file-name', 'format'].map(byId);
const [problem, agree] = ['save-problem', 'agree'].map(byId);

/** The request that is being worked on, unless the dialog has been closed since. */
let pending = null;
/** The request that the user's agreement would send. */
let agreed = null;

function show(text = '', request = null) {
  agreed = request;
  problem.textContent = text;
  agree.hidden = !request;
  agree.textContent = request?.replace ? 'Replace' : 'Export anyway';
  byId('writing').hidden = !pending;
}

function open(verb, title, formats) {
  byId('confirm-save').textContent = verb;
  dialog.querySelector('h2').textContent = title;
  name.value = store.server.file.replace(/\.[^.]*$/, '');
  format.replaceChildren(...formats.map((extension) => new Option(`.${extension}`)));
  byId('folder').textContent = `In ${store.server.folder}`;
  show();
  dialog.showModal();
  name.select();
}

function close() {
  if (pending) cancelSave();
  pending = null;
  dialog.close();
}

/** An extension that is typed with the name wins over the one in the menu. */
function fileName() {
  const typed = name.value.trim();
  const known = ['csg', 'stp', ...store.server.formats];
  return known.some((extension) => typed.toLowerCase().endsWith(`.${extension}`)) ? typed : typed + format.value;
}

async function write(request) {
  if (pending) return;
  pending = request;
  show();
  const answer = await save(request);
  const isCancelled = pending !== request;
  if (!isCancelled) pending = null;
  if (answer.type === 'saved') {
    if (!isCancelled) close();
    const wrote = `Wrote ${answer.name}${isCancelled ? ' before it could be cancelled' : ''}`;
    report(isCancelled || answer.warnings.length ? 'warning' : 'done', [wrote, ...answer.warnings].join(' · '));
  } else if (isCancelled) {
    if (answer.type !== 'error') report('done', `Cancelled; ${request.name} was not written`);
  } else if (answer.type === 'error') {
    show(answer.message);
  } else {
    const { existing, outdated } = answer;
    show([outdated, existing].filter(Boolean).join(' '), { ...request, replace: !!existing, anyway: !!outdated });
  }
}

export function startSaving() {
  dialog.addEventListener('submit', (event) => {
    event.preventDefault();
    write({ name: fileName() });
  });
  agree.addEventListener('click', (event) => {
    // The second click of a pair must not answer a second question.
    if (event.detail > 1) return;
    name.focus();
    write(agreed);
  });
  dialog.addEventListener('input', () => show());
  dialog.addEventListener('cancel', close);
  byId('cancel-save').addEventListener('click', close);
  byId('save').addEventListener('click', () => open('Save', 'Save the model', ['csg']));
  byId('export').addEventListener('click', () => open('Export', 'Export the result', store.server.formats));
}
