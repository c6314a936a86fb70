// Meshes on their way in, and the dialog that saves and exports.

import { addMesh, report, save, select, store } from './store.js';

const MESH_EXTENSIONS = ['.stl', '.obj', '.off', '.ply', '.3mf', '.glb'];
/** The server's limit on a message, less room for the header. */
const MOST_MESH_BYTES = 64 * 2 ** 20 - 4096;

const byId = (id) => document.getElementById(id);

/** Adds the mesh in `file` to the model, or throws the reason why not. */
async function upload(file) {
  if (!MESH_EXTENSIONS.some((extension) => file.name.toLowerCase().endsWith(extension))) {
    throw new Error(`${file.name} is not a mesh file (${MESH_EXTENSIONS.join(' ')}).`);
  }
  if (file.size > MOST_MESH_BYTES) throw new Error(`${file.name} is larger than the limit of 64 MiB.`);
  const answer = await addMesh(file.name, new Uint8Array(await file.arrayBuffer()));
  if (answer.type === 'error') throw new Error(answer.message);
  select(store.parts.at(-1)?.id);
}

function startUploads(onAdded) {
  async function uploadAll(files) {
    try {
      for (const file of files) {
        await upload(file);
        onAdded();
      }
    } catch (error) {
      report('error', error.message);
    }
  }

  const chooser = byId('mesh-file');
  chooser.accept = MESH_EXTENSIONS.join();
  byId('add-mesh').addEventListener('click', () => chooser.click());
  chooser.addEventListener('change', () => {
    uploadAll([...chooser.files]);
    chooser.value = '';
  });
  addEventListener('dragover', (event) => event.preventDefault());
  addEventListener('drop', (event) => {
    event.preventDefault();
    uploadAll([...event.dataTransfer.files]);
  });
}

function startDialog() {
  const [dialog, name, format] = ['save-dialog', 'file-name', 'format'].map(byId);
  const [problem, confirm] = ['save-problem', 'confirm-save'].map(byId);
  let verb;
  let isReplacing;

  function ask(text = '', replace = false) {
    isReplacing = replace;
    problem.textContent = text;
    confirm.textContent = replace ? 'Replace' : verb;
    confirm.disabled = false;
  }

  function open(action, title, formats) {
    verb = action;
    dialog.querySelector('h2').textContent = title;
    name.value = store.server.file.replace(/\.[^.]*$/, '');
    format.replaceChildren(...formats.map((extension) => new Option(`.${extension}`)));
    byId('folder').textContent = `In ${store.server.folder}`;
    ask();
    dialog.showModal();
    name.select();
  }

  /** An extension that is typed with the name wins over the one in the menu. */
  function fileName() {
    const typed = name.value.trim();
    const hasExtension = ['csg', ...store.server.formats].some((known) => typed.toLowerCase().endsWith(`.${known}`));
    return hasExtension ? typed : typed + format.value;
  }

  dialog.addEventListener('submit', async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    const answer = await save(fileName(), isReplacing);
    if (answer.type === 'exists') return ask(`${answer.name} exists already.`, true);
    if (answer.type === 'error') return ask(answer.message);
    dialog.close();
    report(answer.warnings.length ? 'warning' : 'done', [`Wrote ${answer.name}`, ...answer.warnings].join(' · '));
  });
  dialog.addEventListener('input', () => ask());
  byId('cancel-save').addEventListener('click', () => dialog.close());
  byId('save').addEventListener('click', () => open('Save', 'Save the model', ['csg']));
  byId('export').addEventListener('click', () => {
    open('Export', 'Export the result', store.server.formats.filter((extension) => extension !== 'csg'));
  });
}

export function startFiles(onMeshAdded) {
  startUploads(onMeshAdded);
  startDialog();
}
