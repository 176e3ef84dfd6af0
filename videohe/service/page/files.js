// The Files tab: takes files by drop or by picker, and keeps a card for each. One card is open.

import { FileCard } from "./card.js";
import { byId, duration, sentence, write } from "./dom.js";
import { Jobs } from "./jobs.js";
import { isCopy } from "./playable.js";
import { recall, remember } from "./storage.js";

export class Files {
  #context; // what every card needs
  #cards = []; // from the top down
  #sweptCopies = new Set(); // ids
  #open = null;
  #visible = false;
  #uploads = Promise.resolve(); // one at a time leaves connections free for progress

  constructor(setup, choice, showTab) {
    const { upload, keep } = setup.quotas;
    const jobs = new Jobs();
    const [toggle, forget] = [(card) => this.#toggle(card), (card) => this.#forget(card)];
    const inTurn = (send) => (this.#uploads = this.#uploads.then(send));
    this.#context = { setup, choice, jobs, toggle, forget, inTurn };
    byId("terms").textContent =
      `Up to ${upload / 1e6} MB. You see it in every mode while it is enhanced. ` +
      `Results are kept for ${duration(keep)}.`;
    byId("choose").onclick = () => byId("picker").click();
    byId("picker").onchange = ({ target }) => {
      this.#take([...target.files]);
      target.value = ""; // so that the same file can be chosen again
    };
    acceptDrops((files) => {
      showTab();
      this.#take(files);
    });
    jobs.addEventListener("change", () => this.#refresh());
    choice.addEventListener("change", () => this.#open?.refresh());
    addEventListener("beforeunload", (event) => {
      if (this.#cards.some((card) => card.isOnItsWay)) event.preventDefault(); // the browser asks
    });
    jobs.poll();
  }

  setVisible(visible) {
    this.#visible = visible;
    if (visible) this.#refresh();
    else this.#open?.pause();
  }

  #take(files) {
    const settings = this.#context.choice.values;
    const cards = files.toReversed().map((file) => this.#add(file.name)).toReversed();
    this.#show(cards[0]);
    files.forEach((file, i) => cards[i].send(file, settings));
  }

  #add(name, upload = null) {
    const card = new FileCard(name, upload, this.#context);
    this.#cards.unshift(card);
    byId("jobs").prepend(card.element);
    return card;
  }

  #refresh() {
    const { choice, jobs: { trouble } } = this.#context;
    write(byId("files-trouble"), trouble && this.#cards.length ? sentence(trouble) : "");
    this.#addListedFiles();
    this.#removeStrayCopies();
    for (const card of this.#cards) card.refresh();
    const [top] = this.#cards;
    if (!this.#visible || this.#open !== null || !top) return;
    if (!choice.isChosen) top.recallSettings();
    this.#show(top);
  }

  /** Give a card to each file that has none, in the order in which this browser last showed them. */
  #addListedFiles() {
    // The list can hold a job before its card has had the answer to its upload.
    const known = new Set(this.#cards.map((card) => card.upload));
    const arriving = new Set(this.#cards.filter((card) => card.isSending).map((card) => card.name));
    const order = (recall("order") ?? "").split(" ");
    const bottomFirst = (a, b) => order.indexOf(b.upload) - order.indexOf(a.upload);
    for (const job of this.#context.jobs.all.toSorted(bottomFirst)) {
      const { name, upload, has_original, error } = job;
      if (known.has(upload) || arriving.has(name) || isCopy(job) || !(has_original || error)) continue;
      known.add(upload);
      this.#add(name, upload);
    }
    if (this.#cards.length) remember("order", this.#cards.map((card) => card.upload).join(" "));
  }

  /** A playable copy has no row of its own, so nobody else could remove it once its file is gone. */
  #removeStrayCopies() {
    const { jobs } = this.#context;
    const needed = new Set(jobs.all.filter((job) => !isCopy(job)).map((job) => job.upload));
    for (const copy of jobs.all) {
      if (needed.has(copy.upload) || this.#sweptCopies.has(copy.id)) continue;
      this.#sweptCopies.add(copy.id);
      jobs.remove(copy).catch(() => this.#sweptCopies.delete(copy.id));
    }
  }

  #toggle(card) {
    if (card === this.#open) return this.#show(undefined);
    card.recallSettings();
    this.#show(card);
  }

  /** `#open` is null only until a card has been opened for the first time. */
  #show(card) {
    this.#open?.setOpen(false);
    this.#open = card;
    card?.setOpen(true);
  }

  #forget(card) {
    if (card === this.#open) this.#show(undefined);
    this.#cards = this.#cards.filter((other) => other !== card);
    card.element.remove();
    const hasLostFocus = document.activeElement === document.body;
    if (hasLostFocus) byId("choose").focus({ preventScroll: true });
  }
}

/** The whole page takes a drop, or a near miss would make the browser leave it for the file. */
function acceptDrops(take) {
  const light = (on) => byId("drop").classList.toggle("over", on);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    light(true);
  });
  addEventListener("dragleave", () => light(false));
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    light(false);
    take([...event.dataTransfer.items].filter(({ kind }) => kind === "file").map(fileOf));
  });
}

/** A dropped folder passes for a file, and only its entry tells them apart. */
function fileOf(item) {
  const entry = item.webkitGetAsEntry();
  return entry?.isDirectory ? { name: entry.name, isFolder: true } : item.getAsFile();
}
