// One file's card: its upload, a row for each of its jobs and, while it is open, its pictures.

import { sameSettings } from "./choice.js";
import { fromTemplate, sentence, write } from "./dom.js";
import { JobRow } from "./job.js";
import { isFinished } from "./jobs.js";
import { hasSuffix, Review, standInSettings } from "./review.js";

const KEPT_AS_IT_IS = [".webm", ".gif"]; // all other video becomes MP4, which browsers play

export class FileCard {
  element = fromTemplate("file");
  name;
  upload; // the service's label for the file, once it is there
  #context;
  #rows = new Map(); // by job id
  #ownRow = new JobRow(() => this.#discard()); // stands in while the file has no job
  #request = null;
  #isOpen = false;
  #review = null;

  constructor(name, upload, context) {
    Object.assign(this, { name, upload });
    this.#context = context;
    this.#part(".name").textContent = name;
    this.#part(".toggle").onclick = () => context.toggle(this);
    this.#part(".rows").append(this.#ownRow.element);
    this.#ownRow.wait("Waiting", 0);
  }

  get isSending() {
    return this.#request !== null;
  }

  /** Return whether the file is worth sending, and say so if it is not. */
  check({ size }) {
    const limit = this.#context.setup.quotas.upload;
    if (size > limit) this.#ownRow.fail(`the file is over the upload limit of ${limit / 1e6} MB`);
    else if (!size) this.#ownRow.fail("the file is empty");
    return size > 0 && size <= limit;
  }

  /** Resolve when the upload is over, however it went. */
  async send(file, settings) {
    const { jobs, setup } = this.#context;
    await jobs.untilFewerThan(setup.quotas.queue / 2); // the rest is for reruns and other users
    if (!this.element.isConnected) return;
    const wasBusy = !jobs.all.every(isFinished);
    const onProgress = (fraction) => this.#ownRow.wait("Uploading", fraction);
    const [request, answer] = jobs.upload(file, this.#query(settings), onProgress);
    this.#request = request;
    const job = await answer.catch((error) => error);
    this.#request = null;
    if (job.cause === 507 && wasBusy) {
      this.#ownRow.wait("Waiting for room", 0); // which is kept for the results of our own jobs
      await jobs.untilFewerThan(1);
      return this.send(file, settings);
    }
    if (job instanceof Error) return this.#ownRow.fail(job.message);
    this.upload = job.upload;
    jobs.add(job);
  }

  setOpen(open) {
    this.#isOpen = open;
    this.refresh();
  }

  pause() {
    this.#review?.pause();
  }

  /** Set the menu as it was for the newest job. */
  recallSettings() {
    const job = this.#jobs.findLast(({ has_original }) => has_original);
    if (job) this.#context.choice.setAll(job.settings);
  }

  refresh() {
    const { choice } = this.#context;
    const jobs = this.#jobs;
    const usable = jobs.filter(({ has_original }) => has_original);
    const chosen = usable.findLast(({ settings }) => sameSettings(settings, choice.values));
    const shown = this.#isOpen && usable.length > 0;
    this.#refreshRows(jobs, shown ? chosen : null);
    Object.assign(this.#part(".toggle"), { disabled: !usable.length, ariaExpanded: `${shown}` });
    if (shown) {
      this.#review ??= new Review(this.#part(".review"), this.#context, () => this.#enhance());
      this.#review.show(usable, chosen, this.#allJobs.find((job) => this.#isStandIn(job)));
    } else {
      this.#review?.close();
      this.#review = null;
    }
  }

  #refreshRows(jobs, chosen) {
    const { choice, jobs: { trouble } } = this.#context;
    for (const [id, row] of this.#rows) {
      if (jobs.some((job) => job.id === id)) continue;
      row.element.remove();
      this.#rows.delete(id);
    }
    for (const job of jobs) {
      const row = this.#rows.get(job.id) ?? this.#addRow(job);
      const state = { selected: job === chosen, selectable: job.has_original };
      row.label(job.settings.mode, choice.flagsOf(job.settings), state);
      row.show(job, !trouble);
    }
    this.#ownRow.element.hidden = jobs.length > 0;
    if (this.upload) this.#ownRow.end("No longer on the service: it expired, or was removed");
  }

  #addRow(job) {
    const select = () => {
      if (!this.#isOpen) this.#context.toggle(this);
      this.#context.choice.setAll(job.settings);
    };
    const row = new JobRow(() => this.#attempt(() => this.#remove(job)), select);
    this.#rows.set(job.id, row);
    this.#part(".rows").prepend(row.element);
    return row;
  }

  /** The new job replaces any that is unfinished, since the user has chosen otherwise. */
  async #enhance() {
    const { choice, jobs } = this.#context;
    const earlier = this.#jobs;
    await this.#attempt(async () => {
      await jobs.rerun(earlier.find((job) => job.has_original), this.#query(choice.values));
      for (const job of earlier) if (!isFinished(job)) await jobs.remove(job);
    });
  }

  async #remove(job) {
    const isLast = this.#jobs.length === 1;
    for (const each of isLast ? this.#allJobs : [job]) await this.#context.jobs.remove(each);
    if (isLast) this.#discard();
  }

  #discard() {
    this.#request?.abort();
    this.#context.forget(this);
  }

  async #attempt(action) {
    write(this.#part(".error"), "");
    await action().catch((error) => write(this.#part(".error"), sentence(error.message)));
  }

  #query(settings) {
    const isKept = hasSuffix(this.name, [...this.#context.setup.stills, ...KEPT_AS_IT_IS]);
    return { ...settings, keep_original: true, ...(isKept ? {} : { format: "mp4" }) };
  }

  get #allJobs() {
    return this.#context.jobs.all.filter(({ upload }) => upload === this.upload);
  }

  get #jobs() {
    return this.#allJobs.filter((job) => !this.#isStandIn(job));
  }

  #isStandIn({ settings }) {
    return sameSettings(settings, standInSettings(this.#context.setup));
  }

  #part(selector) {
    return this.element.querySelector(selector);
  }
}
