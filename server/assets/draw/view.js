// The part of the reach that is on show. The world is in metres, with x downstream and y down the page.

import { clamp } from "./basics.js";

const CLOSEST = 220; // pixels a metre
const LEAST_LEGIBLE = 11;

export class View {
  width = 1;
  height = 1;
  scale = 1;
  left = 0;
  top = 0;
  untouched = true;

  constructor(length, across) {
    Object.assign(this, { length, across });
  }

  get right() {
    return this.left + this.width / this.scale;
  }

  get bottom() {
    return this.top + this.height / this.scale;
  }

  get wholeScale() {
    return Math.min(this.width / this.length, this.height / (this.across + 1), CLOSEST);
  }

  get isWhole() {
    return this.scale <= 1.001 * this.wholeScale;
  }

  get key() {
    return `${this.left},${this.top},${this.scale}`;
  }

  x = (metres) => (metres - this.left) * this.scale;
  y = (metres) => (metres - this.top) * this.scale;
  world = (x, y) => [this.left + x / this.scale, this.top + y / this.scale];

  /** At first the whole reach, unless its fish would be specks; then its upstream end. */
  resize(width, height, bed) {
    Object.assign(this, { width, height });
    if (this.untouched) {
      const [low, high] = [bed[0].reduce((a, b) => Math.min(a, b)), bed[1].reduce((a, b) => Math.max(a, b))];
      const close = Math.max(Math.min(height / (high - low + 1), 30), this.wholeScale);
      this.scale = this.wholeScale >= LEAST_LEGIBLE ? this.wholeScale : close;
      this.left = 0;
      this.top = (low + high - height / this.scale) / 2;
    }
    this.keepInside();
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [fixedX, fixedY] = this.world(x, y);
    this.scale = clamp(this.scale * factor, this.wholeScale, CLOSEST);
    this.moveTo(fixedX - x / this.scale, fixedY - y / this.scale);
  }

  moveTo(left, top) {
    Object.assign(this, { left, top, untouched: false });
    this.keepInside();
  }

  /** Bring a place to the middle, if it is near the edge or beyond. */
  reveal(x, y) {
    const [along, across] = [this.width / this.scale, this.height / this.scale];
    const astray = (place, from, span) => Math.abs((place - from) / span - 0.5) > 0.42;
    const [offX, offY] = [astray(x, this.left, along), astray(y, this.top, across)];
    if (this.isWhole || !(offX || offY)) return;
    this.moveTo(offX ? x - along / 2 : this.left, offY ? y - across / 2 : this.top);
  }

  keepInside() {
    this.scale = clamp(this.scale, this.wholeScale, CLOSEST);
    const within = (from, span, low, high) =>
      span >= high - low ? (low + high - span) / 2 : clamp(from, low, high - span);
    this.left = within(this.left, this.width / this.scale, 0, this.length);
    this.top = within(this.top, this.height / this.scale, -1, this.across + 1);
  }
}
