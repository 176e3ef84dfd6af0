// Small helpers. Text only ever enters the page as text, never as markup.

export const byId = (id) => document.getElementById(id);
export const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Set text only when it differs, so that a screen reader does not repeat it. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sentence = (text) => capitalized(text).replace(/[^.?!]$/, "$&.");

export function duration(seconds) {
  const units = { days: 86400, hours: 3600, minutes: 60 };
  const [unit, size] = Object.entries(units).find(([, s]) => seconds >= 2 * s) ?? ["seconds", 1];
  return `${Math.floor(seconds / size)} ${unit}`;
}
