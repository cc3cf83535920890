// What surrounds every screen: the choice of language, and the notes at the foot.

import { h } from "./dom.js";
import { chooseLanguage, chosenLanguage, language, LANGUAGES, t } from "./words.js";

// A module that is kept on the phone is ready sooner than this.
const SLOW_MS = 1000;

/** @param {string} selector */
const part = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @param {() => unknown} changed draws the screen again */
export function frame(changed) {
  const choose = async () => {
    const failed = await chooseLanguage(select.value).then(() => false, () => true);
    frame(changed);
    part("#language").focus();
    if (failed) part("#language-problem").textContent = t("language.failed");
    else changed();
  };
  const chosen = chosenLanguage() && language();
  const select = h("select", { id: "language", ariaLabel: t("language.label"), onchange: choose },
    h("option", { value: "" }, t("language.browser")),
    ...Object.entries(LANGUAGES).map(([value, name]) => h("option", { value, lang: value, selected: value === chosen }, name)));
  const name = Object.entries(LANGUAGES).find(([tag]) => tag === language())?.[1] ?? "";
  part(".language").replaceChildren(h("span", { ariaHidden: "true" }, name), select);
  part("#language-problem").textContent = "";
  part("#translated").textContent = language() === "en" && !chosen ? "" : t("language.model-made");
  part("#loading").textContent = t("shell.still-loading");
}

/**
 * Says that the app is still loading, if that takes long.
 * @param {Promise<unknown>} loading
 */
export async function slowNote(loading) {
  const slow = setTimeout(() => { part("#loading").hidden = false; }, SLOW_MS);
  await loading;
  clearTimeout(slow);
  part("#loading").hidden = true;
}
