// Builds screens. Text is only ever set as text.

import { Failure } from "./library.js";
import { has, t } from "./words.js";

/** @typedef {Node | string | false | null | undefined} Child */

/** @param {Child[]} children */
const present = (children) => children.filter((child) => child !== false && child !== null && child !== undefined);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...present(children));
  return element;
}

/** @param {Child[]} children */
export const p = (...children) => h("p", {}, ...children);
/** @param {Child[]} children */
export const soft = (...children) => h("p", { className: "soft" }, ...children);
/** @param {Child[]} children */
export const card = (...children) => h("section", { className: "card" }, ...children);
/** @param {Child} text */
export const title = (text) => h("h1", { tabIndex: -1 }, text);
/**
 * Text from a venue or a guest, which has a direction of its own.
 * @param {string} text
 */
export const bdi = (text) => h("bdi", {}, text);
/** @param {boolean} good */
export const mark = (good) => h("div", { className: good ? "mark good" : "mark", ariaHidden: "true" }, good ? "✓" : "!");

/**
 * @param {string} text
 * @param {string} href
 */
export const link = (text, href, kind = "quiet") => h("a", { href, className: `button ${kind}` }, text);

/**
 * @param {string} id
 * @param {string} text
 * @param {() => unknown} onclick
 */
export const button = (id, text, onclick, kind = "") => h("button", { id, type: "button", className: kind, onclick }, text);

/**
 * @param {Child} label
 * @param {Partial<HTMLInputElement>} properties
 */
export function toggle(label, properties) {
  const input = h("input", { type: "checkbox", role: "switch", ...properties });
  return { input, row: h("label", { className: "row" }, label, input) };
}

/** @param {[Child, Child][]} pairs */
export function facts(pairs) {
  return h("dl", {}, ...pairs.map(([name, value]) => h("div", { className: "row" }, h("dt", { className: "name" }, name), h("dd", {}, value))));
}

/**
 * @param {string} summary
 * @param {Child[]} children
 */
export const details = (summary, ...children) => h("details", {}, h("summary", {}, summary), ...children);

/**
 * Folds away an error's own text.
 * @param {Failure} failure
 */
export const technical = (failure, open = false) =>
  h("details", { open }, h("summary", {}, t("shell.details")), h("p", { className: "soft sentence", lang: "en", dir: "ltr" }, failure.message));

/**
 * Says in the guest's language what went wrong.
 * @param {unknown} error
 */
export function explain(error) {
  const failure = Failure.from(error), known = failure.code !== "other" && has(`failure.${failure.code}.text`);
  if (!failure.technical) return [failure.message];
  return [known ? t(`failure.${failure.code}.text`) : t("failure.other.title"), technical(failure, !known)];
}

export const problem = () => h("div", { className: "problem sentence", role: "alert" });

/**
 * A form that keeps what was typed, and says why, if its action fails.
 * @param {string} submit the button's text
 * @param {() => Promise<unknown>} action
 * @param {Child[]} children
 */
export function form(submit, action, ...children) {
  const said = problem(), send = h("button", { type: "submit" }, submit);
  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    if (send.disabled) return; // A field may submit by itself.
    send.disabled = true;
    said.textContent = "";
    await action().catch((error) => said.replaceChildren(...explain(error)));
    send.disabled = false;
  };
  return h("form", { onsubmit, autocomplete: "off" }, ...children, said, send);
}

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
let shown = new AbortController();

/**
 * Replaces the screen.
 * @param {string} name
 * @param {Child[]} children
 * @returns {AbortSignal} aborted when this screen is replaced in its turn
 */
export function show(name, ...children) {
  shown.abort();
  shown = new AbortController();
  redraw(name, ...children);
  return shown.signal;
}

/**
 * Is show, for a further screen of the same step: the signal stays as it is.
 * @param {string} name
 * @param {Child[]} children
 */
export function redraw(name, ...children) {
  main.dataset.screen = name;
  main.replaceChildren(...present(children));
  main.querySelector("h1")?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** @returns {AbortSignal} that of the screen which is shown now */
export const showing = () => shown.signal;

/** @param {string} text */
export const working = (text) => show("working", h("h1", { className: "working", tabIndex: -1 }, text));

/**
 * Goes to the screen of a fragment, in place of this one in the history.
 * @param {string} fragment
 */
export function go(fragment) {
  history.replaceState(null, "", `#${fragment}`);
  dispatchEvent(new HashChangeEvent("hashchange"));
}
