// The screens before a guest has a pass.

import { button, card, form, go, h, link, p, show, soft, title, toggle, working } from "./dom.js";
import { fail } from "./failures.js";
import { call, Failure } from "./library.js";
import { noteWithheld } from "./renewal.js";

const PROMISE = "Spotr lets a venue learn who its visitors are as a group. Your answers are encrypted on this phone. Before each check-in, you see how well that venue hides them.";

/** @param {boolean} atVenue whether the guest was trying to check in */
export function welcome(atVenue) {
  show("welcome",
    title("Be counted, not named"),
    p(PROMISE),
    atVenue && h("p", { className: "notice" }, "This browser has no pass yet. Get one with your invite while you have internet, then scan the venue’s code again."),
    link("Scan my invite", "#scan", ""),
    card(pasteLink("Or paste its link")),
    link("I have a recovery code", "#restore"));
}

/**
 * What an invite opens with. It needs nothing of the library.
 * @param {boolean} atVenue whether the link also names a venue
 * @param {() => unknown} start
 */
export function invitation(atVenue, start) {
  show("invitation",
    title("You are invited to Spotr"),
    p(PROMISE),
    card(h("ol", { className: "steps" },
      h("li", {}, "Save a recovery code that only you will have."),
      h("li", {}, "Get your pass. This needs the internet."),
      h("li", {}, atVenue ? "See what the venue asks, and check in if you like." : "Give any answers that you like. All are optional."))),
    button("start", "Get started", start),
    link("I already have a code", "#restore"));
}

/** @param {string} label */
export function pasteLink(label) {
  const input = h("input", { id: "link", required: true, inputMode: "url", spellcheck: false, autocapitalize: "off" });
  return form("Open", () => follow(input.value), h("label", {}, label, input));
}

/** @param {string} text a link to this app */
export async function follow(text) {
  const { invite, venue } = await call("readLink", text);
  if (!invite && !venue) throw new Failure("other", "this link holds neither an invite nor a venue: copy all of it");
  go([invite, venue && `at=${venue}`].filter(Boolean).join("&"));
}

/** @param {string} code */
export function recoveryCard(code) {
  const said = h("p", { className: "soft status", role: "status" });
  const copy = () => navigator.clipboard.writeText(code).then(() => "Copied.", () => "Select the code to copy it.").then((text) => { said.textContent = text; });
  const file = `Spotr recovery code for ${location.origin}/app/\n\n${code}\n`;
  return card(
    h("p", { className: "code", translate: false }, code),
    h("div", { className: "pair" },
      button("copy", "Copy", copy, "quiet"),
      h("a", { className: "button quiet", download: "spotr-recovery-code.txt", href: `data:text/plain,${encodeURIComponent(file)}` }, "Save file")),
    said);
}

/**
 * The code is saved before anything is sent, so that a lost reply costs nothing.
 * @param {Link} opened
 */
export async function invited(opened) {
  const saved = toggle("I have saved my code", { id: "saved", required: true }), code = await call("recoveryCode", null);
  show("invite",
    title("Save your recovery code"),
    p("It brings your pass back on a new phone, or if this browser forgets it. Nobody else has a copy."),
    recoveryCard(code),
    soft("Keep it secret. No venue will ever ask for it."),
    form("Get my pass", () => enrol(opened, code), saved.row),
    link("I already have a code", "#restore"));
}

/**
 * @param {Link} opened
 * @param {string} code
 */
async function enrol(opened, code) {
  working("Getting your pass…");
  try {
    enrolled(await call("enroll", { invite: opened.invite, code }), opened.venue ? `at=${opened.venue}` : "profile");
  } catch (error) {
    fail(error, () => Failure.from(error).code === "new-code" ? invited(opened) : enrol(opened, code));
  }
}

/**
 * @param {State} state
 * @param {string} next
 */
function enrolled(state, next) {
  noteWithheld(state.renewDue);
  void navigator.storage?.persist?.(); // Or the browser may drop the pass to make room.
  go(next);
}

export function restore() {
  const input = h("input", { id: "code", required: true, spellcheck: false, autocapitalize: "characters" });
  const submit = async () => {
    try {
      const providerKey = await (await fetch("provider-key.txt")).text();
      enrolled(await call("restore", { providerKey, code: input.value }), "profile");
    } catch (error) {
      if (Failure.from(error).code !== "no-account") throw error;
      throw new Failure("other", `no account at ${location.host} has this code. Is it from another provider, or one that was never used?`);
    }
  };
  show("restore",
    title("Bring back your pass"),
    p("Type the recovery code that you saved. Your provider keeps no copy of My answers, so you will give them again."),
    form("Restore", submit, h("label", {}, "Recovery code", input)),
    link("Back", "#"));
}
