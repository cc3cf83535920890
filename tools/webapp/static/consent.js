// What a venue asks. The library holds the answers and the switches, and the screen shows
// only what it returns, so the summary and the ballot cannot differ.

import { perkCard } from "./cards.js";
import { bdi, button, explain, h, link, problem, show, title } from "./dom.js";
import { bucketName, NO_ANSWER, topicName } from "./labels.js";
import { call } from "./library.js";
import { questionCard } from "./question.js";
import { warn } from "./warnings.js";
import { t } from "./words.js";

/** @param {VenueRequest} request */
function heading({ name, warnings, known }) {
  return h("div", {}, title(bdi(name)),
    warnings.includes("new-keys") ? h("p", { className: "doubted" }, t("visit.doubted")) : h("p", { className: "verified" }, t("visit.verified")),
    !known && h("small", { id: "new-venue" }, t("visit.new-venue")));
}

/** @param {VenueRequest} request */
function summary({ questions, counted, k }) {
  if (counted) return [h("p", { id: "counted" }, t("visit.summary.counted"))];
  /** @param {Question} q */
  const answer = (q) => {
    const sent = q.kept || q.answer;
    return h("dd", { className: q.on && sent !== NO_ANSWER ? "answer" : "answer none" }, q.on ? bdi(bucketName(q, sent)) : t("visit.withheld"));
  };
  return [
    h("dl", {}, ...questions.map((q) => h("div", { className: "row" }, h("dt", { className: "name" }, bdi(topicName(q))), answer(q)))),
    h("small", {}, t("visit.summary.group", { k })),
  ];
}

/**
 * A guest who is already in the open group gets this screen like any other, and both of its
 * buttons then ask for the punch alone. So the venue cannot tell them from one who declines.
 * @param {VenueRequest} request
 * @param {HTMLElement} charts
 * @param {{ checkIn(accepted: boolean): unknown, punch(): unknown }} next
 */
export function consent(request, charts, next) {
  const { visit, level } = request;
  const said = problem(), sending = h("div", { id: "summary" });
  sending.setAttribute("aria-live", "polite");
  const draw = () => {
    request.questions.forEach((q, i) => cards[i]?.update(q));
    sending.replaceChildren(...summary(request));
  };

  let saving = Promise.resolve(true), waiting = 0;
  /** @param {() => Promise<VenueRequest>} edit */
  const save = (edit) => {
    if (waiting++ === 0) {
      said.textContent = "";
      saving = Promise.resolve(true);
    }
    saving = saving.then(async (saved) => {
      try {
        request = await edit();
        return saved;
      } catch (error) {
        said.replaceChildren(`${t("visit.unsaved")} `, ...explain(error));
        said.scrollIntoView({ block: "nearest" });
        return false;
      } finally {
        if (--waiting === 0) draw();
      }
    });
  };
  const cards = request.questions.map((q, question) => questionCard(q, {
    tap: (bucket) => save(() => call("tap", { visit, question, bucket })),
    setHome: (place) => save(() => call("setHome", { visit, place })),
    share: (on) => save(() => call("share", { visit, question, on })),
  }));

  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    if (request.counted) return next.punch();
    if (!cards.every((card) => card.settled())) return;
    const here = left;
    if ((waiting > 0 && !await saving) || here.aborted) return; // A change that failed must be seen first.
    if (request.warnings.length === 0) return next.checkIn(false);
    warn(request, () => next.checkIn(true), () => { left = show("consent", ...screen); });
  };
  const send = [
    h("section", { className: "card sending" }, h("h2", {}, t("visit.summary")), sending,
      h("div", { id: "level", className: level.name === "exact" ? "notice" : "notice good" },
        h("h3", {}, t("visit.level", { level: t(`visit.level-name.${level.name}`) })), h("p", {}, t(`visit.level-meaning.${level.name}`)))),
    said,
    h("button", { type: "submit" }, t("visit.check-in")),
    request.punchDue && button("punch-only", t("visit.punch-only"), next.punch, "quiet"),
    request.punchDue && h("small", { className: "aside" }, t("visit.punch-only.note")),
  ];
  // With nothing left to tap, the button comes first.
  const ready = request.counted !== "" || request.questions.every((q) => !q.on || q.choice !== NO_ANSWER);
  const ask = [h("p", { className: ready ? "soft later" : "soft" }, ready ? t("visit.change") : t("visit.ask")), ...cards.map((card) => card.element)];
  const screen = [
    heading(request),
    request.card !== null && perkCard(request.card, request.punchDue ? "due" : ""),
    h("form", { onsubmit, autocomplete: "off" }, ...(ready ? [...send, ...ask] : [...ask, ...send])),
    h("div", { className: "pair" }, link(t("visit.not-now"), "#"), charts),
  ];
  draw();
  let left = show("consent", ...screen);
}
