// One line of a file's card: an upload under way, or a job with its progress and its Download.

import { capitalized, fromTemplate, make, write } from "./dom.js";
import { urlOf } from "./jobs.js";

export class JobRow {
  element = fromTemplate("job");

  constructor(onRemove, onSelect) {
    this.#part(".remove").onclick = onRemove;
    this.#part(".select").onclick = onSelect;
  }

  /** Name the settings by their mode and any further flags. */
  label(mode, flags, { selected, selectable }) {
    const button = this.#part(".select");
    write(button, capitalized(mode));
    Object.assign(button, { hidden: false, disabled: !selectable, ariaPressed: `${selected}` });
    this.#part("a").classList.toggle("primary", selected);
    write(this.#part("code"), flags.filter((flag) => !flag.startsWith("--mode ")).join(" "));
  }

  show(job, reachable) {
    if (job.state === "done") this.#done(job.report);
    else if (job.state === "failed") this.fail(job.error);
    else this.wait(job.state === "queued" ? "Queued" : "Enhancing", job.progress);
    const hidden = job.state !== "done" || !reachable;
    Object.assign(this.#part("a"), { href: urlOf(job, "result"), hidden });
    this.#part(".remove").hidden = !reachable;
  }

  /** `fraction` is null if it is unknown. */
  wait(text, fraction) {
    const bar = this.#part("progress");
    write(this.#part(".state"), fraction ? `${text}: ${Math.floor(100 * fraction)}%` : text);
    if (Number.isFinite(fraction)) bar.value = fraction;
    else bar.removeAttribute("value");
  }

  fail(cause) {
    this.element.classList.add("failed");
    this.end(`Failed: ${cause}`);
  }

  end(text) {
    write(this.#part(".state"), text);
    write(this.#part(".remove"), "Remove");
    this.#part("progress").hidden = true;
  }

  #done({ frames, width, height, codec, elapsed, source_bytes, output_bytes, warnings }) {
    const size = `${width} × ${height}`;
    const made = frames > 1 ? `${frames} frames of ${size} ${codec}` : size;
    const sizes = output_bytes ? `; ${fileSize(output_bytes)} from ${fileSize(source_bytes)}` : "";
    this.end(`Done: ${made} in ${elapsed.toFixed(1)} s${sizes}`);
    const list = this.#part(".warnings");
    if (!list.children.length) list.append(...warnings.map((text) => make("li", {}, text)));
  }

  #part(selector) {
    return this.element.querySelector(selector);
  }
}

function fileSize(bytes) {
  const units = { GB: 1e9, MB: 1e6, kB: 1e3 };
  const [unit, size] = Object.entries(units).find(([, s]) => bytes >= 0.9995 * s) ?? ["B", 1];
  return `${Number((bytes / size).toPrecision(3))}\u00a0${unit}`;
}
