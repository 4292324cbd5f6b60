// The stream's canvases, with what lies over them: today's readings, the scale bar, zoom and the hint.

import { Scene } from "../draw/scene.js";
import { number, roundUp } from "../format.js";

const DRAG_PIXELS = 4;

export default {
  props: ["outline", "frame", "records", "options", "glideSeconds", "hint"],
  data: () => ({ sight: { scale: 1, from: 0, to: 1, whole: true }, cursor: "default" }),
  template: `
    <div class="tw-stream">
      <canvas ref="ground" aria-hidden="true"></canvas>
      <canvas ref="water" aria-hidden="true"></canvas>
      <canvas ref="life" role="img" tabindex="0" :style="{ cursor }"
        aria-label="The stream from above, flowing left to right. Arrow keys pan; plus and minus zoom."
        @pointerdown="press" @pointermove="move" @pointerup="release" @pointercancel="drag = null"
        @wheel.prevent="wheel" @keydown="key"></canvas>
      <div class="tw-float tw-readings">
        <span v-for="[value, unit] in readings"><b>{{ value }}</b> {{ unit }}</span>
      </div>
      <div class="tw-float tw-zoom">
        <button aria-label="Zoom in" title="Zoom in" @click="zoomIn">+</button>
        <button aria-label="Zoom out" title="Zoom out" :disabled="sight.whole" @click="scene.view.zoom(1 / 1.6)">−</button>
        <button :disabled="sight.whole" @click="scene.view.zoom(0)">Whole reach</button>
      </div>
      <div class="tw-float tw-scale">
        <i :style="{ width: barMetres * sight.scale + 'px' }"></i><span>{{ number(barMetres) }} m</span><span>Flow →</span>
      </div>
      <label v-if="!sight.whole" class="tw-float tw-where">
        {{ number(Math.round(sight.from)) }}–{{ number(Math.round(sight.to)) }} of {{ number(outline.length) }} m
        <input type="range" aria-label="Place along the reach" step="any" min="0" :max="outline.length - sight.to + sight.from"
          :value="sight.from" @input="scene.view.moveTo(+$event.target.value, scene.view.top)">
      </label>
      <div v-if="hint" class="tw-hint">{{ hint }}</div>
    </div>`,
  computed: {
    barMetres() {
      return roundUp(45 / this.sight.scale);
    },
    readings() {
      const today = (name) => this.records.get(name)[this.frame.day];
      const others = this.frame.cohorts.reduce((sum, cohort) => sum + cohort.count, 0);
      const { id } = this.frame;
      return [
        [number(today("flow_m3s"), 2), "m³/s"],
        [today("water_temp_c").toFixed(1), "°C"],
        ...(id.length || !this.outline.species.length ? [[number(id.length), "sculpin"]] : []),
        ...(this.outline.species.length ? [[others > 0 && others < 0.5 ? "<1" : number(Math.round(others)), id.length ? "other fish" : "fish"]] : []),
      ];
    },
  },
  watch: {
    frame() {
      this.show();
    },
    options(options) {
      this.scene.options = options;
    },
  },
  mounted() {
    this.scene = new Scene(this.$refs.ground, this.$refs.water, this.$refs.life);
    this.scene.options = this.options;
    this.show();
    this.sizes = new ResizeObserver(() => this.scene.resize());
    this.sizes.observe(this.$el);
  },
  beforeDestroy() {
    this.sizes.disconnect();
  },
  methods: {
    number,
    show() {
      if (this.scene.outline !== this.outline) this.scene.setRun(this.outline);
      this.scene.setFrame(this.frame, this.glideSeconds);
    },
    draw(now, racing) {
      const { view } = this.scene;
      if (view.key !== this.scene.drawnView) {
        const [from, to] = [Math.max(view.left, 0), Math.min(view.right, view.length)];
        this.sight = { scale: view.scale, from, to, whole: view.isWhole };
      }
      this.scene.draw(now, racing);
    },
    zoomIn() {
      const [{ view }, { fish, patch }] = [this.scene, this.frame.selected ?? {}];
      const focus = fish ?? patch;
      view.zoom(1.6);
      if (focus) view.moveTo(focus.x + 0.5 - view.width / view.scale / 2, focus.y + 0.5 - view.height / view.scale / 2);
    },
    press(event) {
      if (event.button) return;
      const { left, top } = this.scene.view;
      this.drag = { x: event.offsetX, y: event.offsetY, left, top, picked: this.scene.pick(event.offsetX, event.offsetY) };
      event.target.setPointerCapture(event.pointerId);
    },
    move({ offsetX, offsetY }) {
      const { drag, scene } = this;
      if (!drag) {
        const under = scene.pick(offsetX, offsetY);
        this.cursor = "fish" in under || "cohort" in under ? "pointer" : this.sight.whole ? "default" : "grab";
      } else if (!drag.picked || Math.hypot(offsetX - drag.x, offsetY - drag.y) > DRAG_PIXELS) {
        drag.picked = null;
        scene.view.moveTo(drag.left - (offsetX - drag.x) / scene.view.scale, drag.top - (offsetY - drag.y) / scene.view.scale);
      }
    },
    release() {
      if (this.drag?.picked) this.$emit("select", this.drag.picked);
      this.drag = null;
    },
    wheel({ deltaY, deltaMode, offsetX, offsetY }) {
      this.scene.view.zoom(Math.exp(-deltaY * (deltaMode ? 0.05 : 0.002)), offsetX, offsetY);
    },
    key(event) {
      const { view } = this.scene;
      const [right, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
      const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (factor) view.zoom(factor);
      else if (right || down) view.moveTo(view.left + (80 * right) / view.scale, view.top + (80 * down) / view.scale);
      else return;
      event.preventDefault();
    },
  },
};
