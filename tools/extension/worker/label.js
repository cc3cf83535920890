// The bands and the caveat are those of the Go package safety. A browser test compares them.

const CAVEAT = "Labels describe reported incidents at places. They are no judgement of people.";

const BANDS = /** @type {const} */ ([
  { from: 0, name: "far more incidents than average", colour: "#a6400f" },
  { from: 0.2, name: "more incidents than average", colour: "#e8a05c" },
  { from: 0.4, name: "about as many incidents as average", colour: "#eee6cf" },
  { from: 0.6, name: "fewer incidents than average", colour: "#7fbfc4" },
  { from: 0.8, name: "far fewer incidents than average", colour: "#1d6f8a" },
]);

/** @param {number} label */
const bandOf = (label) => BANDS.filter((band) => label >= band.from).pop() ?? BANDS[0];

/** @param {Listed} venue @param {string} [town] if it was matched by name alone @returns {Label} */
export function labelOf({ name, label, guests, source, range }, town) {
  const band = bandOf(label), rounded = Math.round(label * 100) / 100;
  const about = range ? "about " : "";
  const doubt = range ? `The true label is likely to be from ${range.low.toFixed(2)} to ${range.high.toFixed(2)}: guests' devices swap some answers, for privacy. ` : "";
  const who = `${about}${guests.toLocaleString("en")} ${source === "reviews" ? "reviewer" : "guest"}${guests === 1 ? "" : "s"}`;
  return {
    name,
    // Rounding up must not show the first figure of the next band.
    figure: about + (bandOf(rounded) === band ? rounded : rounded - 0.01).toFixed(2),
    band: (range ? "probably " : "") + band.name,
    colour: band.colour,
    basis: `${doubt}For the places visited by ${who}, from ${source}. The city's average is 0.5.${town ? ` Matched by name alone, in ${town}.` : ""}`,
    caveat: CAVEAT,
  };
}
