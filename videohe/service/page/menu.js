// The picture menu, built from the service's own description of its settings.
// Each builder returns an element and a function that makes it show a value.

import { joinSpec, splitSpec } from "./choice.js";
import { byId, capitalized, make } from "./dom.js";

const STEPS = 20; // of a slider, for each unit
// In a wide range, what matters lies near the bottom, so there the slider's steps grow.
const WIDE = 10;
const SMALL_STOPS = [0, 0.1, 0.25, 0.5, 0.75];
const STOPS_IN_A_DECADE = [1, 1.5, 2, 2.5, 3, 4, 6];

export function buildMenu(setup, choice) {
  const groups = new Map(); // by title, in the order of their first fields
  const controls = Object.entries(setup.fields).map(([name, described]) => {
    const field = { name, ...described, options: setup.options[name] };
    const [element, show] = builderFor(field)(field, (value) => choice.set(name, value));
    const title = field.group ?? "Picture";
    element.title = field.description.replaceAll("`", "");
    if (name === "mode") byId("groups").before(element);
    else (groups.get(title) ?? addGroup(title)).append(element);
    return { name, element, show };
  });

  function addGroup(title) {
    const list = make("div", { className: "controls" });
    byId("groups").append(make("details", {}, make("summary", {}, title), list));
    groups.set(title, list);
    return list;
  }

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

function builderFor(field) {
  if (field.name === "mode") return segments;
  if (field.enum) return oneOf;
  if (field.options) return specification;
  if (field.names) return namedNumber;
  return field.type === "boolean" ? checkbox : slider;
}

function row({ name, title }, input, ...children) {
  const text = title ?? capitalized(name.replaceAll("_", " "));
  const label = make("label", { htmlFor: input.id }, text);
  return make("div", { className: "control" }, label, ...children);
}

/** A click counts even on the value that is chosen, since a mode also resets its sliders. */
function segments({ name, enum: values }, set) {
  const inputs = values.map((value) =>
    make("input", { type: "radio", name, value, onclick: () => set(value) }),
  );
  const labels = inputs.map((input) => make("label", {}, input, input.value));
  const group = { className: "modes", role: "radiogroup", ariaLabel: capitalized(name) };
  const show = (value) => (inputs[values.indexOf(value)].checked = true);
  return [make("div", group, ...labels), show];
}

function oneOf(field, set) {
  const select = dropdown(field.name, field.enum);
  select.onchange = () => set(select.value);
  return [row(field, select, select), (value) => (select.value = value)];
}

function checkbox(field, set) {
  const input = make("input", { type: "checkbox", id: field.name });
  input.onchange = () => set(input.checked);
  return [row(field, input, input), (value) => (input.checked = value)];
}

function slider(field, set) {
  const stops = stopsOf(field);
  const input = make("input", { type: "range", id: field.name, min: 0, max: stops.length - 1 });
  const output = make("output", { ariaHidden: "true" });
  input.oninput = () => set(stops[input.value]);

  function show(value) {
    input.value = stops.findLastIndex((stop) => stop <= value);
    const number = value.toFixed(value < 100 ? 2 : 0);
    input.ariaValueText = output.value = field.unit ? `${number}\u00a0${field.unit}` : number;
  }

  return [row(field, input, output, input), show];
}

function stopsOf({ minimum, maximum }) {
  if (minimum < 0 || maximum <= WIDE) {
    const length = Math.round((maximum - minimum) * STEPS) + 1;
    return Array.from({ length }, (_, i) => (minimum * STEPS + i) / STEPS);
  }
  const stops = [...SMALL_STOPS];
  for (let decade = 1; decade < maximum; decade *= 10) {
    stops.push(...STOPS_IN_A_DECADE.map((stop) => stop * decade));
  }
  return [minimum, ...stops.filter((stop) => stop > minimum && stop < maximum), maximum];
}

/** A number that is chosen by its name. One that has no name is shown as it is. */
function namedNumber(field, set) {
  const { name, names, unit } = field;
  const options = Object.entries(names).map(([label, value]) => new Option(label, value));
  const select = make("select", { id: name, onchange: () => set(Number(select.value)) });

  function show(value) {
    const isNamed = Object.values(names).includes(value);
    select.replaceChildren(...options, ...(isNamed ? [] : [new Option(`${value} ${unit}`, value)]));
    select.value = value;
  }

  return [row(field, select, select), show];
}

/** A choice of NAME, and under it a field for each key=value that the name takes. */
function specification(field, set) {
  const { name, options } = field;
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
        const title = capitalized(parameter.about);
        list.append(Object.assign(row({ name: key }, input, input), { title }));
      }
    }
    for (const key in inputs) inputs[key].value = given[key] ?? parameters[key].default;
  }

  return [row(field, select, select, hint, list), show];
}

function parameterInput(id, { choices, limits: [min, max], whole }) {
  if (choices.length) return dropdown(id, choices);
  return make("input", { type: "number", id, min, max, step: whole ? 1 : "any", required: true });
}

function dropdown(id, names) {
  return make("select", { id }, ...names.map((name) => new Option(name, name)));
}
