// Fetches passes, and remembers a provider's holding one back. A guest who went on asking
// for it would sooner or later ask from a venue, and so tell the provider when they are there.

import { call, Failure } from "./library.js";
import { note, recall } from "./notes.js";

export const passWithheld = () => recall("pass-withheld") !== null;

/** @param {boolean} withheld */
export const noteWithheld = (withheld) => note("pass-withheld", withheld ? "" : null);

/** Whether the browser says so. Many never do, and any Wi-Fi may be a venue's. */
export const onMobileData = () => navigator.connection?.type === "cellular";

export async function fetchPass() {
  try {
    await call("renew", null);
    noteWithheld(false);
  } catch (error) {
    if (Failure.from(error).code === "pass-withheld") noteWithheld(true);
    throw error;
  }
}
