// Small things that the page remembers on this phone. None of them is ever sent.

/** @typedef {"pass-withheld" | "code-unsaved" | "own-invite" | "venue" | "sign-up"} Note */

const PREFIX = "spotr-";

/** @param {Note} name */
export function recall(name) {
  try {
    return localStorage.getItem(PREFIX + name);
  } catch {
    return null; // The browser refuses storage, and the library will say so.
  }
}

/**
 * @param {Note} name
 * @param {string | null} value null forgets it
 */
export function note(name, value) {
  try {
    if (value === null) localStorage.removeItem(PREFIX + name);
    else localStorage.setItem(PREFIX + name, value);
  } catch { /* Likewise. */ }
}

/**
 * @param {Note} name
 * @param {string} value
 * @param {number} minutes
 */
export const noteFor = (name, value, minutes) => note(name, `${Date.now() + minutes * 60000} ${value}`);

/**
 * Returns what noteFor was given, or "" once its time is up.
 * @param {Note} name
 */
export function recallFresh(name) {
  const [until, ...value] = (recall(name) ?? "").split(" ");
  if (Date.now() < Number(until)) return value.join(" ");
  note(name, null);
  return "";
}

export function forgetNotes() {
  for (const key of Object.keys(localStorage)) if (key.startsWith(PREFIX)) localStorage.removeItem(key);
}
