// One question on the consent screen: its answer, its switch, and what the guest should know.

import { card, h, problem, soft, toggle } from "./dom.js";
import { fieldInput } from "./fields.js";

/**
 * @param {Question} question
 * @param {boolean} on
 */
function notes({ spent, misfit, kept, field }, on) {
  return [
    spent && "You have already answered a question like this, and each new one makes your true answer easier to guess. "
      + (on ? "With the switch on, you give away that much more, for good." : "So it is off, unless you switch it on."),
    on && misfit && `Your answer fits none of the choices, so it counts as no answer.${field.kind === "ranges" ? " A plain number would fit." : ""}`,
    on && kept !== "" && `Your answer has changed, but a new reply would make both easier to guess. So this phone repeats the reply that it gave for “${kept}”.`,
  ].filter((note) => note !== false);
}

/**
 * @param {Question} question
 * @param {boolean} checked
 * @param {(value: string) => void} change
 */
export function questionRow(question, checked, change) {
  const answer = h("span", { className: "answer", ariaLive: "polite" }), noted = h("div", { className: "notes", ariaLive: "polite" }), said = problem();
  const label = h("span", {}, h("small", { className: "name" }, question.name), answer);
  const share = toggle(label, { checked: checked && !question.spent, onchange: () => update(question) });
  share.input.dataset.share = question.name;
  let refusal = "";
  /** @param {Question} now */
  const update = (now) => {
    if (now.spent && !question.spent) share.input.checked = false; // Only the guest may switch a spent one on.
    question = now;
    const on = share.input.checked;
    answer.textContent = on ? now.answer : "withheld";
    noted.replaceChildren(...notes(now, on).map((note) => h("p", { className: "notice" }, note)));
    said.textContent = on ? refusal : "";
  };
  update(question);
  return {
    name: question.name,
    element: card(share.row, ...editor(question, change), noted, said),
    update,
    /** @param {string} why what was typed could not be saved, or nothing once it is */
    refuse(why) {
      refusal = why;
      update(question);
    },
    shared: () => share.input.checked,
    spends: () => share.input.checked && question.spent,
    unsaved: () => share.input.checked && refusal !== "",
  };
}

/**
 * @param {Question} question
 * @param {(value: string) => void} change
 */
function editor({ field, own, buckets, misfit }, change) {
  if (field.kind === "visits") return [h("small", {}, "This phone counts your earlier visits here from its receipts. The count keeps changing, so over time it is less well hidden than other answers.")];
  const edit = fieldInput(field, () => change(edit.input.value));
  return [
    own && h("small", {}, "This is the venue’s own question. Your answer is for this visit alone, and does not join My answers."),
    h("details", { open: field.value === "" || misfit }, h("summary", {}, "Choices and my answer"), soft(buckets.join(" · ")), edit.element),
  ];
}
