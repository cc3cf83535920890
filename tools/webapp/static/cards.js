// Punch cards, their rewards, and the list of visits. All of it works offline.

import { bdi, button, card, go, h, link, show, showing, soft, title } from "./dom.js";
import { fail } from "./failures.js";
import { dayName } from "./labels.js";
import { call } from "./library.js";
import { qrCode } from "./qr.js";
import { t } from "./words.js";

/**
 * @param {PunchCard} punchCard
 * @param {"due" | "new" | ""} today which hole to draw attention to
 */
function holes({ punches, visits }, today) {
  const marked = today === "due" ? punches : today === "new" ? punches - 1 : -1;
  const row = h("div", { className: "holes" }, ...Array.from({ length: visits }, (_, i) => h("i", { className: `${i < punches ? "punched" : ""} ${i === marked ? today : ""}` })));
  row.style.setProperty("--across", String(Math.ceil(visits / Math.ceil(visits / 10))));
  row.setAttribute("aria-hidden", "true");
  return row;
}

/** @param {PunchCard} punchCard */
function ending({ ended, revoked, reward, honouredUntil, lapsed }) {
  if (!ended) return false;
  if (revoked) return h("small", { className: "ended" }, t("visit.card.revoked"));
  if (reward === "") return h("small", { className: "ended" }, t("visit.card.ended"));
  const day = dayName(honouredUntil);
  return h("small", { className: "ended" }, lapsed ? t("visit.card.lapsed", { day }) : t("visit.card.honoured", { day }));
}

/**
 * A perk, and how far the guest has come.
 * @param {PunchCard} punchCard
 * @param {"due" | "new" | ""} today
 */
export function perkCard(punchCard, today) {
  const { text, punches, visits, reward } = punchCard;
  const progress = reward ? t("visit.card.full") : t("visit.card.progress", { punches, visits });
  return h("section", { className: punchCard.ended && !usable(punchCard) ? "card perk over" : "card perk" },
    h("h2", {}, bdi(text)), holes(punchCard, today),
    h("p", { className: "progress" }, h("b", {}, progress), today === "due" && ` ${t("visit.card.due")}`, today === "new" && !reward && ` ${t("visit.card.new")}`),
    ending(punchCard));
}

/** @param {PunchCard} punchCard */
const usable = ({ reward, lapsed }) => reward !== "" && !lapsed;

/** @param {PunchCard} punchCard */
const rewardButton = (punchCard) => h("button", { type: "button", className: "show-reward", onclick: () => showReward(punchCard) }, t("visit.reward.show"));

/**
 * The card after a visit.
 * @param {PunchCard} punchCard
 * @param {boolean} punched whether this visit added to it
 */
export function heldCard(punchCard, punched) {
  const element = perkCard(punchCard, punched ? "new" : "");
  element.id = "punch";
  element.append(usable(punchCard) ? rewardButton(punchCard) : h("small", {}, t("visit.cards.here")));
  return element;
}

/**
 * A button that asks once more, since a card cannot be had back.
 * @param {PunchCard} punchCard
 * @param {string} text
 */
function removal({ id }, text) {
  const remove = () => call("discardCard", id).then(() => go("cards"), (error) => fail(error, () => go("cards")));
  const question = h("p", { tabIndex: -1 }, t("visit.remove.sure"));
  const keep = () => {
    sure.replaceWith(ask);
    ask.focus();
  };
  const sure = h("div", { className: "field" }, question, h("div", { className: "pair" },
    h("button", { type: "button", className: "quiet keep", onclick: keep }, t("visit.remove.keep")),
    h("button", { type: "button", className: "danger confirm", onclick: (event) => event.detail > 1 || remove() }, t("visit.remove.confirm"))));
  const ask = h("button", { type: "button", className: "quiet remove" }, text);
  ask.onclick = () => {
    ask.replaceWith(sure);
    question.focus();
  };
  return ask;
}

/** @param {PunchCard} punchCard */
function showReward(punchCard) {
  const code = h("div", { id: "reward" }, qrCode(punchCard.reward, t("visit.reward.code")));
  code.dataset.link = punchCard.reward;
  show("reward",
    h("div", { className: "centred" }, title(bdi(punchCard.text)), soft(bdi(punchCard.name))),
    code,
    h("p", { className: "centred" }, t("visit.reward.text")),
    ending(punchCard),
    removal(punchCard, t("visit.remove.used")),
    button("back", t("visit.cards"), () => go("cards"), "quiet"));
}

/** @param {PunchCard} punchCard */
function listed(punchCard) {
  const element = perkCard(punchCard, "");
  element.prepend(h("p", { className: "venue" }, bdi(punchCard.name)));
  if (usable(punchCard)) element.append(rewardButton(punchCard));
  else if (punchCard.ended) element.append(removal(punchCard, t("visit.remove")));
  return element;
}

/** @param {PunchCard} punchCard */
const rank = (punchCard) => usable(punchCard) ? 0 : punchCard.ended ? 2 : 1;

export async function cards() {
  const left = showing(), all = await call("cards", null);
  if (left.aborted) return;
  show("cards",
    title(t("visit.cards")),
    all.length === 0 && card(h("p", {}, t("visit.cards.none"))),
    ...all.sort((a, b) => rank(a) - rank(b)).map(listed),
    soft(t("visit.cards.here")),
    h("div", { className: "pair" }, link(t("visit.back"), "#"), link(t("visit.list"), "#visits")));
}

/** @param {PastVisit} past */
function pastVisit({ name, day, counted, punched }) {
  return h("li", {},
    h("div", {}, h("b", {}, name ? bdi(name) : t("visit.list.unnamed")), h("small", {}, dayName(day))),
    h("div", { className: "tags" }, counted && h("span", {}, t("visit.list.counted")), punched && h("span", { className: "good" }, t("visit.list.punched"))));
}

export async function visits() {
  const left = showing(), all = await call("visits", null);
  if (left.aborted) return;
  show("visits",
    title(t("visit.list")),
    card(all.length === 0 ? h("p", {}, t("visit.list.none")) : h("ol", { className: "visits" }, ...all.map(pastVisit))),
    soft(t("visit.list.here")),
    h("div", { className: "pair" }, link(t("visit.back"), "#"), link(t("visit.cards"), "#cards")));
}

/** For the home screen: the card that is nearest to its reward, and the way to the others. */
export async function cardsSummary() {
  const all = await call("cards", null).catch(() => []); // The list says why, if it is opened.
  const [best] = all.filter((c) => rank(c) < 2).sort((a, b) => a.visits - a.punches - (b.visits - b.punches));
  return h("div", { id: "cards-summary", className: "field" },
    best !== undefined && listed(best),
    link(t("visit.cards"), "#cards"));
}
