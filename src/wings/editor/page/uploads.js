// Meshes on their way in.

import { addMesh, report, select, store } from './store.js';

const MESH_EXTENSIONS = ['.stl', '.obj', '.off', '.ply', '.3mf', '.glb', '.step', '.stp'];
/** The server's limit on a message, less room for the header. */
const MOST_MESH_BYTES = 64 * 2 ** 20 - 4096;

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

export function startUploads(onAdded) {
  async function uploadAll(files) {
    const refusals = [];
    for (const file of files) {
      await upload(file).then(onAdded, ({ message }) => {
        refusals.push(message.includes(file.name) ? message : `${file.name}: ${message}`);
      });
    }
    if (refusals.length > 0) report('error', refusals.join(' · '));
  }

  const chooser = document.getElementById('mesh-file');
  chooser.accept = MESH_EXTENSIONS.join();
  document.getElementById('add-mesh').addEventListener('click', () => chooser.click());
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
