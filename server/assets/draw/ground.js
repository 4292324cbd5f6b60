// The banks and the stony bed. They are scenery: only the bed's outline comes from the model.

import { blank, clamp, hash, mix, newCanvas, oval, stroke, TURN } from "./basics.js";

const TILE = 768;
const STONES = ["#cfc6b0", "#b9b09c", "#ded6c2", "#a39c8d", "#c7b799", "#b3b2a8", "#e6e0d0"];
const GRASS = ["#86a765", "#7b9e5e", "#93b06c", "#6f9458", "#9db875"];
const LEAVES = [
  ["#3d6b45", "#4f8150", "#6a9a5c"],
  ["#35604a", "#457754", "#5f9162"],
  ["#4c7540", "#638f4b", "#83aa5b"],
];
const tiles = {};

/** A square that repeats without a seam, strewn with `count` things. */
function tile(background, count, draw) {
  const canvas = newCanvas(TILE, TILE);
  const pen = canvas.getContext("2d");
  pen.fillStyle = background;
  pen.fillRect(0, 0, TILE, TILE);
  const copies = (place) => (place < 50 ? [place, place + TILE] : place > TILE - 50 ? [place, place - TILE] : [place]);
  for (let i = 0; i < count; i++) {
    for (const x of copies(TILE * hash(i, 1))) for (const y of copies(TILE * hash(i, 2))) draw(pen, x, y, i);
  }
  return canvas;
}

function stone(pen, x, y, i) {
  const size = 3 + 4 * hash(i, 3) + (i > 3200 ? 15 * hash(i, 4) ** 2 : 0);
  const [across, angle] = [size * mix(0.6, 0.9, hash(i, 5)), TURN * hash(i, 6)];
  oval(pen, x + 0.14 * size, y + 0.18 * size, size, across, "#4a42334d", angle);
  oval(pen, x, y, size, across, STONES[i % STONES.length], angle);
  if (size > 7) oval(pen, x - 0.15 * size, y - 0.15 * size, 0.6 * size, 0.55 * across, "#ffffff26", angle);
}

function tuft(pen, x, y, i) {
  const size = i < 500 ? 18 + 28 * hash(i, 3) : 2 + 4 * hash(i, 3);
  oval(pen, x, y, size, size * (i < 500 ? 0.8 : 0.4), GRASS[i % GRASS.length] + (i < 500 ? "55" : "bb"), i);
}

function texture(pen, view, canvas, metres) {
  const pattern = pen.createPattern(canvas, "repeat");
  const doublings = Math.max(Math.ceil(Math.log2(16 / view.scale)), 0); // from afar, stones would be noise
  const scale = (view.scale * metres * 2 ** doublings) / TILE;
  pattern.setTransform(new DOMMatrix([scale, 0, 0, scale, view.x(0), view.y(0)]));
  return pattern;
}

/** One edge of the bed at any x, a little outside the widest water. */
function bank(edges, outwards, x) {
  const place = clamp(x - 0.5, 0, edges.length - 1);
  const edge = mix(edges[Math.floor(place)], edges[Math.ceil(place)], place % 1);
  const waver = 0.14 * Math.sin(0.83 * x + 2 * outwards) + 0.08 * Math.sin(2.1 * x + outwards);
  return edge + outwards * (0.55 + waver);
}

function crown(pen, x, y, radius, seed) {
  const tones = LEAVES[Math.floor(3 * hash(seed, 9))];
  oval(pen, x + 0.14 * radius, y + 0.2 * radius, 1.02 * radius, radius, "#17301f38");
  tones.forEach((tone, height) => {
    const [spread, lift] = [radius * (0.68 - 0.17 * height), 0.1 * radius * height];
    pen.fillStyle = tone;
    pen.beginPath();
    for (let lobe = 0; lobe < 11 - 2 * height; lobe++) {
      const angle = (TURN * (lobe + 0.7 * hash(seed, lobe + 20 * height))) / (10 - 2 * height);
      const away = lobe ? spread : 0;
      const size = lobe ? radius * (0.22 + 0.14 * hash(seed + 1, lobe) - 0.04 * height) : spread * (height < 2 ? 1 : 0.4);
      const [lobeX, lobeY] = [x - lift + away * Math.cos(angle), y - lift + away * Math.sin(angle)];
      pen.moveTo(lobeX + size, lobeY);
      pen.arc(lobeX, lobeY, size, 0, TURN);
    }
    pen.fill();
  });
}

/** Shrubs along the water and trees behind them, none of which overhangs the bed. */
function drawWood(pen, view, bed) {
  const least = 2 ** Math.max(Math.ceil(Math.log2(20 / view.scale)), 0);
  for (const [edges, outwards] of [[bed[0], -1], [bed[1], 1]]) {
    const farthest = outwards < 0 ? view.across - view.top : view.bottom;
    for (let row = 0, back = 0; back < farthest; row++) {
      const size = least * Math.min(0.42 + 0.42 * row, 1.45);
      const gap = 1.75 * size;
      for (let i = Math.floor(view.left / gap) - 2; i * gap < view.right + 2 * gap; i++) {
        const seed = Math.floor(1e9 * hash(i, 7 * row + outwards));
        const [x, radius] = [(i + 0.7 * hash(seed, 1)) * gap, size * mix(0.7, 1.25, hash(seed, 2))];
        const y = bank(edges, outwards, x) + outwards * (back + radius * mix(0.8, 1.4, hash(seed, 3)));
        const seen = y + radius > view.top && y - radius < view.bottom;
        if (seen && hash(seed, 4) < (row ? 0.85 : 0.5)) crown(pen, view.x(x), view.y(y), radius * view.scale, seed);
      }
      back += size * (row ? 1.5 : 1.2);
    }
  }
}

export function drawGround(canvas, view, bed) {
  tiles.stones ??= tile("#bfb59d", 3900, stone);
  tiles.grass ??= tile(GRASS[0], 2600, tuft);
  const pen = blank(canvas, view.width, view.height);
  pen.fillStyle = texture(pen, view, tiles.grass, 12);
  pen.fillRect(0, 0, view.width, view.height);
  pen.beginPath();
  const along = (x) => view.world(x, 0)[0];
  for (let x = -20; x <= view.width + 20; x += 4) pen.lineTo(x, view.y(bank(bed[0], -1, along(x))));
  for (let x = view.width + 20; x >= -20; x -= 4) pen.lineTo(x, view.y(bank(bed[1], 1, along(x))));
  stroke(pen, "#5c6b3f55", Math.min(0.4 * view.scale, 30));
  stroke(pen, "#77694a", Math.min(0.13 * view.scale, 12));
  pen.fillStyle = texture(pen, view, tiles.stones, 10);
  pen.fill();
  drawWood(pen, view, bed);
}
