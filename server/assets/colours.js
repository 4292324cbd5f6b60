// Each ramp darkens steadily, so it reads without colour vision. Series take Okabe and Ito's colours.

export const INK = "#1d2b33";
export const [BLUE, ORANGE, GREEN, VERMILION, PURPLE] = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"];
export const HIGHLIGHT = "#ffe14d";

const SPECIES = [PURPLE, VERMILION, GREEN, "#5e4fa2", "#56b4e9", "#c9b800", "#882255", "#8a949b", "#999933", INK];
export const speciesColour = (number) => SPECIES[number % SPECIES.length];

export const RAMPS = {
  depth_m: ["#b9e7e3", "#77cad4", "#40a7c5", "#2480ae", "#17568b"],
  velocity_ms: ["#e3f1f4", "#aacbe4", "#8c9ad0", "#8263b3", "#5b2a86"],
  quality: ["#fbf6c3", "#bfe3b4", "#67bfbd", "#2d8bbb", "#274f9c"],
  invertebrates: ["#fbf3df", "#f6d2b0", "#e59d9c", "#b0659f", "#5f3789"],
  periphyton: ["#f1f8e6", "#c3e6c0", "#7cc9a4", "#35a07c", "#0b6650"],
  detritus: ["#fdf8df", "#f7dc9a", "#eeab55", "#cd712c", "#8a4014"],
};

/** A ramp as 256 red, green and blue triples. */
export function lookUp(ramp) {
  const stops = ramp.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Uint8Array.from({ length: 768 }, (_, i) => {
    const place = (Math.floor(i / 3) / 256) * (stops.length - 1);
    const [low, share] = [Math.floor(place), place % 1];
    return stops[low][i % 3] * (1 - share) + stops[low + 1][i % 3] * share;
  });
}
