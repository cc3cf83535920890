// One question on the consent screen: its choices, its switch, and what the guest should know.

import { bdi, card, h, toggle } from "./dom.js";
import { choices, homeInput } from "./inputs.js";
import { bucketName, topicName } from "./labels.js";
import { t } from "./words.js";

/** @typedef {{ tap(bucket: number): void, setHome(place: string): void, share(on: boolean): void }} Edits */

/** @param {Question} q */
function notes(q) {
  return [
    q.spent && (q.on ? t("visit.note.spending") : t("visit.note.spent")),
    q.on && q.misfit && (q.kind === "ranges" || q.kind === "categories" ? t("visit.note.afresh") : t("visit.note.misfit")),
    q.on && q.kept !== "" && t("visit.note.kept", { answer: bucketName(q, q.kept) }),
  ].filter((note) => note !== false);
}

/** @param {Question} q */
function hint({ own, kind }) {
  if (own) return t("visit.hint.own");
  return kind !== "ranges" && kind !== "categories" && t(`visit.hint.${kind}`);
}

/**
 * @param {Question} question
 * @param {Edits} edits
 */
export function questionCard(question, edits) {
  const share = toggle(h("h2", { className: "name" }, bdi(topicName(question))), { onchange: () => edits.share(share.input.checked) });
  share.input.dataset.share = question.name;
  share.input.setAttribute("aria-label", t("visit.share", { name: topicName(question) }));
  const tapped = question.kind === "ranges" || question.kind === "categories" ? choices(question, edits.tap) : undefined;
  const home = question.kind === "distance" ? homeInput(question.value, edits.setHome) : undefined;
  const worked = h("p", { className: "worked" }), noted = h("div", { className: "notes" }), off = h("small", {}, t("visit.off")), hinted = hint(question);
  noted.setAttribute("aria-live", "polite");
  const body = h("div", { className: "field" }, tapped?.element ?? worked, hinted && h("small", {}, hinted), home?.element);
  const element = card(share.row, body, off, noted);
  element.classList.add("question");
  return {
    element,
    /** @param {Question} now */
    update(now) {
      share.input.checked = now.on;
      body.hidden = !now.on;
      off.hidden = now.on || now.spent;
      tapped?.update(now);
      worked.textContent = bucketName(now, now.choice);
      noted.replaceChildren(...notes(now).map((note) => h("p", { className: "notice" }, note)));
    },
    settled: () => !share.input.checked || (home?.settled() ?? true),
  };
}
