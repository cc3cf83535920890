// Fetches passes, and remembers a provider's holding one back. A guest who went on asking
// for it would sooner or later ask from a venue, and so tell the provider when they are there.

import { call, Failure } from "./library.js";

const KEY = "spotr-pass-withheld";

export const passWithheld = () => localStorage.getItem(KEY) !== null;

/** @param {boolean} withheld */
export const noteWithheld = (withheld) => withheld ? localStorage.setItem(KEY, "") : localStorage.removeItem(KEY);

export async function fetchPass() {
  try {
    await call("renew", null);
    noteWithheld(false);
  } catch (error) {
    if (Failure.from(error).code === "pass-withheld") noteWithheld(true);
    throw error;
  }
}
