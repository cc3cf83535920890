// A venue's published totals.

import { button, card, h, soft } from "./dom.js";
import { call } from "./library.js";

/**
 * Returns an element that fills itself.
 * @param {string} venue
 */
export function charts(venue) {
  const section = card(h("h2", {}, "Who comes here"));
  section.id = "charts";
  call("stats", venue).then(
    (totals) => section.append(...draw(totals)),
    () => section.append(soft("The venue’s charts could not be loaded.")));
  return section;
}

/**
 * Returns a button that loads the charts. A venue sees that request, so unless the venue
 * has just given a receipt, it must not follow from what the phone knows.
 * @param {string} venue
 */
export function chartsOnTap(venue) {
  const ask = button("show-charts", "See who comes here", () => ask.replaceWith(charts(venue)), "quiet");
  return ask;
}

/** @param {number} n */
const figure = (n) => n.toLocaleString("en");

/** @param {Histogram} totals */
function draw({ guests, dimensions, estimated }) {
  if (guests === 0) return [soft("There are no charts until the first group is full.")];
  return [
    soft(`${figure(guests)} guests so far, as the venue reports them.`,
      estimated === true && " Their phones swap some answers, so these are estimates. The true number is very likely in the range under each."),
    ...dimensions.flatMap(({ name, buckets }) => [
      h("h2", { className: "name" }, name),
      h("table", { className: estimated ? "estimates" : "" }, ...buckets.map((bucket) => row(bucket, guests))),
    ]),
  ];
}

/**
 * @param {Bucket} bucket
 * @param {number} guests
 */
function row({ label, count, low, high }, guests) {
  const bar = h("td", {}, h("progress", { max: guests, value: count, ariaHidden: "true" })), number = h("td", {}, figure(count));
  if (low !== undefined && high !== undefined) {
    const range = h("div", { className: "range" });
    range.style.marginLeft = `${100 * low / guests}%`;
    range.style.width = `${100 * (high - low) / guests}%`;
    bar.append(range);
    number.replaceChildren(`about ${figure(count)} `, h("small", {}, `${figure(low)} to ${figure(high)}`));
  }
  return h("tr", {}, h("th", { scope: "row" }, label), bar, number);
}
