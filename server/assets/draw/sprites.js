// Fish seen from above, heading left. Each is drawn once for each size and tail beat, 100 units long.

import { hash, mix, newCanvas, oval, pixelRatio, stroke } from "./basics.js";
import { BODIES, MARKS } from "./bodies.js";

const ADULT = { body: "#7a5836", back: "#a07a4c", marks: "#38240f", fins: "#d9b37c", line: "#2a1b0c" };
const JUVENILE = { body: "#f0b23c", back: "#ffd97d", marks: "#b8730e", fins: "#fff0c2", line: "#7a4a06" };
const SCULPIN_WIDTHS = [[0, 0], [1.5, 6], [6, 11], [14, 14.5], [23, 14.5], [32, 11], [45, 8.5], [60, 5.6], [74, 3.2], [84, 2.4]];
const BEATS = 7;
const SIZES = [16, 24, 36, 54, 80, 120, 180, 270, 400];
const sprites = new Map();

/** How far to one side the backbone lies. A stiff fish beats its tail; a wave runs down one that has `waves`. */
function spine(along, bend, waves = 0) {
  if (waves) return waves * (0.2 + along / 100) * Math.sin(along / 11 - 1.4 * bend);
  return bend * 11 * Math.max((along - 25) / 75, 0) ** 2;
}

function outline(pen, widths, bend, slim = 1, waves = 0) {
  const side = (sign) => widths.map(([along, half]) => [along, spine(along, bend, waves) + sign * half * slim]);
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

/** A sculpin's tones in a species' colour. */
const tinted = (colour) => ({ body: colour, back: "#ffffff30", marks: "#10202a", fins: colour, line: "#ffffffd0" });

function halfWidth(widths, along) {
  const next = widths.findIndex(([x]) => x > along);
  if (next < 1) return 0;
  const [[from, narrow], [to, wide]] = [widths[next - 1], widths[next]];
  return mix(narrow, wide, (along - from) / (to - from));
}

/** One fin of a pair, with its rays. It leaves the flank at x, y on the side `s`, which is -1 or 1. */
function pairedFin(shape, x, y, reach, s) {
  const at = (along, out) => `${x + along * reach} ${y + s * out * reach}`;
  const rays = (...tips) => tips.map((tip) => `M${at(0.15, 0)}L${at(...tip)}`).join("");
  if (shape === "pointed") return [`M${at(0, 0)}Q${at(0.45, 0.92)} ${at(1.15, 0.92)}L${at(0.75, 0)}Z`, rays([0.95, 0.8], [0.85, 0.4])];
  return [`M${at(0, 0)}C${at(0.3, 1.35)} ${at(1.9, 0.75)} ${at(0.55, 0)}Z`, rays([0.55, 0.7], [0.88, 0.64], [0.92, 0.36])];
}

/** The tail fin, with its rays. */
function tailFin([half, fork], root, middle) {
  const [start, end] = [`M${root - 8} ${middle(root - 8)}`, 100 + Math.min(fork, 0)];
  const at = (along, share) => `${along} ${middle(along) + share * half}`;
  const lobes = `Q${at(end - 0.4 * fork, -0.3)} ${at(end - fork, 0)}Q${at(end - 0.4 * fork, 0.3)} ${at(end, 1)}`;
  const rear = fork > 0 ? lobes : `Q${at(end - 2 * fork, 0)} ${at(end, 1)}`;
  const edge = `Q${at(root + 5, -0.8)} ${at(end, -1)}${rear}Q${at(root + 5, 0.8)} ${at(root - 8, 0)}Z`;
  const ray = (share) => `${start}L${at(end - 1 - fork * (1 - Math.abs(share)), share)}`;
  return [start + edge, [-0.65, -0.25, 0.25, 0.65].map(ray).join("")];
}

/** Any fish that lives in a cohort: one of `BODIES`, in its species' colour. */
function swimmer(pen, bend, colour, { widths, fins, tail, eyes, marks, barbels = [], waves }) {
  const body = {
    middle: (along) => spine(along, bend, waves),
    half: (along) => halfWidth(widths, along),
    trace: (slim = 1) => outline(pen, widths, bend, slim, waves),
  };
  const pair = ([shape, x, reach]) => [-1, 1].map((s) => pairedFin(shape, x, body.middle(x) + s * (body.half(x) - 1.8), reach, s));
  for (const [edge, rays] of [...fins.flatMap(pair), ...(tail ? [tailFin(tail, widths.at(-1)[0], body.middle)] : [])]) {
    Object.assign(pen, { fillStyle: colour }).fill(new Path2D(edge));
    Object.assign(pen, { strokeStyle: "#10202a40", lineWidth: 0.6 }).stroke(new Path2D(rays));
    Object.assign(pen, { strokeStyle: "#ffffffaa", lineWidth: 0.9 }).stroke(new Path2D(edge));
  }
  const whisker = ([x, y, viaX, viaY, tipX, tipY]) => [-1, 1].map((s) => `M${x} ${s * y}Q${viaX} ${s * viaY} ${tipX} ${s * tipY}`);
  const whiskers = new Path2D(barbels.flatMap(whisker).join(""));
  Object.assign(pen, { strokeStyle: "#ffffffaa", lineWidth: 2.4, lineCap: "round" }).stroke(whiskers);
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1.3 }).stroke(whiskers);
  body.trace();
  shadowed(pen, colour);
  pen.save();
  pen.clip();
  for (const [name, sizes] of Object.entries(marks)) MARKS[name](pen, body, ...sizes);
  pen.restore();
  body.trace();
  stroke(pen, "#ffffffd0", 1.1);
  const [along, across, radius] = eyes;
  for (const y of [body.middle(along) - across, body.middle(along) + across]) {
    oval(pen, along, y, radius + 0.5, 0.8 * radius + 0.5, "#f7ecc9b0");
    oval(pen, along, y, radius, 0.8 * radius, "#10161a");
  }
}

function carcass(pen) {
  swimmer(pen, 0.9, "#d8cfc6", BODIES.trout);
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
    const [colour, form] = kind.split(" ");
    if (kind === "carcass") carcass(pen);
    else if (form === "sculpin") sculpin(pen, bend, tinted(colour));
    else if (kind[0] === "#") swimmer(pen, bend, colour, BODIES[form] ?? BODIES.trout);
    else sculpin(pen, bend, kind === "adult" ? ADULT : JUVENILE);
    sprites.set(key, canvas);
  }
  return sprites.get(key);
}

/** Draw an "adult", a "juvenile", a "carcass", or a cohort's "#rrggbb form" (a trout if it has no form). `bend` is -1 to 1. */
export function drawFish(pen, kind, x, y, length, angle = 0, bend = 0) {
  const ratio = pixelRatio();
  const picture = sprite(kind, 1.15 * length * ratio, Math.round(((bend + 1) * (BEATS - 1)) / 2));
  const [cos, sin] = [ratio * Math.cos(angle), ratio * Math.sin(angle)];
  pen.setTransform(cos, sin, -sin, cos, ratio * x, ratio * y);
  pen.drawImage(picture, -0.5 * length, -0.36 * length, 1.1 * length, 0.72 * length);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
}
