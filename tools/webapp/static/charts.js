// A venue's published totals.

import { bdi, button, card, h, soft } from "./dom.js";
import { bucketName, topicName, topicOf } from "./labels.js";
import { call } from "./library.js";
import { language, t } from "./words.js";

/**
 * Returns an element that fills itself.
 * @param {string} venue
 * @param {Question[]} questions those that the venue is known to ask
 */
export function charts(venue, questions) {
  const section = card(h("h2", {}, t("visit.charts")));
  section.id = "charts";
  call("stats", venue).then(
    (totals) => section.append(...draw(totals, questions)),
    () => section.append(soft(t("visit.charts.failed"))));
  return section;
}

/**
 * Returns a button that loads the charts. A venue sees that request, so unless the venue
 * has just given a receipt, it must not follow from what the phone knows.
 * @param {string} venue
 * @param {Question[]} questions
 */
export function chartsOnTap(venue, questions) {
  const ask = button("show-charts", t("visit.charts"), () => ask.replaceWith(charts(venue, questions)), "quiet");
  return ask;
}

/**
 * @param {Histogram} totals
 * @param {Question[]} questions
 */
function draw({ guests, dimensions, estimated }, questions) {
  if (guests === 0) return [soft(t("visit.charts.none"))];
  return [
    soft(t("visit.charts.guests", { n: guests }), estimated === true && ` ${t("visit.charts.estimates")}`),
    ...dimensions.flatMap((counts) => {
      const topic = questions.find((q) => q.name === counts.name) ?? topicOf(counts);
      return [
        h("h3", { className: "name" }, bdi(topicName(topic))),
        h("table", { className: estimated ? "estimates" : "" }, ...counts.buckets.map((bucket) => row(bucketName(topic, bucket.label), bucket, guests))),
      ];
    }),
  ];
}

/**
 * @param {string} label
 * @param {Bucket} bucket
 * @param {number} guests
 */
function row(label, { count, low, high }, guests) {
  const bar = h("td", {}, h("progress", { max: guests, value: count, ariaHidden: "true" })), number = h("td", {}, count.toLocaleString(language()));
  if (low !== undefined && high !== undefined) {
    const range = h("div", { className: "range" });
    range.style.marginInlineStart = `${100 * low / guests}%`;
    range.style.width = `${100 * (high - low) / guests}%`;
    bar.append(range);
    number.replaceChildren(`${t("visit.charts.about", { n: count })} `, h("small", {}, t("visit.range.closed", { low, high })));
  }
  return h("tr", {}, h("th", { scope: "row" }, bdi(label)), bar, number);
}
