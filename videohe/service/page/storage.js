// What this browser remembers. Storage throws where the viewer has turned it off, and all is then
// forgotten with the page.

export function recall(key) {
  try {
    return localStorage.getItem(`videohe-${key}`);
  } catch {
    return null;
  }
}

/** Return the text, whether or not it could be kept. */
export function remember(key, text) {
  try {
    localStorage.setItem(`videohe-${key}`, text);
  } catch {
    // The page works without it.
  }
  return text;
}
