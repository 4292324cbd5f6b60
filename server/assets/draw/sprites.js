// Fish seen from above, heading left. Each is drawn once for each size and tail beat, 100 units long.

import { hash, newCanvas, oval, pixelRatio, stroke } from "./basics.js";

const ADULT = { body: "#7a5836", back: "#a07a4c", marks: "#38240f", fins: "#d9b37c", line: "#2a1b0c" };
const JUVENILE = { body: "#f0b23c", back: "#ffd97d", marks: "#b8730e", fins: "#fff0c2", line: "#7a4a06" };
const SCULPIN_WIDTHS = [[0, 0], [1.5, 6], [6, 11], [14, 14.5], [23, 14.5], [32, 11], [45, 8.5], [60, 5.6], [74, 3.2], [84, 2.4]];
const TROUT_WIDTHS = [[0, 0], [2, 3], [9, 6.6], [20, 9], [34, 10], [50, 8.8], [66, 5.8], [78, 3.2], [85, 2.4]];
const BEATS = 7;
const SIZES = [16, 24, 36, 54, 80, 120, 180, 270, 400];
const sprites = new Map();

const spine = (along, bend) => bend * 11 * Math.max((along - 25) / 75, 0) ** 2;

function outline(pen, widths, bend, slim = 1) {
  const side = (sign) => widths.map(([along, half]) => [along, spine(along, bend) + sign * half * slim]);
  const points = [...side(-1), ...side(1).reverse()];
  pen.beginPath();
  pen.moveTo(...points[0]);
  points.forEach(([x, y], i) => {
    const [nextX, nextY] = points[(i + 1) % points.length];
    pen.quadraticCurveTo(x, y, (x + nextX) / 2, (y + nextY) / 2);
  });
  pen.closePath();
}

/** A rayed fin, spread between two angles. */
function fan(pen, x, y, reach, from, to, { fins, marks }) {
  pen.beginPath();
  pen.moveTo(x, y);
  pen.arc(x, y, reach, from, to, to < from);
  pen.closePath();
  pen.fillStyle = fins + "e0";
  pen.fill();
  stroke(pen, marks + "aa", 0.9);
  pen.beginPath();
  for (let ray = 1; ray < 6; ray++) {
    const angle = from + ((to - from) * ray) / 6;
    pen.moveTo(x, y);
    pen.lineTo(x + reach * Math.cos(angle), y + reach * Math.sin(angle));
  }
  pen.moveTo(x + 0.68 * reach * Math.cos(from), y + 0.68 * reach * Math.sin(from));
  pen.arc(x, y, 0.68 * reach, from, to, to < from);
  stroke(pen, marks + "77", 1);
}

function shadowed(pen, colour) {
  const unit = pen.getTransform().a;
  pen.save();
  Object.assign(pen, { shadowColor: "#06222e80", shadowBlur: 5 * unit, shadowOffsetY: 4 * unit, fillStyle: colour });
  pen.fill();
  pen.restore();
}

/** A broad flat head with the eyes on top, great pectoral fans, and dark saddles on a tapering body. */
function sculpin(pen, bend, tones) {
  for (const side of [-1, 1]) fan(pen, 25, side * 9, 23, side * (0.15 + 0.05 * bend), side * (1.4 + 0.12 * bend), tones);
  fan(pen, 80, spine(80, bend), 20, 0.3 * bend - 0.48, 0.3 * bend + 0.48, tones);
  outline(pen, SCULPIN_WIDTHS, bend);
  shadowed(pen, tones.body);
  pen.save();
  pen.clip();
  outline(pen, SCULPIN_WIDTHS, bend, 0.55);
  pen.fillStyle = tones.back;
  pen.fill();
  for (const along of [34, 49, 63, 77]) oval(pen, along, spine(along, bend), 3.6, 13, tones.marks + "c0", 0.12);
  for (let i = 0; i < 46; i++) {
    const size = 0.7 + 1.2 * hash(i, 3);
    oval(pen, 4 + 68 * hash(i, 1), 28 * hash(i, 2) - 14, size, size, tones.marks + "70");
  }
  pen.restore();
  outline(pen, SCULPIN_WIDTHS, bend);
  stroke(pen, tones.line, 1.4);
  for (const side of [-1, 1]) {
    oval(pen, 10.5, side * 5.6, 3.5, 3.1, "#f7ecc9");
    oval(pen, 10.2, side * 5.8, 2.2, 2.1, "#14100a");
  }
}

/** Any fish that lives in a cohort: streamlined, with a forked tail, in its species' colour. */
function swimmer(pen, bend, colour) {
  const [root, tip] = [spine(82, bend), spine(100, bend)];
  pen.fillStyle = colour;
  const fins = [-1, 1].map((s) => `M22 ${7 * s}Q28 ${19 * s} 37 ${19 * s}L32 ${8 * s}M52 ${7 * s}L63 ${13 * s}L60 ${5 * s}`);
  const shape = new Path2D(`${fins.join("")}M80 ${root}L100 ${tip - 10}Q91 ${tip} 100 ${tip + 10}Z`);
  pen.fill(shape);
  Object.assign(pen, { strokeStyle: "#ffffffaa", lineWidth: 0.9 }).stroke(shape);
  outline(pen, TROUT_WIDTHS, bend);
  shadowed(pen, colour);
  stroke(pen, "#ffffffd0", 1.2);
  outline(pen, TROUT_WIDTHS, bend, 0.5);
  pen.fillStyle = "#10202a4d";
  pen.fill();
  for (let i = 0; i < 22; i++) {
    const along = 18 + 50 * hash(i, 1);
    oval(pen, along, spine(along, bend) + (hash(i, 2) - 0.5) * (19 - along / 6), 0.8, 0.8, "#10202a99");
  }
  for (const side of [-1, 1]) oval(pen, 9, side * 4.6, 1.7, 1.3, "#10161a");
}

function carcass(pen) {
  swimmer(pen, 0.9, "#d8cfc6");
  pen.beginPath();
  for (let along = 26; along < 66; along += 7) {
    const half = 9 - along / 14;
    pen.moveTo(along + 3, spine(along, 0.9) - half);
    pen.lineTo(along, spine(along, 0.9));
    pen.lineTo(along + 3, spine(along, 0.9) + half);
  }
  stroke(pen, "#fff", 1.8);
}

function sprite(kind, pixels, beat) {
  const size = SIZES.find((one) => one >= pixels) ?? SIZES.at(-1);
  const key = `${kind} ${size} ${beat}`;
  if (!sprites.has(key)) {
    const canvas = newCanvas(Math.round(1.1 * size), Math.round(0.72 * size));
    const [pen, bend] = [canvas.getContext("2d"), (2 * beat) / (BEATS - 1) - 1];
    pen.setTransform(size / 100, 0, 0, size / 100, 0.05 * size, canvas.height / 2);
    pen.lineJoin = "round";
    if (kind === "carcass") carcass(pen);
    else if (kind[0] === "#") swimmer(pen, bend, kind);
    else sculpin(pen, bend, kind === "adult" ? ADULT : JUVENILE);
    sprites.set(key, canvas);
  }
  return sprites.get(key);
}

/** Draw an "adult", a "juvenile", a "carcass", or a cohort's fish by its colour. `bend` runs from -1 to 1. */
export function drawFish(pen, kind, x, y, length, angle = 0, bend = 0) {
  const ratio = pixelRatio();
  const picture = sprite(kind, 1.15 * length * ratio, Math.round(((bend + 1) * (BEATS - 1)) / 2));
  const [cos, sin] = [ratio * Math.cos(angle), ratio * Math.sin(angle)];
  pen.setTransform(cos, sin, -sin, cos, ratio * x, ratio * y);
  pen.drawImage(picture, -0.5 * length, -0.36 * length, 1.1 * length, 0.72 * length);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
}
