// The live charts. Each title is a list of them all. A legend gives today's values, or those of the day under the pointer.

import { clamp } from "../draw/basics.js";
import { drawChart, valueOn } from "../draw/chart.js";
import { isoDate, longDate, number } from "../format.js";

const MOST_IN_LEGEND = 4;

export default {
  props: ["outline", "slow"],
  data: () => ({ pointed: null }),
  template: `
    <div class="tw-charts">
      <figure v-for="(chart, place) in slow.charts" :key="place" :data-name="chart.title" class="tw-card">
        <figcaption>
          <label class="tw-title"><b>{{ chart.title }}</b>
            <select :aria-label="'Chart ' + (place + 1)" :value="chart.title" @change="$emit('choose', { place, title: $event.target.value })">
              <option v-for="title in outline.charts" :key="title" :value="title" :selected="title === chart.title">{{ title }}</option>
            </select></label>
          <span :title="chart.note">{{ pointed === null || chart.across ? chart.unit : pointedDate }}</span>
          <select v-if="!place && slow.choices.length > 1" aria-label="Species in the charts" :value="slow.species" @change="$emit('choose', { species: $event.target.value })">
            <option v-for="choice in slow.choices" :key="choice" :value="choice" :selected="choice === slow.species">{{ choice }}</option>
          </select>
        </figcaption>
        <div class="tw-chips" :key="[chart.title, slow.species, outline.edition].join()" :title="chart.note">
          <span v-for="one in legend(chart)"><i :style="{ background: one.colour }"></i>{{ one.label }}
            <template v-if="!chart.across"><b>{{ value(one.run) }}</b><template v-if="one.baseline"> ({{ lags(one) ? "…" : value(one.baseline) }})</template></template></span>
          <span v-if="lines(chart).length > MOST_IN_LEGEND">and others</span>
          <span v-for="one in stages(chart)"><i :style="{ background: one.colour }"></i>{{ one.of }}</span>
          <span v-if="has(chart, 'dots')"><i class="dot"></i>As surveyed</span>
          <span v-if="has(chart, 'rings')"><i class="ring"></i>Field</span>
          <span v-if="!place && outline.has_option"><i class="dash"></i>(Baseline)</span>
        </div>
        <div class="tw-plot">
          <canvas :data-chart="chart.title" role="img" :aria-label="chart.title + ' chart'"
            @pointermove="point(place, $event)" @pointerleave="pointed = null"></canvas>
          <p v-if="chart.error" class="tw-failure" role="alert">{{ chart.error }}</p>
        </div>
      </figure>
    </div>`,
  computed: {
    MOST_IN_LEGEND: () => MOST_IN_LEGEND,
    pointedDate() {
      return longDate(isoDate(this.outline.start, this.pointed));
    },
  },
  mounted() {
    this.sizes = new ResizeObserver(() => this.draw(true));
    this.sizes.observe(this.$el);
  },
  updated() {
    this.draw();
  },
  beforeDestroy() {
    this.sizes.disconnect();
  },
  methods: {
    lines: (chart) => chart.lines.filter(({ points }) => !points),
    /** Points whose colour is that of no line. */
    stages: ({ lines }) => lines.filter(({ of, points }) => points === "rings" && of && !lines.some(({ label }) => label === of)),
    has: (chart, kind) => chart.lines.some(({ points }) => points === kind),
    /** Of many lines, the highest. */
    legend(chart) {
      const [lines, now] = [this.lines(chart), ({ run }) => (chart.across ? Math.max(...(run?.y ?? [])) : valueOn(run, Infinity)) || 0];
      return lines.length <= MOST_IN_LEGEND ? lines : lines.sort((a, b) => now(b) - now(a)).slice(0, MOST_IN_LEGEND - 1);
    },
    value(series) {
      const value = valueOn(series, this.pointed ?? Infinity);
      return Number.isNaN(value) ? "–" : number(value, 2);
    },
    /** Whether the baseline has yet to reach the day on show. */
    lags({ run, baseline }) {
      return baseline.y.length < (run?.y.length ?? 0) && baseline.y.length <= (this.pointed ?? Infinity);
    },
    point(place, { offsetX }) {
      const x = !this.slow.charts[place].across && this.plots?.[place].x;
      this.pointed = x ? clamp(Math.round((offsetX - x(0)) / (x(1) - x(0))), 0, this.slow.day) : null;
    },
    /** A legend grows to hold its entries, but does not shrink as its numbers change, so that its chart keeps still. */
    draw(resized = false) {
      const legends = [...this.$el.querySelectorAll(".tw-chips")];
      if (resized) for (const { style } of legends) style.minHeight = "";
      legends.map((one) => one.offsetHeight).forEach((height, i) => (legends[i].style.minHeight = `${height}px`));
      const canvases = this.$el.querySelectorAll("canvas");
      this.plots = this.slow.charts.map((chart, i) => drawChart(canvases[i], chart, this.outline, this.slow.day, this.pointed));
    },
  },
};
