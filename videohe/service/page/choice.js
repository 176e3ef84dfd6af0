// The settings that the viewer has chosen. It fires "change" whenever they do.

/** Split NAME:key=value,... into its name and an object of its parameters. */
export function splitSpec(spec) {
  const [name, tail = ""] = spec.toLowerCase().replaceAll(/\s/g, "").split(":");
  const pairs = tail.split(",").filter(Boolean);
  return [name, Object.fromEntries(pairs.map((pair) => pair.split("=")))];
}

export function joinSpec(name, parameters) {
  const pairs = Object.entries(parameters).map((pair) => pair.join("="));
  return pairs.length ? `${name}:${pairs.join(",")}` : name;
}

export const sameSettings = (a, b) => Object.keys(a).every((name) => a[name] === b[name]);

export const isPlainWord = (word) => /^[\w.:=,+-]+$/.test(word); // which means nothing to a shell
const quoted = (word) => (isPlainWord(word) ? word : `"${word}"`);

export class Choice extends EventTarget {
  isChosen = false; // and not merely the service's defaults, with which the page began
  #setup;
  #values;

  constructor(setup) {
    super();
    this.#setup = setup;
    this.#values = setup.defaults;
  }

  /** The names of the settings that the chosen method cannot take. */
  get refused() {
    return this.#setup.options.method[splitSpec(this.#values.method)[0]].refuses;
  }

  /** Every setting, as the service is to get it. */
  get values() {
    return this.#withoutRefused(this.#values);
  }

  /** What `values` would be after choosing a mode. */
  inMode(mode) {
    return this.#withoutRefused({ ...this.#values, ...this.#setup.modes[mode], mode });
  }

  /** The fewest command-line flags that give some settings, each with its value. */
  flagsOf(values) {
    const implied = { ...this.#setup.plain, ...this.#setup.modes[values.mode] };
    const flag = (name) => `--${name.replaceAll("_", "-")}`;
    return Object.entries(values)
      .filter(([name, value]) => value !== implied[name])
      .map(([name, value]) => (value === true ? flag(name) : `${flag(name)} ${quoted(value)}`));
  }

  set(name, value) {
    const numbers = name === "mode" ? this.#setup.modes[value] : {};
    this.setAll({ ...this.#values, ...numbers, [name]: value });
  }

  setAll(values) {
    this.#values = values;
    this.isChosen = true;
    this.dispatchEvent(new Event("change"));
  }

  reset() {
    this.setAll(this.#setup.defaults);
  }

  #withoutRefused(values) {
    const off = (name) => (typeof values[name] === "number" ? 0 : false);
    return { ...values, ...Object.fromEntries(this.refused.map((name) => [name, off(name)])) };
  }
}
