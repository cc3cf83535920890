// From an invite to a pass.

import { button, card, form, go, h, link, mark, p, show, soft, title, toggle, working } from "./dom.js";
import { fail } from "./failures.js";
import { call, Failure } from "./library.js";
import { note, noteFor, recall, recallFresh } from "./notes.js";
import { ask } from "./provider.js";
import { offerToBrowser } from "./recovery.js";
import { noteWithheld } from "./renewal.js";
import { promise } from "./signup.js";
import { t } from "./words.js";

const VENUE_MINUTES = 120;

/** @param {string} fragment */
const venuePart = (fragment) => fragment.split("&").filter((part) => /^(at|wifi)=/.test(part)).join("&");

/**
 * A newcomer may come back by a mailed link or from an identity provider, and neither is told the venue.
 * @param {string} fragment
 */
export function rememberVenue(fragment) {
  if (venuePart(fragment)) noteFor("venue", venuePart(fragment), VENUE_MINUTES);
}

/** Goes on to the venue that the guest came for, or else home. */
function onward() {
  const venue = venuePart(location.hash.slice(1)) || recallFresh("venue");
  note("venue", null);
  note("sign-up", null);
  go(venue);
}

/** @param {State} state */
export function enrolled(state) {
  noteWithheld(state.renewDue);
  void navigator.storage?.persist?.(); // Or the browser may drop the pass to make room.
  onward();
}

export function pasteLink() {
  const input = h("input", { id: "link", required: true, inputMode: "url", spellcheck: false, autocapitalize: "off", dir: "ltr" });
  const paste = form(t("link.open"), () => follow(input.value), h("label", {}, t("link.paste"), input));
  paste.querySelector("button")?.classList.add("quiet");
  return paste;
}

/** @param {string} text a link to this app */
export async function follow(text) {
  const { invite, venue, wifi } = await call("readLink", text);
  if (!invite && !venue) throw new Failure("cut-link", t("failure.cut-link.text"));
  go([invite, venue && `at=${venue}`, wifi && `wifi=${encodeURIComponent(wifi)}`].filter(Boolean).join("&"));
}

/**
 * What an invite opens with. It is spent only at a tap, since mail scanners open links too.
 * @param {() => Promise<Link>} read waits for the library
 */
export function invited(read) {
  const saved = toggle(t("invite.keep"), { id: "saved", checked: true });
  const submit = async () => {
    working(t("enrol.working"));
    await read().then(({ invite }) => enrol(invite, saved.input.checked), (error) => fail(error, () => invited(read)));
  };
  show("invite",
    ...promise(),
    card(h("h2", {}, t("invite.title")), form(t("invite.submit"), submit, saved.row), h("small", { id: "through-wifi" }, t("shell.through-wifi"))),
    link(t("shell.use-code"), "#restore"));
}

/** @param {string} invite */
const digest = async (invite) => new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(invite))).join();

/**
 * The recovery code is shown nowhere until it is known to be live.
 * @param {string} invite
 * @param {boolean} offer whether to offer the code to the password manager
 */
export async function enrol(invite, offer) {
  working(t("enrol.working"));
  try {
    const state = await call("enroll", invite);
    note("code-unsaved", "");
    note("own-invite", await digest(invite));
    if (offer) await offerToBrowser();
    enrolled(state);
  } catch (error) {
    if (Failure.from(error).code === "has-account") hasAccount(invite);
    else fail(error, () => enrol(invite, offer));
  }
}

/** @param {string} invite one to an account that has a recovery code */
export function hasAccount(invite) {
  const reset = () => {
    show("reset",
      mark(false), title(t("reset.title")), p(t("reset.text")),
      form(t("reset.submit"), async () => enrol((await ask("reset", { invite })).invite, true)),
      button("back", t("shell.back"), () => hasAccount(invite), "plain"));
  };
  show("has-account",
    title(t("account.title")), p(t("account.text")),
    link(t("shell.use-code"), "#restore", ""),
    button("reset", t("account.lost"), reset, "quiet"));
}

/**
 * An invite on a phone that has a pass. Only the one that gave it goes unremarked.
 * @param {string} invite
 */
export async function spareInvite(invite) {
  if (recall("own-invite") === await digest(invite)) return onward();
  show("spare-invite",
    mark(false), title(t("spare.title")), p(t("spare.text")), soft(t("spare.switch")),
    button("keep", t("spare.keep"), onward),
    link(t("settings.title"), "#settings"));
}
