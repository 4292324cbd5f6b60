// The view as one picture, with its date, scale and legend beneath it.

import { INK } from "../colours.js";
import { isoDate, legendEnd, longDate, number, roundUp } from "../format.js";
import { pixelRatio } from "./basics.js";

const FOOT = 52;
const font = (size, weight = 400) => `${weight} ${size}px "Segoe UI", -apple-system, Roboto, sans-serif`;

/** Draw a scene on a canvas, which takes the scene's size unless it must keep its own. Film codecs need even sides. */
export function compose(canvas, scene, keepSize = false) {
  const { view, frame, outline } = scene;
  const even = (length) => 2 * Math.ceil((length * pixelRatio()) / 2);
  if (!keepSize) Object.assign(canvas, { width: even(view.width), height: even(view.height + FOOT) });
  const pen = canvas.getContext("2d");
  pen.setTransform(canvas.width / view.width, 0, 0, canvas.height / (view.height + FOOT), 0, 0);
  for (const layer of [scene.ground, scene.painter.canvas, scene.life]) pen.drawImage(layer, 0, 0, view.width, view.height);
  pen.fillStyle = "#fff";
  pen.fillRect(0, view.height, view.width, FOOT);

  const write = (text, x, row, textAlign, weight) => {
    Object.assign(pen, { fillStyle: INK, font: font(12.5, weight), textAlign });
    pen.fillText(text, x, view.height + 21 + 20 * row, 0.46 * view.width);
    return Math.min(pen.measureText(text).width, 0.46 * view.width);
  };
  const [layer, right] = [outline.layers.find(({ name }) => name === frame.layer), view.width - 10];
  const period = frame.layer.startsWith("map:") && outline.results.maps;
  const days = period ? `, ${[period.first, period.end - 1].map((day) => longDate(isoDate(outline.start, day))).join(" to ")}` : "";
  write(`${outline.name}, ${longDate(frame.date)}`, 10, 0, "left", 600);
  write(layer.title + days, right, 0, "right", 600);

  const metres = roundUp(30 / view.scale);
  pen.fillRect(10, view.height + 36, metres * view.scale, 2);
  write(`${number(metres)} m    Flow → ${number(frame.flow_m3s, 2)} m³/s`, 16 + metres * view.scale, 1, "left");
  const [rampWidth, rampEnd] = [Math.min(140, view.width / 8), right - 6 - write(legendEnd(layer, frame.top), right, 1, "right")];
  write(number(frame.low), rampEnd - rampWidth - 6, 1, "right");
  const ramp = pen.createLinearGradient(rampEnd - rampWidth, 0, rampEnd, 0);
  frame.colours.forEach((colour, i) => ramp.addColorStop(i / (frame.colours.length - 1), colour));
  pen.fillStyle = ramp;
  pen.fillRect(rampEnd - rampWidth, view.height + 32, rampWidth, 10);
  return canvas;
}
