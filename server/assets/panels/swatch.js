// One thing from the stream, drawn small on a piece of water.

import { blank, stroke } from "../draw/basics.js";
import { drawFish } from "../draw/sprites.js";
import * as symbols from "../draw/symbols.js";

const [WIDTH, HEIGHT] = [46, 30];

export default {
  props: ["kind", "colour", "form", "name"],
  template: `<canvas class="tw-swatch" aria-hidden="true"></canvas>`,
  mounted() {
    this.draw();
  },
  watch: { kind: "draw", colour: "draw", form: "draw", name: "draw" },
  methods: {
    draw() {
      const [pen, x, y] = [blank(this.$el, WIDTH, HEIGHT), WIDTH / 2, HEIGHT / 2];
      if (this.kind in symbols) symbols[this.kind](pen, x, y, 11, this.name);
      else if (this.kind === "range" || this.kind === "trail") {
        pen.beginPath();
        if (this.kind === "range") pen.roundRect(6, 6, WIDTH - 12, HEIGHT - 12, 7);
        else [[8, 21], [17, 9], [28, 20], [38, 10]].forEach((point) => pen.lineTo(...point));
        pen.setLineDash(this.kind === "range" ? [4, 4] : []);
        stroke(pen, this.colour, 1.6);
        pen.setLineDash([]);
      } else drawFish(pen, this.colour ? `${this.colour} ${this.form}` : this.kind, x - 1, y, this.kind === "juvenile" ? 26 : 38);
    },
  },
};
