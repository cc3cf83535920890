// Picks the screen from the address's fragment, which the browser never sends.

import { erase, home, settings } from "./account.js";
import { cards, visits } from "./cards.js";
import { showing, working } from "./dom.js";
import { enrolled, invited, rememberVenue, spareInvite } from "./enrol.js";
import { fail } from "./failures.js";
import { profile } from "./fields.js";
import { frame, slowNote } from "./frame.js";
import { loaded } from "./keep.js";
import { call } from "./library.js";
import { recallFresh } from "./notes.js";
import { restore } from "./recovery.js";
import { welcome } from "./signup.js";
import { visit } from "./visit.js";
import { t, wordsReady } from "./words.js";

// Once the app has been at a venue it renews only when asked, or the provider could
// tell when the guest checks in.
let atVenue = false;

const readLink = () => call("readLink", location.origin + location.pathname + location.hash);
const read = () => Promise.all([readLink(), call("state", null)]);
const scan = async () => (await import("./scan.js")).scan();

/**
 * Shows a newcomer's screen without the library, and then lets that find fault with the link.
 * @param {string} screen
 * @param {boolean} invite whether the link has one
 */
async function greet(screen, invite) {
  rememberVenue(screen);
  if (screen === "scan") await scan();
  else if (screen === "restore") restore(enrolled);
  else if (invite) invited(readLink);
  else await welcome(screen === "signup-failed");
  const left = showing();
  await slowNote(loaded);
  await read().catch((error) => left.aborted || fail(error, route));
}

async function route() {
  const screen = location.hash.slice(1), left = working(t("shell.loading"));
  const has = (/** @type {string} */ prefix) => screen.split("&").some((part) => part.startsWith(prefix));
  atVenue ||= has("at=") || recallFresh("venue") !== "";
  try {
    if (screen === "erase") return erase(); // It must work whatever state is saved.
    if (await call("newcomer", null)) return left.aborted || await greet(screen, has("invite"));
    const [opened, state] = await read();
    if (left.aborted) return;
    if (!state.enrolled) return await greet(screen, opened.invite !== "");
    if (opened.invite) return await spareInvite(opened.invite);
    if (opened.venue) return await visit(opened.venue);
    switch (screen) {
      case "scan": return await scan();
      case "label": return await (await import("./label.js")).label();
      case "cards": return await cards();
      case "visits": return await visits();
      case "profile": return await profile();
      case "settings": return settings(state);
      default: return await home(state, !atVenue);
    }
  } catch (error) {
    fail(error, route);
  }
}

wordsReady.then(() => {
  frame(route);
  addEventListener("hashchange", route);
  return route();
}, () => { /** @type {HTMLElement} */ (document.querySelector("#wordless")).hidden = false; });
