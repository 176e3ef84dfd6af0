// One line of a file's card: an upload under way, or a job with its progress and its Download.

import { capitalized, duration, fromTemplate, make, write } from "./dom.js";
import { urlOf } from "./jobs.js";

const UNDO_MS = 6000;

export class JobRow {
  element = fromTemplate("job");
  #actions;
  #verb = "Cancel"; // what the last button says, unless it says Undo
  #removal = null; // its timer, while it can be undone

  /** `actions` has remove(), and may have share(), select(), retry() and undone(). */
  constructor(actions) {
    this.#actions = actions;
    this.#part(".select").onclick = this.#part(".show").onclick = () => {
      actions.select();
      this.#part(".select").focus(); // Show has just given way to Download
    };
    this.#part(".share").onclick = ({ detail }) => {
      if (detail > 1) return;
      actions.share();
      this.#part(".select").focus(); // the button goes when the copy's row comes
    };
    this.#part(".retry").onclick = () => {
      actions.retry();
      this.#part(".remove").focus();
    };
    this.#part(".remove").onclick = ({ detail, target }) => {
      if (detail > 1) return; // the second click of a double click is no Undo
      if (target.ariaDisabled) return;
      this.#setLeaving(!this.isLeaving);
      if (!this.isLeaving) actions.undone?.();
    };
  }

  get isLeaving() {
    return this.#removal !== null;
  }

  /** Name the settings by their mode and any further flags. */
  label(mode, flags, { selected, selectable, share }) {
    const button = this.#part(".select");
    write(button, capitalized(mode));
    write(this.#part("a"), share ? "Download the copy to share" : `Download ${capitalized(mode)}`);
    Object.assign(button, { hidden: false, disabled: !selectable, ariaPressed: `${selected}` });
    this.#part("a").classList.toggle("primary", selected);
    const further = flags.filter((flag) => !flag.startsWith("--mode "));
    write(this.#part("code"), [...further, ...(share ? ["--share"] : [])].join(" "));
  }

  /** Under a picture with other settings, Download would mislead, so Show takes its place. */
  show(job, { reachable, underOtherPicture, offersCopy }) {
    if (job.state === "done") this.#done(job.report);
    else if (job.state === "failed") this.fail(job.error);
    else this.wait(job.state === "queued" ? "Queued" : "Enhancing", job.progress);
    const hasResult = job.state === "done" && reachable;
    const href = urlOf(job, "result", { mode_in_name: true });
    Object.assign(this.#part("a"), { href, hidden: !hasResult || underOtherPicture });
    this.#part(".share").hidden = !hasResult || !offersCopy;
    this.#part(".show").hidden = !hasResult || !underOtherPicture;
    this.#part(".remove").hidden = !reachable && !this.isLeaving;
    write(this.#part(".expiry"), hasResult ? `Expires in ${duration(job.expires_in)}` : "");
  }

  /** `fraction` is null if it is unknown. */
  wait(text, fraction) {
    const bar = this.#part("progress");
    this.#setState(fraction ? `${text}: ${Math.floor(100 * fraction)}%` : text, { isOver: false });
    if (Number.isFinite(fraction)) bar.value = fraction;
    else bar.removeAttribute("value");
  }

  fail(cause, canRetry = false) {
    this.#setState(`Failed: ${cause}`, { isOver: true, hasFailed: true, canRetry });
  }

  end(text) {
    this.#setState(text, { isOver: true });
  }

  #setState(text, { isOver, hasFailed = false, canRetry = false }) {
    write(this.#part(".state"), text);
    this.element.classList.toggle("failed", hasFailed);
    this.#part("progress").hidden = isOver;
    this.#part(".retry").hidden = !canRetry;
    this.#verb = isOver ? "Remove" : "Cancel";
    if (!this.isLeaving) write(this.#part(".remove"), this.#verb);
  }

  /** The row keeps its size until the removal is final, so nothing moves under the pointer. */
  #setLeaving(isLeaving) {
    clearTimeout(this.#removal);
    this.#removal = isLeaving ? setTimeout(this.#removeNow, UNDO_MS) : null;
    if (isLeaving) addEventListener("pagehide", this.#removeNow);
    else removeEventListener("pagehide", this.#removeNow);
    this.element.classList.toggle("leaving", isLeaving);
    write(this.#part(".farewell"), isLeaving ? "Will be removed in a few seconds" : "");
    write(this.#part(".remove"), isLeaving ? "Undo" : this.#verb);
  }

  #removeNow = async () => {
    this.#part(".remove").ariaDisabled = "true";
    await this.#actions.remove();
    this.#part(".remove").ariaDisabled = null;
    this.#setLeaving(false); // it is gone by now, unless the service refused
  };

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
