// Plain words, and a next step, for each way that things go wrong.

import { button, h, link, mark, p, show, title } from "./dom.js";
import { Failure } from "./library.js";
import { reloadLatest } from "./update.js";

/** @typedef {{ title: string, text: string, retry?: string, next?: [string, string], good?: boolean }} Words */

/** @type {Words} */
const other = { title: "That did not work", text: "Nothing was lost, and it is safe to try again.", retry: "Try again" };

/** @type {Record<string, Words>} */
export const words = {
  "no-venue": {
    title: "Join the venue’s Wi-Fi",
    text: "This phone cannot reach the venue’s Spotr box. Join the Wi-Fi named on its sign, and stay on it although it has no internet. Pause any VPN or private DNS.",
    retry: "Try again",
  },
  "no-permission": {
    title: "Allow local network access",
    text: "Your browser is keeping Spotr from the venue’s box. Tap the icon beside the address, open the site’s permissions, and allow the local network.",
    retry: "I have allowed it",
  },
  "too-slow": {
    title: "Too slow to prove you are here",
    text: "The venue times a few quick messages to tell that you are in the room. Move closer to its box, pause downloads and any VPN, and try again. Nothing was counted.",
    retry: "Try again",
  },
  "already-counted": {
    title: "You are already counted",
    text: "This venue has you today, or in the group that it is still filling. There is nothing more to do. Check in again on another visit.",
    good: true,
  },
  "pass-expired": {
    title: "Your pass has run out",
    text: "Renewing takes a moment and needs the internet, so leave the venue’s Wi-Fi first. Your provider will see when you renew.",
    retry: "Renew my pass",
  },
  "pass-withheld": {
    title: "Your provider held back a pass",
    text: "Your pass was not renewed in full. Do not try again at a venue, since that would tell your provider when you are there. Check this phone’s date, and renew later from somewhere else.",
  },
  "outdated": {
    title: "Spotr needs an update",
    text: "This copy of Spotr is too old to go on. Leave the venue’s Wi-Fi, and reload with internet to update it. Your pass and answers stay.",
    retry: "Reload and update",
  },
  "not-genuine": {
    title: "This venue is not genuine",
    text: "Your provider does not vouch for the box that answered. Do not check in here, and tell the venue’s staff.",
  },
  "small-group": {
    title: "Its groups are too small for you",
    text: "This venue counts guests in smaller groups than you have chosen to join. It got none of your answers.",
    next: ["Change my smallest group", "#settings"],
  },
  "weak-level": {
    title: "It is not private enough for you",
    text: "This venue’s privacy level is weaker than you have chosen to accept. It got none of your answers.",
    next: ["Change my weakest level", "#settings"],
  },
  "terms-changed": {
    title: "Something has changed",
    text: "The questions or your answers are no longer what you were shown, so this check-in has stopped.",
    retry: "Look again",
  },
  "wrong-day": {
    title: "The dates do not agree",
    text: "Check this phone’s date. If it is right, the venue’s box has been offline too long: tell the staff.",
    retry: "Try again",
  },
  "busy": { title: "The venue is busy", text: "Wait a moment and try again. You cannot be counted twice.", retry: "Try again" },
  "not-ready": { title: "The venue is not ready", text: "Its box needs its provider first. Try again in a minute, or tell the staff.", retry: "Try again" },
  "no-provider": {
    title: "No connection to your provider",
    text: "This step needs the internet, and a venue’s Wi-Fi has none. Switch to mobile data or another network.",
    retry: "Try again",
  },
  "bad-invite": {
    title: "This invite cannot be used",
    text: "It has expired, or its account is set up already. If that was you, use your recovery code. If not, ask your provider for a new invite.",
    next: ["Use my recovery code", "#restore"],
  },
  "new-code": { title: "Save a new code", text: "This browser has dropped the code that you saved. Your invite is still good.", retry: "Show my new code" },
  "damaged": {
    title: "Your saved pass is damaged",
    text: "This browser no longer holds it whole. Erase it, and then use your recovery code to get your pass back. You will need to give your answers again.",
    next: ["Erase and start again", "#erase"],
  },
  "unsupported": {
    title: "Spotr cannot start here",
    text: "It needs an up-to-date browser with WebAssembly, and the internet for its first load. Open this link in your usual browser, not in a Wi-Fi sign-in window.",
  },
  "crashed": { title: "Spotr has stopped", text: "Reload this page. Your pass and answers are safe." },
};

function update() {
  reloadLatest().catch((error) => fail(error, update));
}

/**
 * Shows an error as a screen of its own.
 * @param {unknown} error
 * @param {() => unknown} retry
 * @param {Node[]} more
 */
export function fail(error, retry, ...more) {
  const failure = Failure.from(error), w = words[failure.code] ?? other;
  return show(failure.code,
    mark(w.good ?? false), title(w.title), p(w.text),
    w.retry !== undefined && button("retry", w.retry, failure.code === "outdated" ? update : retry),
    w.next !== undefined && link(...w.next, ""),
    ...more,
    link(w.good ? "Done" : "Back", "#"),
    h("details", { open: w === other }, h("summary", {}, "Details"), h("p", { className: "soft sentence" }, failure.message)));
}
