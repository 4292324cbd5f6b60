// A background job's progress, with a way to stop it.

import { number } from "../format.js";

export default {
  props: ["progress", "unit"],
  template: `
    <div class="tw-job">
      <progress v-if="progress[1]" :value="progress[0]" :max="progress[1]"></progress><progress v-else></progress>
      <span>{{ progress[1] ? number(progress[0]) + " of " + number(progress[1]) + " " + unit : "Starting" }}</span>
      <button class="tw-link" @click="$emit('stop')">Stop</button>
    </div>`,
  methods: { number },
};
