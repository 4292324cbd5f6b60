// A slider for each parameter.

import { roundUp } from "../format.js";

const tidy = (value) => Number(value.toPrecision(5));

export default {
  props: ["outline"],
  data: () => ({ search: "", sliding: {}, opened: [] }),
  template: `
    <div class="tw-settings">
      <p>A change runs the stream again from its first day to the date shown.
        <button v-if="Object.keys(outline.settings).length" class="tw-link" @click="$emit('restore')">Restore all</button></p>
      <input type="search" v-model="search" aria-label="Find a parameter" :placeholder="'Find among ' + outline.sliders.length + ' parameters'">
      <p v-if="!groups.length" class="tw-note">No parameter matches.</p>
      <template v-for="([group, sliders], place) in groups">
        <button v-if="place || search" class="tw-group" :aria-expanded="String(isOpen(group))" @click="flip(group)">{{ group }}</button>
        <div v-for="one in !place || isOpen(group) ? sliders : []" :key="one.key" class="tw-slider" :class="{ changed: one.key in outline.settings, fitted: outline.fitted.includes(one.key) }">
          <span :title="one.key">{{ one.label }} <small :title="one.source">{{ outline.fitted.includes(one.key) ? "fitted here" : one.source.split(":")[0] }}</small></span>
          <input type="range" :aria-label="one.label" :min="Math.min(one.low, value(one))" :max="Math.max(one.high, value(one))" :step="one.whole ? 1 : 'any'"
            :value="value(one)" @input="sliding = { [one.key]: snapped(one, $event) }" @change="set(one, snapped(one, $event))">
          <input type="number" step="any" :aria-label="one.key" :value="tidy(value(one))" @change="set(one, $event.target.valueAsNumber)">
          <em :title="one.unit">{{ one.unit }}</em>
        </div>
      </template>
    </div>`,
  computed: {
    groups() {
      const [groups, sought] = [new Map(), this.search.toLowerCase().split(/\s+/)];
      for (const one of this.outline.sliders) {
        if (sought.every((word) => one.words.includes(word))) groups.set(one.group, [...(groups.get(one.group) ?? []), one]);
      }
      return [...groups];
    },
  },
  methods: {
    tidy,
    value({ key, value }) {
      return this.sliding[key] ?? this.outline.settings[key] ?? value;
    },
    snapped({ low, high, whole }, { target }) {
      const step = whole ? 1 : roundUp((high - low) / 400 || 1);
      return Math.min(Math.max(Number((Math.round(target.value / step) * step).toPrecision(10)), low), high);
    },
    isOpen(group) {
      return Boolean(this.search) || this.opened.includes(group);
    },
    flip(group) {
      this.opened = this.opened.includes(group) ? this.opened.filter((other) => other !== group) : [...this.opened, group];
    },
    /** The slider shows the new value until the server has taken or refused it. */
    set({ key }, value) {
      this.sliding = Number.isFinite(value) ? { [key]: value } : {};
      this.$emit("setting", { key, value: Number.isFinite(value) ? value : null }, () => (this.sliding = {}));
    },
  },
};
