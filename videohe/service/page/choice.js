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

const quoted = (word) => (/^[\w.:=,+-]+$/.test(word) ? word : `"${word}"`);

export class Choice extends EventTarget {
  #setup;
  #values;

  constructor(setup) {
    super();
    this.#setup = setup;
    this.reset();
  }

  /** The names of the settings that the chosen method cannot take. */
  get refused() {
    return this.#setup.options.method[splitSpec(this.#values.method)[0]].refuses;
  }

  /** Every setting, as the service is to get it. */
  get values() {
    const off = (name) => (typeof this.#values[name] === "number" ? 0 : false);
    return { ...this.#values, ...Object.fromEntries(this.refused.map((n) => [n, off(n)])) };
  }

  /** The fewest command-line flags that give these settings, each with its value. */
  get flags() {
    const { values } = this;
    const implied = { ...this.#setup.plain, ...this.#setup.modes[values.mode] };
    return Object.entries(values)
      .filter(([name, value]) => value !== implied[name])
      .map(([name, value]) => (value === true ? `--${name}` : `--${name} ${quoted(value)}`));
  }

  set(name, value) {
    const numbers = name === "mode" ? this.#setup.modes[value] : {};
    this.#become({ ...this.#values, ...numbers, [name]: value });
  }

  reset() {
    this.#become(this.#setup.defaults);
  }

  #become(values) {
    this.#values = values;
    this.dispatchEvent(new Event("change"));
  }
}
