// The recovery code: saving it, and coming back with it. To a password manager it is a password.

import { button, card, details, form, h, link, p, show, soft, title, toggle } from "./dom.js";
import { call } from "./library.js";
import { note, recall } from "./notes.js";
import { t } from "./words.js";

// It is the same in every language, so that a new code replaces a dead one.
const USERNAME = "Spotr", CODE_LENGTH = 32;

/** @type {Partial<HTMLInputElement>} */
const UNSEEN = { className: "unseen", tabIndex: -1, ariaHidden: "true" };

const username = () => h("input", { ...UNSEEN, name: "username", autocomplete: "username", value: USERNAME });

const noteSaved = () => note("code-unsaved", null);

/** Asks the browser to save the code, where a page can. It never tells what the guest chose. */
export async function offerToBrowser() {
  if (!window.PasswordCredential) return;
  const credential = new window.PasswordCredential({ id: USERNAME, password: await call("recoveryCode", null) });
  void navigator.credentials.store(credential).catch(() => {});
}

/** @param {string} code */
function byHand(code) {
  const said = h("p", { className: "soft status", role: "status" });
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(code);
      noteSaved();
      said.textContent = t("recovery.copied");
    } catch {
      said.textContent = t("recovery.select");
    }
  };
  const file = `${t("recovery.label")}: ${location.origin}/app/\n\n${code}\n`;
  return [
    h("p", { className: "code", translate: false, dir: "ltr" }, code),
    h("div", { className: "pair" },
      button("copy", t("recovery.copy"), copy, "quiet"),
      h("a", { className: "button quiet", download: "spotr-recovery-code.txt", href: `data:text/plain;charset=utf-8,${encodeURIComponent(file)}`, onclick: noteSaved }, t("recovery.file"))),
    said,
    soft(t("recovery.secret")),
  ];
}

/**
 * The code is folded away, since a receipt may be shown to others.
 * @param {boolean} open
 */
export function recoveryCard(open) {
  const password = h("input", { ...UNSEEN, type: "password", name: "password", autocomplete: "new-password" });
  const said = h("p", { className: "soft status", role: "status" }), fold = details(t("recovery.by-hand"));
  const ready = call("recoveryCode", null).then((code) => {
    password.value = code;
    fold.append(...byHand(code));
  });
  const save = form(t("recovery.save"), async () => {
    await ready;
    await offerToBrowser();
    noteSaved();
    save.remove(); // A password manager takes a form that goes away for one that succeeded.
    said.textContent = t("recovery.offered");
  }, username(), password);
  Object.assign(save, { method: "post", autocomplete: "on" }).querySelector("button")?.classList.add("tinted");
  fold.open = open;
  return h("section", { id: "recovery", className: "card" }, h("h2", {}, t("recovery.title")), soft(t("recovery.why")), save, said, fold);
}

/** Returns null once the guest has saved the code. */
export const recoveryOffer = () => recall("code-unsaved") === null ? null : recoveryCard(false);

/** @param {(state: State) => void} restored */
export function restore(restored) {
  const input = h("input", {
    id: "code", type: "password", name: "password", autocomplete: "current-password", required: true, spellcheck: false, autocapitalize: "characters", dir: "ltr",
    oninput: () => input.value.replace(/[^a-z0-9]/gi, "").length === CODE_LENGTH && entry.requestSubmit(),
  });
  const visible = toggle(t("restore.show"), { onchange: () => { input.type = visible.input.checked ? "text" : "password"; } });
  const entry = form(t("restore.submit"), async () => {
    const providerKey = await fetch("provider-key.txt").then((response) => response.text());
    restored(await call("restore", { providerKey, code: input.value }));
  }, username(), h("label", {}, t("recovery.label"), input), visible.row);
  Object.assign(entry, { method: "post", autocomplete: "on" });
  const left = show("restore", title(t("restore.title")), p(t("restore.text")), card(entry), soft(t("shell.through-wifi")), soft(t("restore.lost")), link(t("shell.back"), "#", "plain"));
  input.focus();
  if (!window.PasswordCredential) return;
  navigator.credentials.get({ password: true, signal: left }).then((saved) => {
    if (!saved?.password || left.aborted) return;
    input.value = saved.password;
    entry.requestSubmit();
  }, () => {});
}
