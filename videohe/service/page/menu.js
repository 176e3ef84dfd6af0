// The picture menu, built from the service's own description of its settings.
// Each builder returns an element and a function that makes it show a value.

import { joinSpec, splitSpec } from "./choice.js";
import { byId, capitalized, make } from "./dom.js";

const MAIN = ["mode", "method", "strength", "smoothing"];
const LABELS = { local: "Local contrast", split: "Split screen" };
const UNITS = { smoothing: " s" };
// What matters of smoothing lies in the first tenth of its range, so its slider has stops.
const STOPS = { smoothing: [0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 6, 10, 20, 30, 60] };

export function buildMenu(setup, choice) {
  const others = Object.keys(setup.fields).filter((name) => !MAIN.includes(name));
  const controls = [...MAIN, ...others].map((name) => {
    const field = { name, ...setup.fields[name], options: setup.options[name] };
    const [element, show] = builderFor(field)(field, (value) => choice.set(name, value));
    element.title = field.description.replaceAll("`", "");
    byId(groupOf(field)).append(element);
    return { name, element, show };
  });

  function refresh() {
    const { values, refused } = choice;
    for (const { name, element, show } of controls) {
      show(values[name]);
      element.querySelector("input, select").disabled = refused.includes(name);
    }
  }

  byId("menu").addEventListener("submit", (event) => event.preventDefault());
  byId("menu").addEventListener("reset", (event) => {
    event.preventDefault();
    choice.reset();
  });
  choice.addEventListener("change", refresh);
  refresh();
}

/** Whatever runs from 0 (off) to 1 is a correction. */
function groupOf({ name, minimum, maximum }) {
  if (MAIN.includes(name)) return "main-controls";
  return minimum === 0 && maximum === 1 ? "corrections" : "more-controls";
}

function builderFor(field) {
  if (field.enum) return segments;
  if (field.options) return specification;
  return field.type === "boolean" ? checkbox : slider;
}

function row(name, input, ...children) {
  const text = LABELS[name] ?? capitalized(name.replaceAll("_", " "));
  const label = make("label", { htmlFor: input.id }, text);
  return make("div", { className: "control" }, label, ...children);
}

function segments({ name, enum: values }, set) {
  const inputs = values.map((value) =>
    make("input", { type: "radio", name, value, onchange: () => set(value) }),
  );
  const labels = inputs.map((input) => make("label", {}, input, input.value));
  const group = { className: "modes", role: "radiogroup", ariaLabel: capitalized(name) };
  const show = (value) => (inputs[values.indexOf(value)].checked = true);
  return [make("div", group, ...labels), show];
}

function checkbox({ name }, set) {
  const input = make("input", { type: "checkbox", id: name, onchange: () => set(input.checked) });
  return [row(name, input, input), (value) => (input.checked = value)];
}

function slider({ name, minimum, maximum }, set) {
  const count = Math.round((maximum - minimum) * 20) + 1;
  const stops = STOPS[name] ?? Array.from({ length: count }, (_, i) => minimum + i / 20);
  const input = make("input", { type: "range", id: name, min: 0, max: stops.length - 1 });
  const output = make("output", { ariaHidden: "true" });
  input.oninput = () => set(stops[input.value]);

  function show(value) {
    input.value = stops.findLastIndex((stop) => stop <= value);
    input.ariaValueText = output.value = value.toFixed(2) + (UNITS[name] ?? "");
  }

  return [row(name, input, output, input), show];
}

/** A choice of NAME, and under it a field for each key=value that the name takes. */
function specification({ name, options }, set) {
  const select = dropdown(name, Object.keys(options));
  const hint = make("p", { className: "hint" });
  const list = make("div", { className: "parameters" });
  let inputs = {};
  let built;
  select.onchange = () => set(select.value);

  function collect() {
    const all = Object.entries(inputs);
    if (!all.every(([, input]) => input.reportValidity())) return;
    const { parameters } = options[built];
    const text = (input) => `${input.valueAsNumber ?? input.value}`;
    const changed = all.filter(([key, input]) => text(input) !== `${parameters[key].default}`);
    set(joinSpec(built, Object.fromEntries(changed.map(([key, input]) => [key, text(input)]))));
  }

  function show(spec) {
    const [chosen, given] = splitSpec(spec);
    const { about, parameters } = options[chosen];
    if (chosen !== built) {
      built = select.value = chosen;
      hint.textContent = about;
      inputs = {};
      list.replaceChildren();
      for (const [key, parameter] of Object.entries(parameters)) {
        const input = (inputs[key] = parameterInput(`${name}-${key}`, parameter));
        input.onchange = collect;
        list.append(Object.assign(row(key, input, input), { title: capitalized(parameter.about) }));
      }
    }
    for (const key in inputs) inputs[key].value = given[key] ?? parameters[key].default;
  }

  return [row(name, select, select, hint, list), show];
}

function parameterInput(id, { choices, limits: [min, max], whole }) {
  if (choices.length) return dropdown(id, choices);
  return make("input", { type: "number", id, min, max, step: whole ? 1 : "any", required: true });
}

function dropdown(id, names) {
  return make("select", { id }, ...names.map((name) => new Option(name, name)));
}
