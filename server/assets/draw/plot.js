// A small chart, drawn whole on a canvas in one go, so that it never flickers.

import { number, roundUp } from "../format.js";
import { blank, FONT, oval, stroke } from "./basics.js";

const LEAST_LOGARITHMIC = 0.01;

/** Axes from `from` to `to`, and up to a round number past `highest`. Returns the pen and both scales. */
export function axes(canvas, { from, to, ticks, highest, logarithmic }) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const pen = blank(canvas, width, height);
  const step = roundUp((highest || 1) / (height > 130 ? 5 : 3.5));
  const decades = Math.ceil(Math.log10(Math.max(highest, 1) / LEAST_LOGARITHMIC));
  const levels = logarithmic
    ? Array.from({ length: decades + 1 }, (_, i) => LEAST_LOGARITHMIC * 10 ** i)
    : Array.from({ length: Math.ceil((highest || 1) / step - 1e-6) + 1 }, (_, i) => i * step);
  const share = logarithmic
    ? (value) => Math.max(Math.log10(value / levels[0]), 0) / (levels.length - 1)
    : (value) => value / levels.at(-1);
  const label = (level) => (level >= 1000 ? `${number(level / 1000)}k` : number(level));
  Object.assign(pen, { font: FONT, fillStyle: "#62727b", textAlign: "right", textBaseline: "middle" });
  const [left, right, top, bottom] = [30, width - 5, 6, height - 17];
  const x = (value) => left + ((value - from) / (to - from || 1)) * (right - left);
  const y = (value) => bottom - share(value) * (bottom - top);
  for (const level of levels) {
    pen.fillText(label(level), left - 5, y(level));
    pen.beginPath();
    pen.moveTo(left, Math.round(y(level)) + 0.5);
    pen.lineTo(right, Math.round(y(level)) + 0.5);
    stroke(pen, level > levels[0] ? "#e9eef0" : "#b4c0c6", 1);
  }
  pen.textAlign = "center";
  for (const [value, text] of ticks) {
    pen.fillText(text, Math.min(x(value), width - pen.measureText(text).width / 2), height - 6);
    pen.fillRect(Math.round(x(value)), bottom + 1, 1, 3);
  }
  return { pen, x, y, top, bottom };
}

/** Daily values up to a day. Where days outnumber pixels, each pixel keeps its lowest and highest. */
export function daily({ pen, x, y, bottom }, values, last, colour, filled) {
  const each = Math.max(Math.floor(1 / (x(1) - x(0))), 1);
  pen.beginPath();
  for (let day = 0; day <= last; day += each) {
    let [low, high] = [day, day];
    for (let other = day + 1; other < day + each && other <= last; other++) {
      if (values[other] < values[low]) low = other;
      if (values[other] > values[high]) high = other;
    }
    pen.lineTo(x(day), y(values[Math.min(low, high)]));
    if (low !== high) pen.lineTo(x(day), y(values[Math.max(low, high)]));
  }
  pen.lineJoin = "bevel";
  stroke(pen, colour, 1.5);
  if (filled) {
    pen.lineTo(x(last), bottom);
    pen.lineTo(x(0), bottom);
    pen.fillStyle = colour + "22";
    pen.fill();
  }
  oval(pen, x(last), y(values[last]), 2.6, 2.6, colour);
}

/** Estimates, as rings with a bar of one standard error each way. */
export function estimates({ pen, x, y, top }, points, colour) {
  for (const [day, value, error] of points) {
    pen.beginPath();
    pen.moveTo(x(day), y(Math.max(value - error, 0)));
    pen.lineTo(x(day), Math.max(y(value + error), top));
    stroke(pen, colour + "99", 1);
    oval(pen, x(day), y(value), 3.3, 3.3, colour);
    oval(pen, x(day), y(value), 1.9, 1.9, "#fff");
  }
}

export function bar({ pen, x, y }, from, to, low, high, colour) {
  pen.fillStyle = colour;
  pen.fillRect(x(from) + 0.5, y(high), Math.max(x(to) - x(from) - 1, 1), y(low) - y(high));
}
