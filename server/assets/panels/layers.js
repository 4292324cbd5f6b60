// The choice of what colours the water, and its legend.

import { legendEnd, number } from "../format.js";

export default {
  props: ["layers", "layer", "colours", "lowest", "highest"],
  template: `
    <div class="tw-layers">
      <div class="tw-segments" role="group" aria-label="Colour the water by">
        <button v-for="one in layers.filter(({ button }) => button)" :aria-pressed="String(one.name === layer)" @click="$emit('layer', one.name)">{{ one.title }}</button>
        <select aria-label="Layer" :class="{ on: !chosen.button }" :value="chosen.button ? '' : layer" @change="choose">
          <option value="" disabled hidden>More</option>
          <option v-for="one in layers" :key="one.name" :value="one.name" :selected="!one.button && one.name === layer">{{ one.title }}</option>
        </select>
      </div>
      <div class="tw-legend" :title="chosen.unit.includes('AFDM') ? 'AFDM is ash-free dry mass' : ''">
        <b>{{ chosen.title }}</b><span>{{ number(lowest) }}</span><i :style="{ background: 'linear-gradient(to right, ' + colours + ')' }"></i>
        <span>{{ legendEnd(chosen, highest) }}</span>
      </div>
    </div>`,
  computed: {
    chosen() {
      return this.layers.find(({ name }) => name === this.layer);
    },
  },
  methods: {
    legendEnd,
    number,
    choose({ target }) {
      this.$emit("layer", target.value);
      target.value = this.chosen.button ? "" : this.layer; // until the server has taken it
    },
  },
};
