// The open card's pictures: a tile for each mode, and the original beside what the menu asks for.
// That is the result if there is one, and otherwise a preview of one frame.

import { sameSettings } from "./choice.js";
import { capitalized, fromTemplate, make, write } from "./dom.js";
import { isFinished, urlOf } from "./jobs.js";
import { copyQuery, hasUnplayableAudio } from "./playable.js";
import { Player } from "./player.js";

export const hasSuffix = (name, suffixes) => suffixes.some((s) => name.toLowerCase().endsWith(s));

export class Review {
  #element = fromTemplate("review");
  #context;
  #player;
  #tiles = new Map(); // by mode
  #unplayable = new Set(); // URLs
  #failedOnce = new Set(); // URLs that failed to load although the service was there
  #askedFor = null; // the result for which a playable copy was last asked
  #sharedFor = null; // the result for which a copy to share was last asked
  #share;
  #last;

  constructor(parent, context, { enhance, share }) {
    this.#context = context;
    this.#share = share;
    parent.append(this.#element);
    const button = this.#part(".enhance");
    button.onclick = () => {
      if (button.ariaDisabled) return;
      button.ariaDisabled = "true"; // `disabled` would take its focus away
      enhance().finally(() => (button.ariaDisabled = null));
    };
    this.#player = new Player(this.#element, (url) => this.#onFailure(url));
    for (const mode of Object.keys(context.setup.modes)) this.#addTile(mode);
  }

  /**
   * `jobs` all have the original. `chosen` is the one with the menu's settings, if any, and `shared`
   * is the copy to share with those settings. `copy` is the original's playable copy.
   */
  show(jobs, chosen, copy, shared) {
    this.#last = [jobs, chosen, copy, shared];
    const { choice, jobs: { trouble } } = this.#context;
    const [button, hidden] = [this.#part(".enhance"), Boolean(chosen || trouble)];
    if (hidden && button === document.activeElement) {
      this.#tiles.get(choice.values.mode).focus({ preventScroll: true });
    }
    button.hidden = hidden;
    write(button, `Enhance as ${capitalized(choice.values.mode)}`);
    if (trouble) return this.#forgetFailures();
    this.#showTiles(jobs);
    const result = (job) => job?.report && this.#result(job, copy);
    const view = result(chosen) || result(shared) || this.#preview(jobs[0], chosen, shared);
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

  #result(job, copy) {
    const [after, original] = [urlOf(job, "result"), urlOf(job, "original")];
    const video = !hasSuffix(job.report.output, [...this.#context.setup.stills, ".gif"]);
    const view = { after, label: job.share ? "Copy to share" : "Enhanced", video };
    if (this.#unplayable.has(after)) return null;
    if (!video) {
      const before = this.#playable(original) ?? this.#playable(urlOf(job, "frame"));
      return { ...view, before, note: "Drag the divider to compare." };
    }
    const [before, isSilent] = [this.#playable(original), hasUnplayableAudio(job)];
    if (before && !isSilent) return { ...view, before };
    const copied = copy?.report && this.#playable(urlOf(copy, "result"));
    if (copied && !isSilent) return { ...view, before: copied };
    if (copied) {
      const note = `The result keeps its ${job.audio_codec.toUpperCase()} sound; you hear a copy.`;
      return { ...view, before: copied, soundFromBefore: true, note };
    }
    if (!copy) this.#askForCopy(job);
    const isComing = copy?.state === "queued" || copy?.state === "running";
    const more = isComing ? " A copy that it can play is being made." : "";
    const note = `This browser cannot play the ${before ? "sound" : "original"}.${more}`;
    return { ...view, before, note };
  }

  #preview(job, chosen, shared) {
    const before = this.#playable(urlOf(job, "frame"));
    const after = before && this.#playable(urlOf(job, "preview", this.#context.choice.values));
    let note = "There is no preview of this file.";
    if (after) note = "A preview of one frame, until the whole file is enhanced.";
    if (chosen?.report) note = "This browser cannot show the result itself. Download it instead.";
    if (chosen?.report && !shared) this.#askToShare(chosen);
    if (chosen?.report && shared && !isFinished(shared)) {
      note = "This browser cannot show the result itself. A copy to share is being made.";
    }
    return { before, after, label: "Preview", note };
  }

  /**
   * A browser gives the same error for a format that it lacks and for a connection that broke.
   * So a file is unplayable only if it fails twice while the service can send it. Until then it
   * is tried again with each new list of jobs.
   */
  async #onFailure(url) {
    const verdicts = this.#failedOnce.has(url) ? this.#unplayable : this.#failedOnce;
    const answer = await fetch(url, { headers: { Range: "bytes=0-0" } }).catch(() => null);
    if (!answer || answer.status >= 500 || !this.#element.isConnected) return;
    verdicts.add(url);
    this.show(...this.#last);
  }

  /** While the service is away, the browser is not to blame: all is asked for again later. */
  #forgetFailures() {
    this.#unplayable.clear();
    this.#failedOnce.clear();
    const blank = this.#element.querySelectorAll(".tiles img:not(.loaded)");
    for (const image of blank) image.removeAttribute("src");
  }

  #playable(url) {
    return this.#unplayable.has(url) ? null : url;
  }

  #askForCopy(job) {
    if (this.#askedFor === job.id) return;
    this.#askedFor = job.id;
    const query = copyQuery(this.#context.setup);
    this.#context.jobs.rerun(job, query).catch(() => {}); // the result still plays alone
  }

  #askToShare(job) {
    if (this.#sharedFor === job.id) return; // or a copy that is removed would come back
    this.#sharedFor = job.id;
    this.#share();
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
