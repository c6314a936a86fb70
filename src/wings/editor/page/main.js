// Starts the editor, and redraws the view when something has changed.

import { camera } from './camera.js';
import { drawGizmo } from './gizmo.js';
import { boxAround } from './math.js';
import { startNotices } from './notices.js';
import { startPanel } from './panel.js';
import { boxOf, isEmpty, solidBox } from './parts.js';
import { startPointer } from './pointer.js';
import { Renderer } from './renderer.js';
import { startSaving } from './saving.js';
import { ground, model } from './scene.js';
import { reconnect, selectedPart, store, subscribe } from './store.js';
import { startToolbar } from './toolbar.js';
import { startUploads } from './uploads.js';
import { startXr, visit } from './xr.js';

const view = document.getElementById('view');
const canvas = view.querySelector('canvas');
const renderer = createRenderer();
let isDrawDue = false;

function createRenderer() {
  try {
    return new Renderer(canvas);
  } catch (error) {
    Object.assign(document.getElementById('message'), { className: 'error', textContent: error.message });
    throw error;
  }
}

function draw() {
  isDrawDue = false;
  if (visit) return;
  const [width, height] = [camera.width, camera.height].map((pixels) => Math.round(pixels * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const eye = { viewport: { x: 0, y: 0, width, height }, projection: camera.projection, view: camera.view };
  renderer.draw([ground(camera.target, 10 * camera.step), ...model()], [eye]);
  drawGizmo();
}

function redraw() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function resize() {
  Object.assign(camera, { width: Math.max(view.clientWidth, 1), height: Math.max(view.clientHeight, 1) });
  redraw();
}

/** Shows the material and the selected part, but not other ghosts, which can be far larger than the result. */
function fitView() {
  const part = selectedPart();
  const boxes = part && !isEmpty(part) ? [solidBox(), boxOf([part])] : [solidBox()];
  camera.fit(boxAround(boxes.flatMap(({ low, high }) => [...low, ...high])));
  redraw();
}

let hasFitted = false;

function fitOnceLoaded() {
  if (hasFitted || !store.server || !store.parts.every((part) => store.shapes.has(part.shape))) return;
  hasFitted = true;
  if (store.parts.length > 0) fitView();
}

resize();
new ResizeObserver(resize).observe(view);
canvas.addEventListener('webglcontextrestored', redraw);
subscribe(fitOnceLoaded);
subscribe(redraw);
startToolbar(fitView);
startPanel();
startNotices();
startUploads(fitView);
startSaving();
startPointer(redraw);
startXr(renderer, redraw);
reconnect();
