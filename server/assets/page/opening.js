// Files that are chosen or dropped. A scenario or checkpoint opens at once; a table waits to be told what it holds.

export default {
  data: () => ({ waiting: [], dragging: false }),
  methods: {
    drag(event) {
      this.dragging = event.dataTransfer.types.includes("Files");
      if (this.dragging) event.preventDefault();
    },
    drop({ dataTransfer }) {
      this.dragging = false;
      if (dataTransfer.files.length) this.openFiles([...dataTransfer.files]);
    },
    async openFiles(files) {
      const { most_upload_bytes: most, most_files } = this.outline;
      const large = files.find(({ size }) => size > most);
      if (large) return this.tell(`${large.name} is larger than the page's limit of ${most / 1e6} MB. Name it in a scenario file, and start thalweg serve with that.`, true);
      if (files.length > most_files) return this.tell(`Open at most ${most_files} files at a time.`, true);
      const names = files.map(({ name }) => name);
      const contents = await Promise.all(files.map((file) => file.arrayBuffer())).catch(() => null);
      if (!contents) return this.tell(`${names.join(", ")} could not be read. Choose files, not a folder.`, true);
      const reply = await this.leave("files", { names }, contents);
      if (!reply?.kinds) return;
      const added = reply.kinds.map((kind, i) => ({ kind, name: names[i], content: Object.freeze([contents[i]]), options: {} }));
      Object.assign(this, { tab: "Data", waiting: [...this.waiting.filter(({ name }) => !names.includes(name)), ...added] });
    },
    async load(file, dates) {
      const { kind, name, options } = file;
      const reply = await this.rerun("input", () => ({ kind, name, options, ...dates }), file.content);
      if (!reply) return;
      this.waiting = this.waiting.filter((other) => other !== file);
      this.tell([`The stream now uses ${name}.`, ...reply.notes].join(" "));
    },
  },
};
