// The one further step at a venue that protects a guest less than they may expect.

import { button, h, mark, show, title } from "./dom.js";
import { t } from "./words.js";

/**
 * @param {VenueRequest} request
 * @param {() => unknown} accept
 * @param {() => unknown} back
 */
export function warn({ name, level, warnings }, accept, back) {
  show("warning",
    mark(false), title(t("visit.warn", { name })),
    ...warnings.map((warning) => h("section", { className: "notice" },
      h("h2", {}, t(`visit.warning-title.${warning}`)),
      h("p", {}, t(`visit.warning-text.${warning}`, { level: t(`visit.level-name.${level.name}`) })))),
    // The second half of a double tap on the screen before is no answer to this one.
    h("button", { id: "accept", type: "button", onclick: (event) => event.detail > 1 || accept() }, t("visit.warn.accept")),
    button("back", t("visit.back"), back, "quiet"));
}
