// The Files tab: takes files by drop or by picker, and remembers their jobs over a reload.

import { byId } from "./dom.js";
import { JobCard } from "./job.js";

const STORE = "videohe-jobs";

export function startFiles(quotas, choice, showTab) {
  const names = new Map(); // by card
  const limit = `${quotas.upload / 1e6} MB`;
  let uploads = Promise.resolve(); // one at a time leaves connections free for progress

  function addCard(name) {
    const card = new JobCard(name, () => {
      const jobs = [...names].filter(([{ id }]) => id).map(([{ id }, name]) => ({ id, name }));
      remember(jobs);
    });
    names.set(card, name);
    return card;
  }

  function take(files) {
    for (const file of files) {
      const [card, settings] = [addCard(file.name), choice.values];
      if (file.size > quotas.upload) card.fail(`the file is over the upload limit of ${limit}`);
      else if (!file.size) card.fail("the file is empty");
      else uploads = uploads.then(() => card.upload(file, settings));
    }
  }

  byId("terms").textContent =
    `Videos and photos up to ${limit} get the menu's settings. ` +
    `Results are kept for ${duration(quotas.keep)}.`;
  byId("choose").onclick = () => byId("picker").click();
  byId("picker").onchange = ({ target }) => {
    take([...target.files]);
    target.value = ""; // so that the same file can be chosen again
  };
  acceptDrops(take, showTab);
  for (const { id, name } of recall()) addCard(name).follow(id);
}

/** The whole page takes a drop, or a near miss would make the browser leave it for the file. */
function acceptDrops(take, showTab) {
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
    showTab();
    take(event.dataTransfer.files);
  });
}

function duration(seconds) {
  return seconds < 120 ? `${seconds} seconds` : `${Math.floor(seconds / 60)} minutes`;
}

// Storage throws where the viewer has turned it off. Jobs are then not remembered.

function remember(jobs) {
  try {
    sessionStorage.setItem(STORE, JSON.stringify(jobs));
  } catch {}
}

function recall() {
  try {
    return JSON.parse(sessionStorage.getItem(STORE)) ?? [];
  } catch {
    return [];
  }
}
