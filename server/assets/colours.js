// Series take Okabe and Ito's colours. A layer brings its own ramp.

export const INK = "#1d2b33";
export const [BLUE, ORANGE, GREEN, VERMILION, PURPLE] = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"];
export const HIGHLIGHT = "#ffe14d";

const SPECIES = [PURPLE, VERMILION, GREEN, "#5e4fa2", "#56b4e9", "#c9b800", "#882255", "#8a949b", "#999933", INK];
export const speciesColour = (number) => SPECIES[number % SPECIES.length];

/** A ramp as 256 red, green and blue triples. */
export function lookUp(ramp) {
  const stops = ramp.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Uint8Array.from({ length: 768 }, (_, i) => {
    const place = (Math.floor(i / 3) / 256) * (stops.length - 1);
    const [low, share] = [Math.floor(place), place % 1];
    return stops[low][i % 3] * (1 - share) + stops[low + 1][i % 3] * share;
  });
}
