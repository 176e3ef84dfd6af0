// What the Live tab shows: the two pictures, a notice over them, and the instruments.

import { addDivider } from "./divider.js";
import { byId, write } from "./dom.js";
import { drawScope } from "./scope.js";

const WINDOW_MS = 2000; // the readings cover this long
const REDRAW_MS = { scope: 60, readings: 500 };

export class Stage {
  #shown = []; // [when, latency] of recent frames
  #drawn = { scope: 0, readings: 0 };
  #newest = 0; // counts frames and notices, so that a late picture covers neither
  #issued = 0;

  constructor() {
    addDivider(byId("stage"));
  }

  /** Show a pair of JPEGs whose frame was taken at `taken`, on performance.now()'s clock. */
  async show(facts, enhanced, original, taken) {
    const turn = ++this.#issued;
    const [after, before] = await Promise.all([enhanced, original].map((b) => createImageBitmap(b)));
    if (turn < this.#newest) {
      for (const bitmap of [after, before]) bitmap.close();
      return;
    }
    this.#newest = turn;
    byId("stage").style.setProperty("--shape", `${facts.width} / ${facts.height}`);
    paint(byId("after"), after);
    paint(byId("before"), before);
    byId("notice").hidden = true;
    this.#measure(facts, taken);
  }

  /** Cover the picture with a message, and with a button if there is an `action` to name it. */
  notice(title, text, action = "") {
    this.#newest = ++this.#issued;
    this.#shown = [];
    write(byId("notice-title"), title);
    write(byId("notice-text"), text);
    Object.assign(byId("start"), { textContent: action, hidden: !action });
    byId("notice").hidden = false;
    for (const reading of ["fps", "latency", "size"]) write(byId(reading), "–");
  }

  /** Leave nothing of the last picture on the screen. */
  clear() {
    for (const id of ["before", "after"]) paint(byId(id), null);
    byId("scope").width = 0;
  }

  #measure(facts, taken) {
    const now = performance.now();
    const recent = ([when], i, all) => now - when < WINDOW_MS || i === all.length - 1;
    const shown = (this.#shown = [...this.#shown.filter(recent), [now, now - taken]]);
    if (this.#isDue("scope", now)) drawScope(byId("scope"), facts);
    if (shown.length < 2 || !this.#isDue("readings", now)) return;
    const latencies = shown.map(([, latency]) => latency).sort((a, b) => a - b);
    write(byId("fps"), `${Math.round((1000 * (shown.length - 1)) / (now - shown[0][0]))} fps`);
    write(byId("latency"), `${Math.round(latencies[latencies.length >> 1])} ms`);
    write(byId("size"), `${facts.width} × ${facts.height}`);
  }

  #isDue(part, now) {
    const due = now - this.#drawn[part] >= REDRAW_MS[part];
    if (due) this.#drawn[part] = now;
    return due;
  }
}

function paint(canvas, bitmap) {
  if (bitmap && (canvas.width !== bitmap.width || canvas.height !== bitmap.height)) {
    Object.assign(canvas, { width: bitmap.width, height: bitmap.height });
  }
  canvas.getContext("bitmaprenderer").transferFromImageBitmap(bitmap);
}
