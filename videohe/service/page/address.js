// The tab and the settings as a part of the page's address, such as #files&mode=night&lift=0.5.
// So they outlast a reload and the Back button, and can be sent to someone as a link.

import { isPlainWord, splitSpec } from "./choice.js";
import { byId } from "./dom.js";

export function keepInAddress(setup, choice, tabs) {
  let isDragging = false; // browsers limit how often the address may change

  function save() {
    if (isDragging) return;
    writeAddress(setup, { tab: tabs.current, settings: choice.isChosen ? choice.values : null });
  }

  function restore() {
    const { tab, settings } = readAddress(setup);
    if (settings) choice.setAll(settings);
    tabs.show(tab);
    save();
  }

  restore();
  addEventListener("hashchange", restore);
  for (const each of [choice, tabs]) each.addEventListener("change", save);
  byId("menu").addEventListener("pointerdown", ({ target }) => (isDragging = target.type === "range"));
  for (const end of ["pointerup", "pointercancel"]) {
    addEventListener(end, () => {
      isDragging = false;
      save();
    });
  }
}

/** Return the tab, and the settings if the address names a mode. Whatever is wrong is left out. */
function readAddress(setup) {
  const given = new URLSearchParams(location.hash.slice(1));
  const [tab, mode] = [given.has("files") ? "files" : "live", given.get("mode")];
  if (!Object.hasOwn(setup.modes, mode)) return { tab };
  const settings = inMode(setup, mode);
  for (const [name, field] of Object.entries(setup.fields)) {
    const value = given.get(name) ? valueOf(given.get(name), field, setup.options[name]) : undefined;
    if (value !== undefined) settings[name] = value;
  }
  return { tab, settings };
}

/** This also takes the token out of the address. */
function writeAddress(setup, { tab, settings }) {
  const parts = tab === "files" ? [tab] : [];
  const implied = settings && inMode(setup, settings.mode);
  for (const [name, value] of Object.entries(settings ?? {})) {
    const isWorthSaying = name === "mode" || value !== implied[name];
    if (isWorthSaying) parts.push(`${name}=${encodeURIComponent(value)}`);
  }
  history.replaceState(null, "", location.pathname + (parts.length ? `#${parts.join("&")}` : ""));
}

const inMode = ({ defaults, modes }, mode) => ({ ...defaults, ...modes[mode], mode });

function valueOf(text, field, options) {
  if (field.type === "boolean") return text === "true";
  if (field.type === "number") {
    const number = Number(text);
    return number >= field.minimum && number <= field.maximum ? number : undefined;
  }
  if (!isPlainWord(text)) return undefined; // a stranger's link must put nothing into the command
  const isKnown = options ? Object.hasOwn(options, splitSpec(text)[0]) : field.enum?.includes(text);
  return isKnown ? text : undefined;
}
