// One file's card: its upload, its progress, and its result.

import { byId, make, write } from "./dom.js";

const POLL_MS = 400;
const STILL = /\.(png|jpe?g|webp|tiff?)$/i;
const KEPT_AS_IT_IS = /\.(webm|gif)$/i; // all other video becomes MP4, which browsers play

export class JobCard {
  id = null;
  #card = byId("job").content.firstElementChild.cloneNode(true);
  #request;
  #onChange;

  /** `onChange` is called when the card gains or loses its `id`. */
  constructor(name, onChange) {
    this.#onChange = onChange;
    this.#part("h3").textContent = name;
    this.#part(".remove").onclick = () => this.#remove();
    this.#say("Waiting", 0);
    byId("jobs").prepend(this.#card);
  }

  /** Resolve when the upload is over, however it went. */
  upload(file, settings) {
    if (!this.#card.isConnected) return Promise.resolve();
    const query = new URLSearchParams({ name: file.name, ...settings });
    if (!STILL.test(file.name) && !KEPT_AS_IT_IS.test(file.name)) query.set("format", "mp4");
    const request = (this.#request = new XMLHttpRequest()); // fetch tells no upload progress
    request.open("POST", `v1/jobs?${query}`);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => this.#say("Uploading", loaded / total);
    request.onerror = () => this.fail("the upload broke off, or the file cannot be read");
    request.onload = () => {
      if (request.status === 202) this.follow(request.response.id);
      else this.fail(request.response?.error ?? `refused with status ${request.status}`);
    };
    request.send(file);
    return new Promise((resolve) => (request.onloadend = resolve));
  }

  async follow(id) {
    this.#setId(id);
    while (this.id) {
      const job = await fetch(`v1/jobs/${id}`).then((answer) => answer.json()).catch(() => null);
      if (!this.id) return;
      if (job?.state === "done") return this.#finish(job.report);
      if (job?.error) {
        this.#setId(null);
        return this.fail(job.error);
      }
      if (!job) this.#say("The service cannot be reached. Trying again", null);
      else this.#say(job.state === "queued" ? "Queued" : "Enhancing", job.progress);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }

  fail(cause) {
    this.#card.classList.add("failed");
    this.#end(`Failed: ${cause}`);
  }

  #finish({ output, frames, width, height, codec, elapsed, warnings }) {
    const src = `v1/jobs/${this.id}/result`;
    const length = frames > 1 ? `${frames} frames of ` : "";
    this.#end(`Done: ${length}${width} × ${height} ${codec} in ${elapsed.toFixed(1)} s`);
    Object.assign(this.#part("a"), { href: src, hidden: false });
    for (const warning of warnings) this.#warn(warning);
    const player = STILL.test(output) || /\.gif$/i.test(output)
      ? make("img", { src, alt: "The enhanced picture" })
      : make("video", { src, controls: true, playsInline: true, preload: "metadata" });
    player.onerror = () => {
      player.remove();
      this.#warn("This browser cannot show the result. Download it instead.");
    };
    this.#card.append(player);
  }

  #end(text) {
    write(this.#part(".state"), text);
    this.#part("progress").hidden = true;
    this.#part(".remove").textContent = "Remove";
  }

  #say(text, fraction) {
    const bar = this.#part("progress");
    write(this.#part(".state"), fraction ? `${text}: ${Math.floor(100 * fraction)}%` : text);
    if (Number.isFinite(fraction)) bar.value = fraction;
    else bar.removeAttribute("value");
  }

  #warn(text) {
    this.#part(".warnings").append(make("li", {}, text));
  }

  #remove() {
    this.#request?.abort();
    // If this does not arrive, the job expires by itself.
    if (this.id) fetch(`v1/jobs/${this.id}`, { method: "DELETE" }).catch(() => {});
    this.#setId(null);
    this.#card.remove();
    byId("choose").focus();
  }

  #setId(id) {
    this.id = id;
    this.#onChange();
  }

  #part(selector) {
    return this.#card.querySelector(selector);
  }
}
