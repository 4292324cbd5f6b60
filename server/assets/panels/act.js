// Forms that act on the running stream, and the actions so far.

import { isoDate, longDate } from "../format.js";

export default {
  props: ["outline"],
  data() {
    const blanks = ({ name, fields }) => [name, Object.fromEntries(fields.map((field) => [field.name, field.value]))];
    return { values: Object.fromEntries(this.outline.forms.map(blanks)) };
  },
  template: `
    <div class="tw-act">
      <p>An action starts on the date shown, and is saved with the scenario.</p>
      <form v-for="form in outline.forms" :aria-label="form.title" novalidate
        @submit.prevent="$emit('act', { form: form.name, values: values[form.name] })">
        <h3>{{ form.title }}</h3>
        <p v-if="form.refusal" class="tw-note">{{ form.refusal }}</p>
        <div v-else class="tw-fields">
          <label v-for="field in form.fields" :class="field.name">{{ field.label }}
            <input v-if="field.bounds" type="number" step="any" :min="field.bounds[0]" :max="field.bounds[1]" v-model.number="values[form.name][field.name]">
            <input v-else type="text" list="tw-species" maxlength="100" v-model="values[form.name][field.name]">
          </label>
          <button class="tw-button">{{ form.button }}</button>
        </div>
      </form>
      <datalist id="tw-species"><option v-for="name in species" :value="name"></option></datalist>
      <h3 v-if="outline.actions.length">In this run</h3>
      <ol class="tw-story">
        <li v-for="action in outline.actions"><time>{{ longDate(isoDate(outline.start, action.day)) }}</time>{{ action.text }}
          <button v-if="action.number >= 0" class="tw-link" @click="$emit('undo', action.number)">Undo</button></li>
      </ol>
    </div>`,
  computed: {
    species() {
      return [...new Set(["rainbow trout", "brook trout", "brown trout", "sculpin", ...this.outline.species.map(({ name }) => name)])];
    },
  },
  methods: { isoDate, longDate },
};
