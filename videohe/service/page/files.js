// The Files tab: takes files by drop or by picker, and keeps a card for each. One card is open.

import { FileCard } from "./card.js";
import { byId, sentence, write } from "./dom.js";
import { Jobs } from "./jobs.js";

export class Files {
  #context; // what every card needs
  #cards = new Set();
  #open = null;
  #visible = false;
  #uploads = Promise.resolve(); // one at a time leaves connections free for progress

  constructor(setup, choice, showTab) {
    const { upload, keep } = setup.quotas;
    const jobs = new Jobs();
    const [toggle, forget] = [(card) => this.#toggle(card), (card) => this.#forget(card)];
    this.#context = { setup, choice, jobs, toggle, forget };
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
    files.forEach((file, i) => {
      if (!cards[i].check(file)) return;
      this.#uploads = this.#uploads.then(() => cards[i].send(file, settings));
    });
  }

  #add(name, upload = null) {
    const card = new FileCard(name, upload, this.#context);
    this.#cards.add(card);
    byId("jobs").prepend(card.element);
    return card;
  }

  #refresh() {
    const { all, trouble } = this.#context.jobs;
    write(byId("files-trouble"), trouble && this.#cards.size ? sentence(trouble) : "");
    // The list can hold a job before its card has had the answer to its upload.
    const cards = [...this.#cards];
    const known = new Set(cards.map((card) => card.upload));
    const arriving = new Set(cards.filter((card) => card.isSending).map((card) => card.name));
    for (const { name, upload, has_original, error } of all) {
      if (known.has(upload) || arriving.has(name) || !(has_original || error)) continue;
      known.add(upload);
      this.#add(name, upload);
    }
    for (const card of this.#cards) card.refresh();
    const newest = [...this.#cards].at(-1);
    if (this.#visible && this.#open === null && newest) this.#toggle(newest);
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
    this.#cards.delete(card);
    card.element.remove();
    byId("choose").focus({ preventScroll: true });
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
    take([...event.dataTransfer.files]);
  });
}

function duration(seconds) {
  const units = { days: 86400, hours: 3600, minutes: 60 };
  const [unit, size] = Object.entries(units).find(([, s]) => seconds >= 2 * s) ?? ["seconds", 1];
  return `${Math.floor(seconds / size)} ${unit}`;
}
