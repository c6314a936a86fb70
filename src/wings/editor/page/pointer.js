// The mouse, pen or fingers in the view. A press starts a gesture: {move(point, event), click(), end(), cancel()}.

import { camera } from './camera.js';
import { gripBody, handleAt, showHeld } from './gizmo.js';
import { stopsAtContact } from './parts.js';
import { pick } from './picking.js';
import { beginDrag, isOpen, select, selectedPart, store } from './store.js';

/** A press that strays fewer pixels than this is a click. */
const CLICK_PIXELS = 3;
const PIXELS_PER_WHEEL_LINE = 30;

const view = document.getElementById('view');
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function pointOf(event) {
  const { left, top } = view.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

function cameraGesture(motion, last) {
  return {
    move(point) {
      camera[motion](point[0] - last[0], point[1] - last[1]);
      last = point;
    },
  };
}

function partGesture(part, follow, handle) {
  const drag = beginDrag(part, { stops: stopsAtContact(part) && (handle?.movesOnly ?? true) });
  return {
    ...drag,
    move(point, event) {
      const step = store.options.snap && !event.altKey ? camera.step : 0;
      const placed = follow(camera.ray(point), { step, uniform: event.shiftKey });
      if (!placed || !isOpen()) return;
      drag.move(placed.matrix);
      showHeld(handle, placed.label, point);
    },
  };
}

function beginGesture(event, point) {
  const ray = camera.ray(point);
  const handle = selectedPart() && handleAt(event.target);
  if (event.button === 0 && handle) return partGesture(selectedPart(), handle.grip(selectedPart(), ray), handle);
  if (event.button === 2 || event.shiftKey) return cameraGesture('pan', point);
  if (event.button !== 0) return cameraGesture('orbit', point);

  const hits = pick(ray);
  if (hits.length === 0) return { ...cameraGesture('orbit', point), click: () => select(null) };
  // A click on the selected part passes on to the one behind it.
  const next = hits[(hits.findIndex((hit) => hit.part.id === store.selectedId) + 1) % hits.length];
  const [{ part, point: held }] = hits;
  const clicked = part.id === store.selectedId ? next.part : part;
  select(part.id);
  return { ...partGesture(part, gripBody(part, ray, held)), click: () => select(clicked.id) };
}

/** Pans and zooms as one of two fingers moves. */
function pinch(from, to, other) {
  camera.pan((to[0] - from[0]) / 2, (to[1] - from[1]) / 2);
  camera.zoom((apart(from, other) + 1) / (apart(to, other) + 1), [(to[0] + other[0]) / 2, (to[1] + other[1]) / 2]);
}

export function startPointer(redraw) {
  /** Where each pressed pointer is. */
  const pressed = new Map();
  let press = null;

  function finish(how) {
    press?.gesture[how]?.();
    press = null;
    showHeld(null);
  }

  view.addEventListener('pointerdown', (event) => {
    // A number being typed belongs to the part that is selected until now.
    document.activeElement.blur();
    finish('cancel');
    const point = pointOf(event);
    pressed.set(event.pointerId, point);
    if (pressed.size === 1) press = { gesture: beginGesture(event, point), start: point, isClick: true };
    view.setPointerCapture(event.pointerId);
  });

  view.addEventListener('pointermove', (event) => {
    if (!pressed.has(event.pointerId)) return;
    const point = pointOf(event);
    const other = [...pressed].find(([id]) => id !== event.pointerId);
    if (other) pinch(pressed.get(event.pointerId), point, other[1]);
    pressed.set(event.pointerId, point);
    if (press) press.isClick &&= apart(point, press.start) < CLICK_PIXELS;
    if (press && !press.isClick) press.gesture.move(point, event);
    redraw();
  });

  view.addEventListener('pointerup', (event) => {
    pressed.delete(event.pointerId);
    finish(press?.isClick ? 'click' : 'end');
  });

  view.addEventListener('pointercancel', (event) => {
    pressed.delete(event.pointerId);
    finish('cancel');
  });

  view.addEventListener('wheel', (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_WHEEL_LINE);
    camera.zoom(Math.exp(pixels / 800), pointOf(event));
    redraw();
  }, { passive: false });

  view.addEventListener('contextmenu', (event) => event.preventDefault());

  // During a gesture Escape cancels it, and no shortcut changes the model under it.
  addEventListener('keydown', (event) => {
    if (!press) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.key === 'Escape') finish('cancel');
  }, { capture: true });
}
