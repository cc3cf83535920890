// What a visit came to: a check-in with what it sent, or a punch alone.

import { heldCard } from "./cards.js";
import { charts, chartsOnTap } from "./charts.js";
import { bdi, card, facts, h, link, mark, p, show, title } from "./dom.js";
import { bucketName, dayName, topicName } from "./labels.js";
import { recoveryOffer } from "./recovery.js";
import { has, t } from "./words.js";

/**
 * @param {string} venue
 * @param {Receipt} receipt
 */
export function showReceipt(venue, { name, k, level, questions, day, cycle, card: punched, punchDue, punchFault }) {
  show("receipt",
    h("div", { className: "outcome" }, mark(true), title(t("visit.receipt"))),
    p(t("visit.receipt.text", { name, k })),
    punched !== null && heldCard(punched, punchDue && punchFault === ""),
    punchFault !== "" && h("p", { id: "no-punch", className: "notice" },
      has(`visit.punch-fault.${punchFault}`) ? t(`visit.punch-fault.${punchFault}`) : t("visit.receipt.no-punch")),
    recoveryOffer(),
    card(
      h("table", { id: "sent" },
        h("tr", {}, ...[t("visit.receipt.question"), t("visit.receipt.said"), t("visit.receipt.sent")].map((text) => h("th", { scope: "col" }, text))),
        ...questions.map((q) => h("tr", {},
          h("th", { scope: "row", className: "name" }, bdi(topicName(q))), ...[q.answer, q.sent].map((label) => h("td", {}, bdi(bucketName(q, label))))))),
      level.name !== "exact" && h("small", {}, t("visit.receipt.swaps")),
      ...questions.map((q) => q.kept !== "" && h("small", {}, t("visit.receipt.kept", { name: topicName(q), answer: bucketName(q, q.kept) }))),
      facts([[t("visit.receipt.day"), dayName(day)], [t("visit.receipt.group"), bdi(cycle.slice(0, 8))]])),
    charts(venue, questions),
    link(t("visit.done"), "#"));
}

/**
 * @param {string} venue
 * @param {PunchCard} punched
 */
export function showPunched(venue, punched) {
  show("punched",
    h("div", { className: "outcome" }, mark(true), title(t("visit.punched"))),
    p(t("visit.punched.text", { name: punched.name })),
    heldCard(punched, true),
    recoveryOffer(),
    h("div", { className: "pair" }, link(t("visit.done"), "#"), chartsOnTap(venue, [])));
}
