// From the server's replies to frames, and to the daily records that the charts draw.

const ARRAYS = { int8: Int8Array, uint8: Uint8Array, uint32: Uint32Array, float32: Float32Array };

/** A reply with its packed arrays in place. It is frozen, which spares Vue watching every number. */
export function unpack({ reply, buffers }) {
  (reply.arrays ?? []).forEach(([name, kind], place) => {
    const { buffer, byteOffset, byteLength } = buffers[place];
    reply[name] = new ARRAYS[kind](buffer.slice(byteOffset, byteOffset + byteLength));
  });
  return Object.freeze(reply);
}

/** A column for each of a run's series, then one for each cohort species, with a row for each morning. */
export class Records {
  constructor(outline) {
    const names = [...outline.series, ...outline.species.map((_, number) => number)];
    this.columns = new Map(names.map((name) => [name, new Float32Array(outline.days + 1)]));
    this.columns.set("juveniles", new Float32Array(outline.days + 1));
    this.columns.set("recent_takeovers", new Float32Array(outline.days + 1));
    this.sent = names.map((name) => this.get(name));
    Object.freeze(this);
  }

  get(name) {
    return this.columns.get(name);
  }

  add({ records, first_record, day: today }) {
    const takeovers = this.get("takeovers");
    for (let day = first_record, at = 0; day <= today; day++) {
      for (const column of this.sent) column[day] = records[at++];
      this.get("juveniles")[day] = this.get("sculpin")[day] - this.get("sculpin_adults")[day];
      const before = this.get("recent_takeovers")[day - 1] ?? 0;
      this.get("recent_takeovers")[day] = before + takeovers[day] - (takeovers[day - 30] ?? 0);
    }
  }
}
