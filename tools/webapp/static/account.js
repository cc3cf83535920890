// The screens of a guest who is not at a venue.

import { button, card, facts, form, go, h, link, p, show, soft, title, working } from "./dom.js";
import { recoveryCard } from "./enrol.js";
import { fail } from "./failures.js";
import { fieldInput } from "./fields.js";
import { call } from "./library.js";
import { fetchPass, noteWithheld, passWithheld } from "./renewal.js";

// A guest at a venue's door leaves the home screen sooner than this.
const IDLE_MS = 10000;

/** @param {State} state */
function passText({ passUntil }) {
  if (!passUntil) return "run out";
  return `to the end of ${new Date(`${passUntil}-15`).toLocaleDateString("en", { month: "long" })}`;
}

/**
 * @param {State} state
 * @param {boolean} unprompted whether to renew, if that is due, without being asked
 */
export function home(state, unprompted) {
  const answered = state.fields.filter((field) => field.value).length, withheld = state.renewDue && passWithheld();
  const offline = h("p", { className: "soft status", id: "offline" });
  const left = show("home",
    title(state.passUntil ? "Ready to check in" : "Your pass has run out"),
    p("At a venue, join its Spotr Wi-Fi and scan the code on its sign."),
    link("Scan a venue’s code", "#scan", ""),
    card(facts([["pass", passText(state)], ["answers", answered ? `${answered} saved` : "none yet"]]),
      withheld && h("p", { className: "notice" }, "Your provider held back a pass, so Spotr has stopped renewing by itself. Renew only when you are away from venues."),
      state.renewDue && button("renew", "Renew my pass", () => renew(() => go("")), "quiet")),
    h("div", { className: "pair" }, link("My answers", "#profile"), link("Settings", "#settings")),
    offline);
  void navigator.serviceWorker?.ready.then(() => {
    offline.textContent = "Spotr now works without internet. Add it to your home screen from the browser’s menu, to have it at hand.";
  });
  if (state.renewDue && unprompted && !withheld) {
    const quietly = async () => {
      if (!passWithheld()) await fetchPass().catch(() => {}); // Being offline is no news: the button stays.
      const now = await call("state", null);
      if (!left.aborted && (!now.renewDue || passWithheld())) home(now, false);
    };
    setTimeout(() => left.aborted || quietly(), IDLE_MS);
  }
}

/** @param {() => unknown} next */
export async function renew(next) {
  const left = working("Renewing your pass…");
  try {
    await fetchPass();
    if (!left.aborted) next();
  } catch (error) {
    if (!left.aborted) fail(error, () => renew(next));
  }
}

/** @param {State} state */
export function profile(state) {
  const fields = state.fields.map((field) => ({ entry: field.entry, ...fieldInput(field) }));
  const save = async () => {
    await call("setProfile", Object.fromEntries(fields.map(({ entry, input }) => [entry, input.value])));
    go("");
  };
  show("profile",
    title("My answers"),
    soft("All are optional, and they are saved only on this phone. You see what a venue asks, and how private it is, before it gets anything."),
    form("Save", save, card(...fields.map(({ element }) => element))),
    link("Work out my safety label", "#label"),
    link("Back", "#"));
}

/** @param {State} state */
export function settings(state) {
  const minK = h("input", { id: "min-k", type: "number", min: String(state.leastK), required: true, value: String(state.minK) });
  const meaning = h("small", { id: "meaning", ariaLive: "polite" });
  const explain = () => { meaning.textContent = `At this level: ${state.levels[floor.selectedIndex]?.meaning}`; };
  const floor = h("select", { id: "floor", onchange: explain },
    ...state.levels.map(({ name }) => h("option", { value: name, selected: name === state.floor }, name === "exact" ? "exact (accept every venue)" : name)));
  explain();
  const reveal = button("reveal", "Show my recovery code", async () => reveal.replaceWith(recoveryCard(await call("recoveryCode", null))), "quiet");
  show("settings",
    title("Settings"),
    card(form("Save", () => call("setLimits", { minK: minK.valueAsNumber, floor: floor.value }).then(() => go("")),
      h("label", {}, "Smallest group that I will join", minK, h("small", {}, "A larger group hides you better, but most venues use 10.")),
      h("label", {}, "Weakest privacy level that I will accept", floor, meaning))),
    reveal,
    link("Erase everything", "#erase", "danger"),
    link("Back", "#"));
}

export function erase() {
  const confirm = form("Erase everything", () => call("erase", null).then(() => noteWithheld(false)).then(() => go("")));
  confirm.querySelector("button")?.classList.add("danger");
  show("erase",
    title("Erase everything?"),
    p("This removes your pass, recovery code, answers and receipts from this phone. Only a saved recovery code can bring the pass back."),
    p("The phone also forgets which questions you have answered, so it cannot warn you when a venue asks them in a new way."),
    soft("Links to venues that you opened may still be in the browser’s history."),
    confirm,
    link("Keep it all", "#"));
}
