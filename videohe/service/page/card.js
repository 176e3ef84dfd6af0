// One file's card: its upload, a row for each of its jobs and, while it is open, its pictures.

import { sameSettings } from "./choice.js";
import { fromTemplate, sentence, write } from "./dom.js";
import { JobRow } from "./job.js";
import { isFinished } from "./jobs.js";
import { isCopy } from "./playable.js";
import { hasSuffix, Review } from "./review.js";
import { Upload } from "./upload.js";

const KEPT_AS_IT_IS = [".webm", ".gif"]; // all other video becomes MP4, which browsers play
const PLAIN_SUFFIX = /.\.[a-z0-9]{1,8}$/i; // without one, only the service can tell a file's kind

export class FileCard {
  element = fromTemplate("file");
  name;
  upload; // the service's label for the file, once it is there
  isOnItsWay = false; // the file is only in this page, and would be lost with it
  #context;
  #rows = new Map(); // by job id
  #ownRow; // stands in while the file has no job
  #sender = null;
  #isOpen = false;
  #review = null;

  constructor(name, upload, context) {
    Object.assign(this, { name, upload });
    this.#context = context;
    this.#ownRow = new JobRow({
      remove: () => this.#remove(this.#jobs),
      retry: () => this.#sendInTurn(),
      undone: () => this.refresh(),
    });
    this.#part(".name").textContent = name;
    this.#part(".toggle").onclick = () => context.toggle(this);
    this.#part(".rows").append(this.#ownRow.element);
  }

  get isSending() {
    return Boolean(this.#sender?.isSending);
  }

  send(file, settings) {
    this.#sender = new Upload(file, this.#query(settings), this.#context);
    if (this.#sender.objection) this.#ownRow.fail(this.#sender.objection);
    else this.#sendInTurn();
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
    const jobs = this.#ownRow.isLeaving ? [] : this.#jobs; // one may arrive after Cancel
    const usable = jobs.filter(({ has_original }) => has_original);
    const alike = usable.filter(({ settings }) => sameSettings(settings, choice.values));
    const shared = alike.findLast(({ share }) => share);
    const chosen = alike.findLast(({ share }) => !share) ?? shared;
    const shown = this.#isOpen && usable.length > 0;
    this.#refreshRows(jobs, shown, chosen, shared);
    Object.assign(this.#part(".toggle"), { disabled: !usable.length, ariaExpanded: `${shown}` });
    if (shown) {
      const actions = { enhance: () => this.#enhance(), share: () => this.#share() };
      this.#review ??= new Review(this.#part(".review"), this.#context, actions);
      this.#review.show(usable, chosen, this.#allJobs.find(isCopy), shared);
    } else {
      this.#review?.close();
      this.#review = null;
    }
  }

  #sendInTurn() {
    const row = this.#ownRow;
    this.isOnItsWay = true;
    row.wait("Waiting", 0);
    this.#context.inTurn(async () => {
      const job = await this.#sender.send(row.wait.bind(row)).catch((e) => row.fail(e.message, true));
      this.isOnItsWay = false;
      if (!job) return;
      this.upload = job.upload;
      this.#context.jobs.add(job);
    });
  }

  #refreshRows(jobs, isShown, chosen, shared) {
    const { choice, jobs: { trouble } } = this.#context;
    for (const [id, row] of this.#rows) {
      if (jobs.some((job) => job.id === id)) continue;
      row.element.remove();
      this.#rows.delete(id);
    }
    for (const job of jobs) {
      const row = this.#rows.get(job.id) ?? this.#addRow(job);
      const [selected, selectable] = [isShown && job === chosen, job.has_original];
      const isOther = selectable && !sameSettings(job.settings, choice.values);
      const { settings, share } = job;
      row.label(settings.mode, choice.flagsOf(settings), { selected, selectable, share });
      const [underOtherPicture, offersCopy] = [isShown && isOther, selected && !shared];
      row.show(job, { reachable: !trouble, underOtherPicture, offersCopy });
    }
    this.#ownRow.element.hidden = jobs.length > 0;
    if (!this.upload || this.#ownRow.isLeaving) return;
    this.#ownRow.end("No longer on the service: it expired, or was removed");
  }

  #addRow(job) {
    const select = () => {
      if (!this.#isOpen) this.#context.toggle(this);
      this.#context.choice.setAll(job.settings);
    };
    const row = new JobRow({ select, share: () => this.#share(), remove: () => this.#remove([job]) });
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
      for (const job of earlier) if (!isFinished(job) && !job.share) await jobs.remove(job);
    });
  }

  #share() {
    const { choice, jobs } = this.#context;
    const query = { ...choice.values, keep_original: true, share: true };
    return this.#attempt(() => jobs.rerun(this.#jobs.find((job) => job.has_original), query));
  }

  /** The card and the playable copy go with the last job. */
  #remove(jobs) {
    const isAll = jobs.length === this.#jobs.length;
    return this.#attempt(async () => {
      await Promise.all((isAll ? this.#allJobs : jobs).map((job) => this.#context.jobs.remove(job)));
      if (this.#jobs.length) return;
      this.#sender?.cancel();
      this.#context.forget(this);
    });
  }

  async #attempt(action) {
    write(this.#part(".error"), "");
    await action().catch((error) => write(this.#part(".error"), sentence(error.message)));
  }

  #query(settings) {
    const isKept = hasSuffix(this.name, [...this.#context.setup.stills, ...KEPT_AS_IT_IS]);
    const format = PLAIN_SUFFIX.test(this.name) && !isKept ? { format: "mp4" } : {};
    return { ...settings, keep_original: true, ...format };
  }

  get #allJobs() {
    return this.#context.jobs.all.filter(({ upload }) => upload === this.upload);
  }

  get #jobs() {
    return this.#allJobs.filter((job) => !isCopy(job));
  }

  #part(selector) {
    return this.element.querySelector(selector);
  }
}
