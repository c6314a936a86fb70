// The model at the size of a room. A hand that closes on a part, or points at one, carries it; one that closes on
// nothing carries the whole model, and two such hands turn and scale it.

import { ANGLE_STEP } from './gizmo.js';
import {
  DEGREE, ZERO, about, along, column, compose, extent, fromAngles, fromGl, invert, length, linearPart, mapPoint,
  mapRay, middle, powerOfTenBelow, rotation, scaling, snap, subtract, times, toAngles, translation,
} from './math.js';
import { centreOf, movedBy, sizeOf, solidBox, stopsAtContact, turned } from './parts.js';
import { pick } from './picking.js';
import { block, ground, model } from './scene.js';
import { beginDrag, redo, report, select, store, undo } from './store.js';

// In metres.
const MODEL_SIZE = 2.5;
const MODEL_GAP = 0.6;
const LONGEST_STEP = 0.05;
const RAY_LENGTH = 5;

const IDLE = [0.3, 0.35, 0.45, 1];
const HOLDING = [0.95, 0.62, 0, 1];
/** A and B, or X and Y, by their places on a standard gamepad. */
const BUTTONS = [[4, undo], [5, redo]];
const FORWARD = { origin: ZERO, direction: [0, 0, -1] };

const evenScaling = (factor) => scaling([factor, factor, factor]);

/** From the model's coordinates to the room's, where y is up: the model stands on the floor, a step ahead. */
function firstPlacement() {
  const box = solidBox();
  const foot = [middle(box)[0], box.low[1], box.low[2]];
  const scale = evenScaling(MODEL_SIZE / Math.max(...extent(box)));
  return compose(translation([0, 0, -MODEL_GAP]), rotation(0, -90), scale, translation(times(foot, -1)));
}

/** The motion of the room that takes the one or two points `from` to `to`, keeping it upright. */
function carry(from, to) {
  if (from.length === 1) return translation(subtract(to[0], from[0]));
  const [before, after] = [from, to].map(([a, b]) => {
    const span = subtract(b, a);
    return { centre: along(a, span, 0.5), width: length(span) + 1e-3, heading: Math.atan2(span[0], span[2]) / DEGREE };
  });
  const change = compose(rotation(1, after.heading - before.heading), evenScaling(after.width / before.width));
  return compose(translation(subtract(after.centre, before.centre)), about(before.centre, change));
}

class Visit {
  placement = firstPlacement();
  /** For each tracked input source, its {grip, aim} poses in the room, and which of its buttons are down. */
  #hands = new Map();
  /** For each closed hand, {follow, end} if it holds a part, or null if it holds the room. */
  #holds = new Map();

  constructor(session, space, renderer) {
    Object.assign(this, { session, space, renderer });
    for (const action of ['select', 'squeeze']) {
      session.addEventListener(`${action}start`, (event) => this.#grab(event.inputSource));
      session.addEventListener(`${action}end`, (event) => this.#release(event.inputSource));
    }
    session.addEventListener('inputsourceschange', (event) => {
      for (const source of event.removed) this.#release(source);
    });
    session.addEventListener('end', () => {
      for (const source of this.#holds.keys()) this.#release(source);
    });
    session.requestAnimationFrame((_, frame) => this.#onFrame(frame));
  }

  /** The length of a metre in the model. */
  get #metre() {
    return 1 / length(column(this.placement, 0));
  }

  #inModel(pose) {
    return compose(invert(this.placement), pose);
  }

  #pickFrom(pose) {
    return pick(mapRay(this.#inModel(pose), FORWARD));
  }

  /** The smallest part around the hand, or else the one that it points at. */
  #partFor({ grip, aim }) {
    const around = this.#pickFrom(grip).filter((hit) => hit.isInside).map((hit) => hit.part);
    return around.sort((a, b) => length(sizeOf(a)) - length(sizeOf(b)))[0] ?? this.#pickFrom(aim)[0]?.part;
  }

  #grab(source) {
    const hand = this.#hands.get(source);
    if (!hand || this.#holds.has(source)) return;
    const holds = [...this.#holds.values()];
    // One part is carried at a time, and a second hand joins one that holds the room wherever it points.
    if (holds.some(Boolean)) return;
    const part = holds.length === 0 && this.#partFor(hand);
    this.#holds.set(source, part ? this.#holdPart(part) : null);
  }

  #holdPart(part) {
    const [stop, snaps] = [stopsAtContact(part), store.options.snap];
    const drag = beginDrag(part, { stops: stop });
    const centre = centreOf(part);
    const step = snaps ? powerOfTenBelow(LONGEST_STEP * this.#metre) : 0;
    select(part.id);
    let fromStart;
    const follow = (grip) => {
      // Closing a hand shifts its grip, so the motion counts from the first frame in which it is closed.
      fromStart ??= invert(this.#inModel(grip));
      const motion = compose(this.#inModel(grip), fromStart);
      const angles = toAngles(linearPart(motion)).map((angle) => snap(angle, snaps ? ANGLE_STEP : 0));
      const offset = subtract(mapPoint(motion, centre), centre).map((gap) => (Math.abs(gap) < step / 2 ? 0 : gap));
      drag.move(movedBy(stop ? part : { ...part, matrix: turned(part, fromAngles(angles)) }, offset, step));
    };
    return { follow, end: drag.end };
  }

  #release(source) {
    this.#holds.get(source)?.end();
    this.#holds.delete(source);
  }

  #poseOf(space, frame) {
    const pose = space && frame.getPose(space, this.space);
    return pose && fromGl(pose.transform.matrix);
  }

  #trackHands(frame) {
    const before = this.#hands;
    this.#hands = new Map();
    for (const source of this.session.inputSources) {
      const aim = this.#poseOf(source.targetRaySpace, frame);
      if (!aim) continue;
      const buttons = source.hand ? [] : source.gamepad?.buttons.map((button) => button.pressed) ?? [];
      this.#hands.set(source, { aim, grip: this.#poseOf(source.gripSpace, frame) ?? aim, buttons });
      for (const [index, act] of BUTTONS) {
        if (buttons[index] && !before.get(source)?.buttons[index] && this.#holds.size === 0) act();
      }
    }

    const closed = [...this.#holds.keys()].filter((source) => before.has(source) && this.#hands.has(source));
    for (const source of closed) this.#holds.get(source)?.follow(this.#hands.get(source).grip);
    const onRoom = closed.filter((source) => !this.#holds.get(source));
    const [from, to] = [before, this.#hands].map((hands) => onRoom.map((source) => column(hands.get(source).grip, 3)));
    if (onRoom.length > 0) this.placement = compose(carry(from, to), this.placement);
  }

  /** A controller or the joints of a hand, and its ray as far as the first part. */
  #handItems(source, { grip, aim }, frame) {
    const colour = this.#holds.has(source) ? HOLDING : IDLE;
    const draw = (pose, size) => block(this.#inModel(pose), size, colour);
    const joints = [...(source.hand?.values() ?? [])].map((joint) => frame.getJointPose(joint, this.space));
    const body = source.hand
      ? joints.filter(Boolean).map((joint) => draw(fromGl(joint.transform.matrix), times([2, 2, 2], joint.radius)))
      : [draw(grip, [0.03, 0.03, 0.11])];
    if (this.#holds.has(source)) return body;
    const reach = this.#pickFrom(aim)[0]?.distance ?? RAY_LENGTH;
    return [...body, draw(compose(aim, translation([0, 0, -reach / 2])), [0.003, 0.003, reach])];
  }

  #onFrame(frame) {
    this.session.requestAnimationFrame((_, next) => this.#onFrame(next));
    this.#trackHands(frame);
    const viewer = frame.getViewerPose(this.space);
    if (!viewer) return;
    const layer = this.session.renderState.baseLayer;
    const eyes = viewer.views.map((view) => ({
      viewport: layer.getViewport(view),
      projection: view.projectionMatrix,
      view: compose(fromGl(view.transform.inverse.matrix), this.placement),
    }));
    const floor = ground(mapPoint(invert(this.placement), ZERO), powerOfTenBelow(this.#metre));
    const hands = [...this.#hands].flatMap(([source, hand]) => this.#handItems(source, hand, frame));
    this.renderer.draw([floor, ...hands, ...model()], eyes, layer.framebuffer);
  }
}

/** The session in progress, which has the renderer to itself, or null. */
export let visit = null;

export async function startXr(renderer, onLeave) {
  const button = document.getElementById('enter-vr');

  function leave() {
    visit = null;
    button.textContent = 'Enter VR';
    onLeave();
  }

  async function enter() {
    const features = { requiredFeatures: ['local-floor'], optionalFeatures: ['hand-tracking'] };
    const session = await navigator.xr.requestSession('immersive-vr', features);
    session.addEventListener('end', leave);
    try {
      await renderer.gl.makeXRCompatible();
      session.updateRenderState({ baseLayer: new XRWebGLLayer(session, renderer.gl), depthNear: 0.03 });
      visit = new Visit(session, await session.requestReferenceSpace('local-floor'), renderer);
      button.textContent = 'Leave VR';
    } catch (error) {
      session.end();
      throw error;
    }
  }

  button.addEventListener('click', () => {
    if (visit) visit.session.end();
    else enter().catch((error) => report('error', `VR did not start: ${error.message}`));
  });
  button.hidden = !(await navigator.xr?.isSessionSupported('immersive-vr').catch(() => false));
}
