// The choice of what colours the water, and its legend.

import { number } from "../format.js";

export default {
  props: ["layers", "layer", "highest"],
  template: `
    <div class="tw-layers">
      <div class="tw-segments" role="group" aria-label="Colour the water by">
        <button v-for="one in layers" :aria-pressed="String(one.name === layer)" @click="$emit('layer', one.name)">{{ one.meaning }}</button>
      </div>
      <div class="tw-legend" :title="chosen.unit.includes('AFDM') ? 'AFDM is ash-free dry mass' : ''">
        <b>{{ chosen.meaning }}</b><span>0</span><i :style="{ background }"></i>
        <span>{{ number(highest) }}{{ chosen.most === 1 ? " (best)" : "+ " + chosen.unit }}</span>
      </div>
    </div>`,
  computed: {
    chosen() {
      return this.layers.find(({ name }) => name === this.layer);
    },
    background() {
      return `linear-gradient(to right, ${this.chosen.colours})`;
    },
  },
  methods: { number },
};
