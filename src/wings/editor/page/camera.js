// A perspective camera that orbits a target, with z up. Points on the screen are [x, y] in the view's CSS pixels.

import {
  DEGREE, along, clamp, column, compose, corners, extent, invert, length, mapPoint, mapVector, middle,
  powerOfTenBelow, rotation, translation, unit,
} from './math.js';

const HALF_VIEW = Math.tan(16 * DEGREE);
const DEGREES_PER_PIXEL = 0.4;
const LONGEST_STEP_PIXELS = 30;

export const camera = {
  target: [0, 0, 10],
  distance: 130,
  heading: 28,
  /** 0 looks straight down, 90 at the horizon. */
  tilt: 60,
  width: 1,
  height: 1,

  /** From the camera's coordinates, in which it looks along −z, to the model's. */
  get pose() {
    const turn = compose(rotation(2, this.heading), rotation(0, this.tilt));
    return compose(translation(this.target), turn, translation([0, 0, this.distance]));
  },

  get eye() {
    return column(this.pose, 3);
  },

  get view() {
    return invert(this.pose);
  },

  /** The focal length in pixels. */
  get focus() {
    return Math.min(this.width, this.height) / 2 / HALF_VIEW;
  },

  /** With the far plane at infinity. */
  get projection() {
    const [x, y, near] = [2 * this.focus / this.width, 2 * this.focus / this.height, this.distance / 50];
    return [x, 0, 0, 0, 0, y, 0, 0, 0, 0, -1, -1, 0, 0, -2 * near, 0];
  },

  /** The round length that drags snap to at this zoom. */
  get step() {
    return powerOfTenBelow(LONGEST_STEP_PIXELS * this.distance / this.focus);
  },

  /** The length that covers one pixel at `point`; negative behind the camera. */
  pixelAt(point) {
    return -mapPoint(this.view, point)[2] / this.focus;
  },

  project(point) {
    const [x, y, z] = mapPoint(this.view, point);
    return [this.width / 2 - this.focus * x / z, this.height / 2 + this.focus * y / z];
  },

  ray([x, y]) {
    const direction = mapVector(this.pose, [x - this.width / 2, this.height / 2 - y, -this.focus]);
    return { origin: this.eye, direction: unit(direction) };
  },

  shows(box) {
    return corners(box).every((corner) => {
      const [x, y] = this.project(corner);
      return this.pixelAt(corner) > 0 && x > 0 && x < this.width && y > 0 && y < this.height;
    });
  },

  orbit(dx, dy) {
    this.heading -= dx * DEGREES_PER_PIXEL;
    this.tilt = clamp(this.tilt - dy * DEGREES_PER_PIXEL, 0, 180);
  },

  pan(dx, dy) {
    this.target = along(this.target, mapVector(this.pose, [-dx, dy, 0]), this.distance / this.focus);
  },

  /** Multiplies the distance by `factor`, keeping what is at [x, y] there. */
  zoom(factor, [x, y]) {
    const distance = clamp(this.distance * factor, 1e-12, 1e15);
    const shift = distance / this.distance - 1;
    this.pan((x - this.width / 2) * shift, (y - this.height / 2) * shift);
    this.distance = distance;
  },

  fit(box) {
    this.target = middle(box);
    this.distance = 0.65 * length(extent(box)) / HALF_VIEW;
  },
};
