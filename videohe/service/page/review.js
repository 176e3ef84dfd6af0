// The open card's pictures: a tile for each mode, and the original beside what the menu asks for.
// That is the result if there is one, and otherwise a preview of one frame.

import { sameSettings } from "./choice.js";
import { capitalized, fromTemplate, make, write } from "./dom.js";
import { urlOf } from "./jobs.js";
import { Player } from "./player.js";

export const hasSuffix = (name, suffixes) => suffixes.some((s) => name.toLowerCase().endsWith(s));

/**
 * A browser plays few formats, so some originals need a copy: a job that changes nothing.
 * Its smoothing is one that the menu cannot give, which tells it from the user's own jobs.
 */
export function standInSettings({ plain, fields }) {
  const numbers = Object.keys(fields).filter((name) => "minimum" in fields[name]);
  return { ...plain, ...Object.fromEntries(numbers.map((name) => [name, 0])), smoothing: 0.001 };
}

export class Review {
  #element = fromTemplate("review");
  #context;
  #player;
  #tiles = new Map(); // by mode
  #unplayable = new Set(); // URLs
  #askedFor = null; // the result for which a stand-in was last asked
  #last;

  constructor(parent, context, enhance) {
    this.#context = context;
    parent.append(this.#element);
    const button = this.#part(".enhance");
    button.onclick = () => {
      button.disabled = true;
      enhance().finally(() => (button.disabled = false));
    };
    this.#player = new Player(this.#element, (url) => {
      this.#unplayable.add(url);
      this.show(...this.#last);
    });
    for (const mode of Object.keys(context.setup.modes)) this.#addTile(mode);
  }

  /** `jobs` all have the original. `chosen` is the one with the menu's settings, if any. */
  show(jobs, chosen, standIn) {
    this.#last = [jobs, chosen, standIn];
    const { choice, jobs: { trouble } } = this.#context;
    this.#part(".enhance").hidden = Boolean(chosen || trouble);
    write(this.#part(".enhance"), `Enhance as ${capitalized(choice.values.mode)}`);
    if (trouble) return this.#forgetFailures();
    this.#showTiles(jobs);
    const view = (chosen?.report && this.#result(chosen, standIn)) || this.#preview(jobs[0], chosen);
    this.#player.show(view);
    write(this.#part(".note"), view.note ?? "");
  }

  pause() {
    this.#player.pause();
  }

  close() {
    this.#player.close();
    this.#element.remove();
  }

  #result(job, standIn) {
    const [after, original] = [urlOf(job, "result"), urlOf(job, "original")];
    const video = !hasSuffix(job.report.output, [...this.#context.setup.stills, ".gif"]);
    const view = { after, label: "Enhanced", video };
    if (this.#unplayable.has(after)) return null;
    if (!view.video) view.note = "Drag the divider to compare.";
    if (!this.#unplayable.has(original)) return { ...view, before: original };
    if (!view.video) return { ...view, before: this.#playable(urlOf(job, "frame")) };
    const before = standIn?.report && this.#playable(urlOf(standIn, "result"));
    if (before) return { ...view, before };
    if (!standIn) this.#askForStandIn(job);
    const isComing = standIn?.state === "queued" || standIn?.state === "running";
    const more = isComing ? " A copy that it can play is being made." : "";
    return { ...view, note: `This browser cannot play the original.${more}` };
  }

  #preview(job, chosen) {
    const before = this.#playable(urlOf(job, "frame"));
    const after = before && this.#playable(urlOf(job, "preview", this.#context.choice.values));
    let note = after ? "A preview, until the whole file is enhanced." : "There is no preview of this file.";
    if (chosen?.report) note = "This browser cannot show the result itself. Download it instead.";
    return { before, after, label: "Preview", note };
  }

  /** While the service is away, the browser is not to blame: all is asked for again later. */
  #forgetFailures() {
    this.#unplayable.clear();
    const blank = this.#element.querySelectorAll(".tiles img:not(.loaded)");
    for (const image of blank) image.removeAttribute("src");
  }

  #playable(url) {
    return this.#unplayable.has(url) ? null : url;
  }

  #askForStandIn(job) {
    if (this.#askedFor === job.id) return;
    this.#askedFor = job.id;
    const query = { ...standInSettings(this.#context.setup), format: "mp4", preset: "veryfast" };
    this.#context.jobs.rerun(job, query).catch(() => {}); // the result still plays alone
  }

  #addTile(mode) {
    const image = make("img", { alt: "" });
    image.onload = image.onerror = ({ type }) => image.classList.toggle("loaded", type === "load");
    const onclick = () => this.#context.choice.set("mode", mode);
    const tile = make("button", { onclick }, image, make("span", {}, capitalized(mode)));
    this.#tiles.set(mode, tile);
    this.#part(".tiles").append(tile);
  }

  #showTiles(jobs) {
    const { choice } = this.#context;
    for (const [mode, tile] of this.#tiles) {
      const settings = choice.inMode(mode);
      const [image, src] = [tile.firstChild, urlOf(jobs[0], "preview", settings)];
      if (image.getAttribute("src") !== src) image.src = src;
      tile.ariaPressed = `${mode === choice.values.mode}`;
      const isDone = jobs.some((job) => job.report && sameSettings(job.settings, settings));
      tile.classList.toggle("done", isDone);
      tile.classList.toggle("suggested", jobs.some((job) => job.report?.suggested_mode === mode));
    }
  }

  #part(selector) {
    return this.#element.querySelector(selector);
  }
}
