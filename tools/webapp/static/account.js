// The screens of a guest who is not at a venue.

import { cardsSummary } from "./cards.js";
import { button, card, facts, form, go, h, link, p, show, showing, soft, title, working } from "./dom.js";
import { fail } from "./failures.js";
import { keepFile, kept } from "./keep.js";
import { call } from "./library.js";
import { forgetNotes } from "./notes.js";
import { recoveryCard, recoveryOffer } from "./recovery.js";
import { fetchPass, onMobileData, passWithheld } from "./renewal.js";
import { language, t } from "./words.js";

// A guest at a venue's door leaves the home screen sooner than this.
const IDLE_MS = 10000;

/** @param {State} state */
function passText({ passUntil }) {
  if (!passUntil) return t("home.run-out");
  return t("home.until", { month: new Date(`${passUntil}-15`).toLocaleDateString(language(), { month: "long", calendar: "gregory" }) });
}

const installed = () => matchMedia("(display-mode: standalone)").matches;

/**
 * @param {State} state
 * @param {boolean} away whether this window has been at no venue, so that it may call the provider unasked
 */
export async function home(state, away) {
  const before = showing(), summary = await cardsSummary();
  if (before.aborted) return;
  const { answered } = state, withheld = state.renewDue && passWithheld();
  const offline = h("p", { className: "soft status", id: "offline" });
  const left = show("home",
    title(state.passUntil ? t("home.title") : t("failure.pass-expired.title")),
    p(t("home.text")),
    link(t("home.scan"), "#scan", ""),
    state.renewDue && card(
      h("h2", {}, t("home.due")),
      withheld ? h("p", { className: "notice" }, t("home.withheld")) : h("p", { id: "through-wifi", className: "soft" }, t("shell.through-wifi")),
      button("renew", t("shell.renew"), () => renew(() => go("")), "tinted")),
    summary,
    recoveryOffer(),
    card(facts([[t("home.pass"), passText(state)], [t("home.answers"), answered ? t("home.saved", { count: answered }) : t("home.none")]])),
    h("nav", { className: "menu" }, h("a", { href: "#profile" }, t("home.profile")), h("a", { href: "#visits" }, t("home.visits")), h("a", { href: "#settings" }, t("settings.title"))),
    offline);
  void kept.then((whole) => {
    if (!whole) return;
    offline.textContent = installed() ? t("home.offline") : `${t("home.offline")} ${t("home.install")}`;
    // An installed app may have no other way to read a poster, and there it may have no internet.
    if (away && installed() && !window.BarcodeDetector) void keepFile("label.wasm");
  });
  if (state.renewDue && away && !withheld && onMobileData()) {
    const quietly = async () => {
      if (!onMobileData() || passWithheld()) return;
      await fetchPass().catch(() => {}); // Being offline is no news: the button stays.
      const now = await call("state", null);
      if (!left.aborted && (!now.renewDue || passWithheld())) await home(now, false);
    };
    setTimeout(() => left.aborted || quietly(), IDLE_MS);
  }
}

/** @param {() => unknown} next */
export async function renew(next) {
  const left = working(t("home.renewing"));
  try {
    await fetchPass();
    if (!left.aborted) next();
  } catch (error) {
    if (!left.aborted) fail(error, () => renew(next));
  }
}

/** @param {State} state */
export function settings(state) {
  const minK = h("input", { id: "min-k", type: "number", min: String(state.leastK), required: true, value: String(state.minK) });
  const meaning = h("small", { id: "meaning", ariaLive: "polite" });
  const explain = () => { meaning.textContent = t(`settings.meaning.${floor.value}`); };
  const floor = h("select", { id: "floor", onchange: explain },
    ...state.levels.map(({ name }) => h("option", { value: name, selected: name === state.floor }, t(`settings.level.${name}`))));
  explain();
  const reveal = button("reveal", t("settings.reveal"), () => reveal.replaceWith(recoveryCard(true)), "quiet");
  show("settings",
    title(t("settings.title")),
    card(form(t("settings.save"), () => call("setLimits", { minK: minK.valueAsNumber, floor: floor.value }).then(() => go("")),
      h("label", {}, t("settings.group"), minK, h("small", {}, t("settings.group-hint"))),
      h("label", {}, t("settings.floor"), floor, meaning))),
    reveal,
    link(t("erase.submit"), "#erase", "danger"),
    link(t("shell.back"), "#", "plain"));
}

export function erase() {
  const confirm = form(t("erase.submit"), () => call("erase", null).then(forgetNotes).then(() => go("")));
  confirm.querySelector("button")?.classList.add("danger");
  show("erase", title(t("erase.title")), p(t("erase.text")), p(t("erase.forgets")), soft(t("erase.history")), confirm, link(t("erase.keep"), "#"));
}
