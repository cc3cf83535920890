// Picks the screen from the address's fragment, which the browser never sends.

import { erase, home, profile, settings } from "./account.js";
import { go, showing, working } from "./dom.js";
import { invitation, invited, restore, welcome } from "./enrol.js";
import { fail } from "./failures.js";
import { label } from "./label.js";
import { call } from "./library.js";
import { scan } from "./scan.js";
import { visit } from "./visit.js";
import { wordsReady } from "./words.js";

// A module that is kept on the phone is ready sooner than this.
const SLOW_MS = 1000;

// Once the app has been at a venue it renews only when asked, or the provider could
// tell when the guest checks in.
let atVenue = false;

/** Resolves once the library answers, or has failed to start. */
const loaded = call("readLink", "").catch(() => {});

const read = () => Promise.all([call("readLink", location.origin + location.pathname + location.hash), call("state", null)]);

/**
 * Shows a newcomer's screen without the library, and then lets that find fault with the link.
 * @param {string} screen
 * @param {boolean} venue whether the link names one
 * @param {boolean} invite likewise
 */
async function greet(screen, venue, invite) {
  if (screen === "scan") void scan();
  else if (screen === "restore") restore();
  else if (invite) invitation(venue, () => route(false));
  else welcome(venue);
  const left = showing(), note = /** @type {HTMLElement} */ (document.querySelector("#loading"));
  const slow = setTimeout(() => { note.hidden = false; }, SLOW_MS);
  await loaded;
  clearTimeout(slow);
  note.hidden = true;
  await read().catch((error) => left.aborted || fail(error, () => route(false)));
}

/** @param {boolean} arriving whether the page has only just been opened */
async function route(arriving) {
  const screen = location.hash.slice(1), left = working("Loading…");
  const has = (/** @type {string} */ prefix) => screen.split("&").some((part) => part.startsWith(prefix));
  atVenue ||= has("at=");
  try {
    if (screen === "erase") return erase(); // It must work whatever state is saved.
    if ((arriving || !has("invite-")) && await call("newcomer", null)) return left.aborted || await greet(screen, has("at="), has("invite-"));
    const [opened, state] = await read();
    atVenue ||= opened.venue !== "";
    if (left.aborted) return;
    if (screen === "scan") return await scan();
    if (!state.enrolled) {
      if (opened.invite) return await invited(opened);
      return screen === "restore" ? restore() : welcome(opened.venue !== "");
    }
    if (opened.invite) return go(opened.venue && `at=${opened.venue}`);
    if (opened.venue) return await visit(opened.venue);
    if (screen === "label") return await label();
    if (screen === "profile") return profile(state);
    return screen === "settings" ? settings(state) : home(state, !atVenue);
  } catch (error) {
    fail(error, () => route(false));
  }
}

addEventListener("hashchange", () => route(false));
void wordsReady.then(() => route(true));

// Registering is left until the module is in the browser's cache, or it would be
// fetched twice. Without a service worker the app still works, but only online.
void loaded.then(() => {
  if (!navigator.serviceWorker?.controller) void navigator.serviceWorker?.register("offline.js", { updateViaCache: "all" });
});
