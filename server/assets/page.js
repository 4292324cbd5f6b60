// The page: it keeps the latest frame, asks the server for the next, and passes the panels' requests on.

import { longDate } from "./format.js";
import act from "./panels/act.js";
import charts from "./panels/charts.js";
import inspector from "./panels/inspector.js";
import streamKey from "./panels/key.js";
import layers from "./panels/layers.js";
import settings from "./panels/settings.js";
import stream from "./panels/stream.js";
import transport from "./panels/transport.js";
import { Records, unpack } from "./replies.js";

const NOTICE_MS = 7000;
const RACING_DAYS_A_SECOND = 30;
const TABS = ["Key", "Inspect", "Act", "Settings"];

export default {
  components: { act, charts, inspector, layers, settings, stream, streamKey, transport },
  props: ["send"],
  data: () => ({
    TABS,
    tab: TABS[0],
    outline: null,
    frame: null,
    records: null,
    playing: false,
    speed: 3, // days a second
    target: null, // the day that a jump is heading for
    options: Object.freeze({ territories: true, events: true, ranges: true, trails: false }),
    message: null,
    hasPlayed: false,
    hasClicked: false,
    seed: "",
    changing: 0, // changes that the server has yet to make
  }),
  template: `
    <div class="tw-watch" :class="{ busy: changing || target !== null }">
      <template v-if="frame">
        <div class="tw-bar">
          <label>Scenario
            <select aria-label="Scenario" :value="outline.choice" @change="choose">
              <option v-for="[choice, title] in outline.choices" :value="choice">{{ title }}</option>
            </select></label>
          <label title="The same seed always gives the same run">Seed
            <input class="tw-seed" inputmode="numeric" aria-label="Seed" v-model="seed" @change="setSeed"></label>
          <button class="tw-button" title="The tables so far, as CSV files in a zip archive" @click="download('results', '.zip')">Download results</button>
          <button class="tw-button" title="A file with which thalweg run repeats this run" @click="download('scenario', '.toml')">Download scenario</button>
        </div>
        <main class="tw-card">
          <layers :layers="outline.layers" :layer="frame.layer" :highest="frame.top" @layer="ask('layer', { layer: $event })"/>
          <stream ref="stream" v-bind="{ outline, frame, records, options, glideSeconds, hint }" @select="select"/>
          <transport v-bind="{ outline, target, playing, speed }" :day="frame.day" @toggle="toggle" @step="step" @reset="reset"
            @speed="speed = $event" @jump="jump" @problem="tell($event, true)"/>
        </main>
        <aside class="tw-card">
          <div class="tw-tabs" role="tablist">
            <button v-for="name in TABS" role="tab" :aria-selected="String(tab === name)" @click="tab = name">{{ name }}</button>
          </div>
          <div class="tw-panel" role="tabpanel" :key="tab">
            <stream-key v-if="tab === 'Key'" v-bind="{ outline, options, hasSculpin }" @options="options = $event"/>
            <inspector v-if="tab === 'Inspect'" v-bind="{ outline, frame }" @select="select"/>
            <act v-if="tab === 'Act'" :outline="outline" @act="act" @undo="undo"/>
            <settings v-if="tab === 'Settings'" :outline="outline" @setting="setParameter" @restore="restore" @upload="upload"/>
          </div>
        </aside>
        <charts ref="charts" v-bind="{ outline, records }"/>
      </template>
      <div v-if="message" class="tw-message" :class="{ problem: message.problem }" :role="message.problem ? 'alert' : 'status'">
        <span>{{ message.text }}</span><button class="tw-close" aria-label="Dismiss" @click="message = null">×</button>
      </div>
    </div>`,
  computed: {
    glideSeconds() {
      return this.playing ? Math.max(Math.min(1 / this.speed, 0.7), 0.14) : 0.6;
    },
    hasSculpin() {
      return this.frame.id.length > 0 || this.records.get("sculpin")[0] > 0 || !this.outline.species.length;
    },
    hint() {
      if (this.frame.day >= this.outline.days) return "The run is over. Reset, or drag the timeline back.";
      if (!this.hasPlayed) return this.frame.day ? "" : "Press Play to watch the days pass";
      return this.hasClicked || this.frame.day > 40 ? "" : "Click any fish to follow its life";
    },
  },
  created() {
    Object.assign(this, { owed: 0, tickedAt: 0, queue: Promise.resolve(), striding: 0 });
    this.ask("open");
    this.animation = requestAnimationFrame(this.tick);
  },
  beforeDestroy() {
    cancelAnimationFrame(this.animation);
  },
  methods: {
    /** Send a request and take its frame. The result is null if it was refused. */
    async ask(verb, values = {}, buffers = undefined) {
      const reply = unpack(await this.send(verb, values, buffers));
      if (reply.error) {
        this.tell(reply.error, true);
        if (verb === "advance") Object.assign(this, { playing: false, target: null });
        return null;
      }
      if (verb !== "advance" && this.message?.problem) this.message = null;
      if (!reply.file) this.take(reply);
      return reply;
    },
    take(frame) {
      if (frame.outline) {
        this.outline = Object.freeze(frame.outline);
        this.records = new Records(this.outline);
        this.seed = this.outline.seed;
      }
      this.records.add(frame);
      this.frame = frame;
      if (this.$refs.charts) this.$refs.charts.show(frame);
      else this.$nextTick(() => this.$refs.charts?.show(this.frame));
      if (frame.notes.length) this.tell(frame.notes.join(" "));
      if (frame.day >= this.outline.days) this.playing = false;
    },
    tell(text, problem = false) {
      const message = (this.message = { text, problem });
      if (!problem) setTimeout(() => this.message === message && (this.message = null), NOTICE_MS + 40 * text.length);
    },

    /** Once for each of the browser's drawings: ask for the days that are due, and draw while the server works. */
    tick(milliseconds) {
      this.animation = requestAnimationFrame(this.tick);
      const now = milliseconds / 1000;
      if (this.playing) this.owed = Math.min(this.owed + (now - this.tickedAt) * this.speed, 1 + this.speed / 4);
      this.tickedAt = now;
      const racing = this.playing && this.speed > RACING_DAYS_A_SECOND;
      // When racing, a second request keeps the server at work while the answer to the first is drawn.
      if (this.frame && this.striding < (racing && this.target === null ? 2 : 1) && !this.changing) {
        if (this.target !== null && this.frame.day >= Math.min(this.target, this.outline.days)) this.target = null;
        const days = this.target !== null ? this.target - this.frame.day : this.playing ? Math.floor(this.owed) : 0;
        if (days) this.stride(days);
      }
      this.$refs.stream?.draw(now, racing || this.target !== null);
    },
    async stride(days) {
      Object.assign(this, { striding: this.striding + 1, owed: this.owed % 1 });
      await this.ask("advance", { days });
      this.striding = Math.max(this.striding - 1, 0);
    },
    /** Make a change once those before it are done. No day is asked for meanwhile. */
    change(work) {
      this.changing++;
      this.queue = this.queue.then(work).finally(() => this.changing--);
      return this.queue;
    },
    /** Make a change that starts the run again, then come back to the same date. */
    rerun(verb, valuesNow) {
      return this.change(async () => {
        const day = this.target ?? this.frame.day;
        if (await this.ask(verb, valuesNow())) this.target = day;
      });
    },
    restart(verb, values, buffers) {
      return this.change(async () => {
        this.message = null;
        const reply = await this.ask(verb, values, buffers);
        if (reply) Object.assign(this, { playing: false, target: null });
        return reply;
      });
    },

    toggle() {
      // Clearing `striding` also recovers from an answer lost with the connection.
      Object.assign(this, { playing: !this.playing, hasPlayed: true, target: null, owed: 1, striding: 0 });
    },
    step() {
      this.playing = false;
      this.change(() => this.ask("advance", { days: 1 }));
    },
    jump(day) {
      this.target = day;
      this.change(async () => {
        await this.ask("advance", { days: 0 }); // a stride may be under way, and may pass the day
        if (day < this.frame.day) await this.ask("rewind");
        this.target = day;
      });
    },
    async reset() {
      const acted = this.outline.actions.some((action) => action.number >= 0);
      if ((await this.restart("reset")) && acted) this.tell("Back at the first day, without your actions.");
    },
    async choose({ target }) {
      await this.restart("choose", { choice: target.value });
      target.value = this.outline.choice;
    },
    async setSeed() {
      const { seed } = this;
      await this.rerun("seed", () => ({ seed }));
      this.seed = this.outline.seed;
    },
    async setParameter({ key, value }, done) {
      await this.rerun("settings", () => ({ ...this.outline.settings, [key]: value }));
      done();
    },
    restore() {
      this.rerun("settings", () => ({}));
    },
    undo(number) {
      this.rerun("undo", () => ({ number }));
    },
    async act(values) {
      const reply = await this.change(() => this.ask("act", values));
      if (!reply || reply.notes.length) return;
      this.tell(`${longDate(reply.date)}: ${reply.outline.actions.at(-1).text}.${this.playing ? "" : " Press Play to see what follows."}`);
    },
    select(picked) {
      if (Object.keys(picked).length) Object.assign(this, { tab: "Inspect", hasClicked: true });
      this.change(() => this.ask("select", picked));
    },
    async upload(file, unit) {
      const most = this.outline.most_upload_bytes;
      if (file.size > most) {
        return this.tell(`${file.name} is larger than the page's limit of ${most / 1e6} MB. Name it as flow.file in a scenario file instead.`, true);
      }
      const reply = await this.restart("flow", { name: file.name, unit }, [await file.arrayBuffer()]);
      if (reply) this.tell([`The stream now runs on the flow in ${file.name}.`, ...reply.notes].join(" "));
    },
    async download(what, ending) {
      const reply = await this.change(() => this.ask("download", { what }));
      if (!reply) return;
      const href = URL.createObjectURL(new Blob([reply.file]));
      Object.assign(document.createElement("a"), { href, download: `thalweg-${what}${ending}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    },
  },
};
