// A screen, and a next step, for each way that things go wrong. The catalogues have
// failure.CODE.title and failure.CODE.text for each.

import { button, details, h, link, mark, p, show, technical, title } from "./dom.js";
import { Failure } from "./library.js";
import { reloadLatest } from "./update.js";
import { t } from "./words.js";

/** @typedef {{ retry?: string, next?: [key: string, fragment: string], good?: boolean }} Step retry is a key too */

const again = { retry: "shell.retry" };

/** @type {Record<string, Step>} */
export const steps = {
  "other": again, "no-venue": again, "no-permission": again, "too-slow": again, "wrong-day": again, "busy": again, "not-ready": again,
  "no-provider": again, "unavailable": again, "no-storage": again,
  "already-counted": { good: true },
  "pass-expired": { retry: "shell.renew" },
  "outdated": { retry: "next.update" },
  "terms-changed": { retry: "next.look" },
  "small-group": { next: ["next.limits", "#settings"] },
  "weak-level": { next: ["next.limits", "#settings"] },
  "bad-invite": { next: ["shell.use-code", "#restore"] },
  "damaged": { next: ["next.erase", "#erase"] },
  "pass-withheld": {}, "not-genuine": {}, "unsupported": {}, "crashed": {},
  "cut-link": {}, "not-a-link": {}, "other-provider": {}, "no-account": {},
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
  const failure = Failure.from(error), code = failure.code in steps ? failure.code : "other", step = steps[code] ?? {};
  return show(failure.code,
    mark(step.good ?? false), title(t(`failure.${code}.title`)), p(t(`failure.${code}.text`)),
    step.retry !== undefined && button("retry", t(step.retry), code === "outdated" ? update : () => retry()),
    step.next !== undefined && link(t(step.next[0]), step.next[1], ""),
    ...more,
    link(step.good ? t("shell.done") : t("shell.back"), "#"),
    failure.technical ? technical(failure, code === "other") : details(t("shell.details"), h("p", { className: "soft sentence" }, failure.message)));
}
