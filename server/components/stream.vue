<template>
  <component v-if="page" :is="page" :send="send"></component>
</template>

<script>
module.exports = {
  data: () => ({ page: null }),
  created() {
    this.waiting = new Map();
    this.sent = 0;
    import("/static/assets/page.js").then((loaded) => (this.page = Vue.extend(loaded.default)));
  },
  methods: {
    send(verb, values, buffers) {
      return new Promise((resolve) => {
        this.waiting.set(++this.sent, resolve);
        this.request({ number: this.sent, verb, values }, buffers);
      });
    },
    jupyter_reply(number, reply, buffers) {
      this.waiting.get(number)?.({ reply, buffers });
      this.waiting.delete(number);
    },
  },
};
</script>
