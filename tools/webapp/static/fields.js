// The screen of saved answers.

import { bdi, card, explain, go, h, link, problem, show, showing, soft, title } from "./dom.js";
import { choices, homeInput } from "./inputs.js";
import { bucketName, NO_ANSWER, rangeName, topicName } from "./labels.js";
import { call } from "./library.js";
import { t } from "./words.js";

/**
 * @param {SavedAnswer} saved
 * @returns {string[]} what is kept, but for what its choices show already
 */
function kept(saved) {
  const { value, span, categories, choice } = saved;
  const other = (/** @type {string} */ text) => text !== "" && text.toLowerCase() !== choice;
  return [...[span].filter(other).map(rangeName), ...[value, ...categories].filter(other).map((text) => bucketName({ ...saved, kind: "categories" }, text))];
}

/**
 * @param {SavedAnswer} saved
 * @param {number} question
 * @param {(edit: () => Promise<unknown>) => void} save
 */
function answerCard(saved, question, save) {
  const { entry } = saved, name = entry === "home" ? t("visit.topic.home") : topicName(saved);
  const set = (/** @type {string} */ value) => save(() => call("setProfile", { [entry]: value }));
  const tapped = saved.buckets.length > 0 ? choices(saved, (bucket) => save(() => call("tapAnswer", { question, bucket }))) : undefined;
  const home = entry === "home" ? homeInput(saved.value, set) : undefined, also = h("small", { className: "kept" });
  const forget = h("button", { type: "button", className: "forget", onclick: () => set("") }, t("visit.profile.forget"));
  forget.dataset.forget = entry;
  forget.setAttribute("aria-label", t("visit.profile.forget-one", { name }));
  const element = card(h("div", { className: "row" }, h("h2", { className: "name" }, bdi(name)), !home && forget),
    tapped?.element, home ? h("small", {}, t("visit.profile.home")) : also, home?.element);
  return {
    element,
    /** @param {SavedAnswer[]} all */
    update(all) {
      const now = all.find((other) => other.entry === entry);
      if (!now) return element.remove();
      const texts = kept(now);
      tapped?.update(now);
      also.hidden = texts.length === 0;
      also.textContent = texts.map((answer) => t("visit.profile.kept", { answer })).join(" ");
      forget.hidden = texts.length === 0 && now.choice === NO_ANSWER;
    },
    settled: () => home?.settled() ?? true,
  };
}

export async function profile() {
  const arriving = showing();
  let answers = await call("answers", null), saving = Promise.resolve(), waiting = 0;
  if (arriving.aborted) return;
  const said = problem(), draw = () => cards.forEach((c) => c.update(answers));
  /** @param {() => Promise<unknown>} edit */
  const save = (edit) => {
    if (waiting++ === 0) said.textContent = "";
    saving = saving.then(edit).then(async () => { answers = await call("answers", null); })
      .catch((error) => said.replaceChildren(`${t("visit.unsaved")} `, ...explain(error)))
      .then(() => { if (--waiting === 0) draw(); });
  };
  const cards = answers.map((saved, i) => answerCard(saved, i, save));
  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    if (!cards.every((c) => c.settled())) return;
    const unseen = waiting > 0;
    await saving;
    if (!left.aborted && !(unseen && said.textContent)) go("");
  };
  draw();
  const left = show("profile",
    title(t("visit.profile")),
    soft(t("visit.profile.text")),
    h("form", { onsubmit, autocomplete: "off" }, ...cards.map((c) => c.element), said, h("button", { type: "submit" }, t("visit.done"))),
    link(t("visit.profile.label"), "#label"));
}
