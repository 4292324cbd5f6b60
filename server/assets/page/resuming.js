// Going on where the tab left off: at once after a reload, and on request after a restart or a change of stream.

import { isoDate, longDate } from "../format.js";
import * as shelf from "./shelf.js";

const KEEP_MS = 2000;

export default {
  async created() {
    this.key = `${Date.now()}-${Math.random()}`; // new at each load, so that a duplicated tab goes its own way
    await this.change(async () => {
      const opened = await this.ask("open");
      if (opened?.outline.edition !== 1 || opened.day > opened.outline.first_day) return; // another page has started a stream
      const [views, { server }] = [shelf.views(), this.outline];
      const own = views.find(({ key }) => key === shelf.keyBefore());
      const left = own ?? views.findLast((view) => view.server !== server);
      if (own?.server === server) await this.resume(own);
      else if (left) this.offer(left);
    });
    this.keeping = setInterval(this.keepView, KEEP_MS);
    addEventListener("pagehide", this.keepView);
  },
  beforeDestroy() {
    this.keepView();
    clearInterval(this.keeping);
    removeEventListener("pagehide", this.keepView);
  },
  methods: {
    offer(view) {
      const accept = async () => (await this.change(() => this.resume(view))) && shelf.forget(({ key }) => key === view.key);
      const decline = () => shelf.forget(({ server }) => server !== this.outline.server);
      const actions = view.actions ? `, with your ${view.actions === 1 ? "action" : "actions"}` : "";
      this.tell(`Last time you left ${view.name} on ${longDate(view.date)}${actions}.`, false, { label: "Restore", accept, decline });
    },
    /** Ask for what may be another stream. If that drops the user's work, offer the way back. */
    async leave(verb, values, buffers) {
      const left = await this.change(async () => {
        const { settings, inputs, has_option } = this.outline;
        const worked = has_option || Object.keys(settings).length || inputs.some(({ file }) => file);
        return worked ? { view: this.view(), content: await this.bookmark() } : this.message?.offer?.left;
      });
      const reply = await this.restart(verb, values, buffers);
      if (!reply || reply.kinds) return reply;
      const offer = left && { label: "Go back", left, accept: () => this.change(() => this.resume(left.view, left.content)) };
      const dropped = left ? [`Your changes to ${left.view.name} are dropped.`] : [];
      if (offer || verb === "files") this.tell([`Opened ${this.outline.name}.`, ...reply.notes, ...dropped].join(" "), false, offer);
      return reply;
    },
    async bookmark() {
      const { reply, buffers } = await this.send("download", { what: "bookmark" });
      return reply.error ? null : buffers[0].buffer.slice(buffers[0].byteOffset, buffers[0].byteOffset + buffers[0].byteLength);
    },
    async resume(view, content) {
      content ??= await shelf.bookmark(view.key);
      if (!content || !(await this.ask("restore", {}, [content]))) return false;
      Object.assign(this, { speed: view.speed, tab: view.tab, options: Object.freeze(view.options), hasPlayed: true, message: null });
      await this.ask("charts", view.charts);
      if (this.outline.layers.some(({ name }) => name === view.layer)) await this.ask("layer", { layer: view.layer });
      if (view.period) this.map(view.period, view.layer);
      this.goTo(view.day).then((there) => there && view.selected && this.request("select", view.selected));
      return true;
    },
    /** After each change: keep the stream, unless it is as the server gave it and on its first day. */
    async keep() {
      if (!this.outline || this.outline.edition === this.keptEdition) return this.keepView();
      const { edition } = this.outline;
      const content = await this.bookmark();
      if (!content) return;
      await shelf.keepBookmark(this.key, content);
      this.keptEdition = edition;
      this.keepView();
    },
    keepView() {
      if (!this.keptEdition) return;
      const view = this.view();
      if (this.outline.edition === 1 && view.day === this.outline.first_day && !this.viewKept) return;
      shelf.keepView(view);
      this.viewKept = true;
    },
    view() {
      const { key, outline, frame, slow, speed, tab, options } = this;
      const day = this.target ?? frame.day;
      const { fish, patch, cohort, visitor } = frame.selected ?? {};
      const selected = fish?.alive ? { fish: fish.id } : patch ? { x: patch.x, y: patch.y } : cohort ? { cohort } : visitor && { visitor };
      const { maps } = outline.results;
      const period = maps && { first: isoDate(outline.start, maps.first), last: isoDate(outline.start, maps.end - 1) };
      const charts = { charts: slow.charts.map(({ title }) => title), species: slow.species };
      const about = { server: outline.server, name: outline.name, date: isoDate(outline.start, day), actions: outline.actions.filter(({ number }) => number >= 0).length };
      return { format: 1, key, ...about, day, layer: frame.layer, selected, period, charts, speed, tab, options };
    },
  },
};
