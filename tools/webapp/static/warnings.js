// The one further step at a venue that protects a guest less than they may expect.

import { button, h, mark, show, title } from "./dom.js";

/** @type {Record<Warning, (request: VenueRequest) => [string, string]>} */
const words = {
  "new-keys": () => ["Its box has changed",
    "This is not the box that you last checked in with here. Either the venue’s box was replaced, or someone is posing as the venue and could read this check-in. Ask the staff if they have a new box."],
  "paper": () => ["It can read your check-in",
    "This venue uses an older method, which lets it read what each guest sent once the group is full."],
  "exact": () => ["It counts your true answers",
    "Nothing is swapped to hide them. The venue can work them out by watching who comes, and so can anyone who fills the rest of your group."],
  "weaker": ({ level }) => ["It is less private than before",
    `You have answered with more privacy than this venue’s level, ${level.name}. What you send here gives away more, and cannot be taken back.`],
};

/**
 * @param {VenueRequest} request
 * @param {() => unknown} accept
 * @param {() => unknown} back
 */
export function warn(request, accept, back) {
  show("warning",
    mark(false), title(`Before you check in at ${request.name}`),
    ...request.warnings.map((warning) => {
      const [heading, text] = words[warning](request);
      return h("section", { className: "notice" }, h("h2", {}, heading), h("p", {}, text));
    }),
    // The second half of a double tap on the screen before is no answer to this one.
    h("button", { id: "accept", type: "button", onclick: (event) => event.detail > 1 || accept() }, "Check in anyway"),
    button("back", "Go back", back, "quiet"));
}
