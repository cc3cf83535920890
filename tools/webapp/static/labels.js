// The words for questions and their buckets. The library and the venue name a bucket in
// English. What is built in is translated, and what a venue wrote stays as it is.

import { language, t } from "./words.js";

export const NO_ANSWER = "no answer";

/** @typedef {Pick<Question, "name" | "entry" | "kind" | "own">} Topic */

const VISITS = ["first visit", "none in 30 days", "1 in 30 days", "2 to 3 in 30 days", "4 to 7 in 30 days", "8 to 15 in 30 days", "16 or more in 30 days"];
const GENDERS = ["female", "male", "other"];
const RANGE = /^(?:under (?<under>[-\d.]+)|(?<low>[-\d.]+)(?: to (?<open>under )?(?<high>[-\d.]+))?)(?<km> km)?(?<over> and over)?$/;

/** @param {Topic} topic */
export function topicName({ name, kind, own }) {
  const key = name.toLowerCase();
  const builtIn = ["age", "gender"].includes(key) ? !own : ["distance", "safety", "visits"].includes(key) && key === kind;
  return builtIn ? t(`visit.topic.${key}`) : name;
}

/** @param {string} text */
function number(text) {
  const n = Number(text);
  return n.toLocaleString(language(), { maximumFractionDigits: 6, useGrouping: Math.abs(n) >= 10000 }); // A year has no separator.
}

/** @param {string} label */
export function rangeName(label) {
  const { under, low, open, high, km, over } = RANGE.exec(label)?.groups ?? {};
  const last = (/** @type {string} */ text) => km ? t("visit.range.km", { n: number(text) }) : number(text);
  if (under) return t("visit.range.under", { high: last(under) });
  if (!low) return label;
  if (over) return t("visit.range.over", { low: last(low) });
  if (!high) return last(low);
  const ends = { low: number(low), high: last(high) };
  return open ? t("visit.range.open", ends) : t("visit.range.closed", ends);
}

/**
 * @param {Topic} topic
 * @param {string} label
 */
export function bucketName({ entry, kind, own }, label) {
  if (label === NO_ANSWER) return t("visit.no-answer");
  if (kind === "visits") return VISITS.includes(label) ? t(`visit.visits.${VISITS.indexOf(label)}`) : label;
  if (kind !== "categories") return rangeName(label);
  return entry === "gender" && !own && GENDERS.includes(label) ? t(`visit.gender.${label}`) : label;
}

/**
 * Published totals do not say what kind a question is, so its labels must.
 * @param {Counts} counts
 * @returns {Topic}
 */
export function topicOf({ name, buckets }) {
  const labels = buckets.slice(0, -1).map(({ label }) => label), entry = name.toLowerCase();
  const ranges = labels[0]?.startsWith("under ") && labels.at(-1)?.endsWith(" and over") && labels.every((label) => RANGE.test(label));
  if (!ranges) return { name, entry, own: false, kind: labels.join() === VISITS.join() ? "visits" : "categories" };
  return { name, entry, own: false, kind: labels[0]?.endsWith(" km") ? "distance" : entry === "safety" ? "safety" : "ranges" };
}

/** @param {string} day as 2006-01-02, which Date reads as UTC */
export const dayName = (day) => new Date(day).toLocaleDateString(language(), { dateStyle: "medium", timeZone: "UTC" });
