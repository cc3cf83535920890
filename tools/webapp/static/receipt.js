// What a check-in sent.

import { charts } from "./charts.js";
import { card, facts, h, link, mark, p, show, title } from "./dom.js";

/**
 * @param {string} venue
 * @param {Receipt} receipt
 */
export function showReceipt(venue, { name, k, level, questions, day, cycle }) {
  const date = new Date(day).toLocaleDateString("en", { dateStyle: "medium", timeZone: "UTC" }); // A bare date is read as UTC.
  show("receipt",
    mark(true), title("You are counted"),
    p(`${name} has signed your receipt. What was sent joins its charts when your group of ${k} is full.`),
    card(
      h("table", { id: "sent" },
        h("tr", {}, ...["Question", "You said", "Sent"].map((text) => h("th", { scope: "col" }, text))),
        ...questions.map((q) => h("tr", {}, h("th", { scope: "row", className: "name" }, q.name), h("td", {}, q.answer), h("td", {}, q.sent)))),
      level.name !== "exact" && h("small", {}, "Where the two differ, your phone made a swap to hide you. It can swap “no answer” too."),
      ...questions.map((q) => q.kept !== "" && h("small", {}, `For ${q.name}, it repeated the reply that it gave for “${q.kept}”.`)),
      facts([["venue’s day", date], ["group", cycle.slice(0, 8)]])),
    charts(venue),
    link("Done", "#"));
}
