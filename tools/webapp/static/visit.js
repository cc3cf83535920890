// A check-in: what is asked, any warnings, and a receipt. Nothing here reaches the provider.

import { renew } from "./account.js";
import { chartsOnTap } from "./charts.js";
import { form, h, link, p, show, title, working } from "./dom.js";
import { fail } from "./failures.js";
import { call, Failure } from "./library.js";
import { questionRow } from "./question.js";
import { showReceipt } from "./receipt.js";
import { passWithheld } from "./renewal.js";
import { warn } from "./warnings.js";

/**
 * @param {string} venue HOST[:PORT]
 * @param {string[]} withheld the questions that were switched off before
 */
export async function visit(venue, withheld = []) {
  const left = working("Looking for the venue…");
  try {
    const request = await call("look", venue);
    if (left.aborted) return;
    consent(venue, request, withheld);
    // Once the questions are drawn. If this fails, so will the check-in, which says why.
    requestAnimationFrame(() => setTimeout(() => call("rehearse", request.visit).catch(() => {})));
  } catch (error) {
    if (!left.aborted) await failed(venue, error, withheld, () => visit(venue, withheld));
  }
}

/**
 * @param {string} venue
 * @param {unknown} error
 * @param {string[]} withheld
 * @param {() => unknown} again
 */
async function failed(venue, error, withheld, again) {
  const failure = Failure.from(error), afresh = () => visit(venue, withheld);
  if (failure.code === "no-venue" && await blocked(venue)) failure.code = "no-permission";
  if (failure.code === "pass-expired" && passWithheld()) failure.code = "pass-withheld";
  if (failure.code === "already-counted") fail(failure, again, chartsOnTap(venue));
  else if (failure.code === "pass-expired") fail(failure, () => renew(afresh));
  else fail(failure, failure.code === "terms-changed" ? afresh : again);
}

/**
 * A failed connection gives no reason, so the permission is asked after. Browsers
 * that have one name it in different ways.
 * @param {string} venue
 */
async function blocked(venue) {
  for (const name of [venue.startsWith("127.0.0.1:") ? "loopback-network" : "local-network", "local-network-access"]) {
    const permission = await navigator.permissions?.query({ name: /** @type {PermissionName} */ (name) }).catch(() => undefined);
    if (permission) return permission.state === "denied";
  }
  return false;
}

/**
 * @param {string} venue
 * @param {VenueRequest} request
 * @param {string[]} withheld
 */
function consent(venue, request, withheld) {
  /** @type {Promise<unknown>} */
  let saving = Promise.resolve();
  /**
   * @param {number} question
   * @param {string} value
   */
  const change = (question, value) => {
    saving = saving.then(() => call("answer", { visit: request.visit, question, value })).then(
      ({ questions }) => {
        rows[question]?.refuse("");
        questions.forEach((q, i) => rows[i]?.update(q));
      },
      (error) => rows[question]?.refuse(Failure.from(error).message));
  };
  const rows = request.questions.map((q, i) => questionRow(q, !withheld.includes(q.name), (value) => change(i, value)));
  const submit = async () => {
    await saving; // A tap straight from a field is also its change.
    const unsaved = rows.find((row) => row.unsaved());
    if (unsaved) throw new Failure("other", `change your answer to “${unsaved.name}”, or switch it off.`);
    const given = {
      visit: request.visit,
      withhold: rows.filter((row) => !row.shared()).map((row) => row.name),
      spend: rows.filter((row) => row.spends()).map((row) => row.name),
    };
    if (request.warnings.length === 0) return checkIn(venue, { ...given, accepted: false });
    warn(request, () => checkIn(venue, { ...given, accepted: true }), () => show("consent", ...screen));
  };
  const screen = [
    h("div", {}, title(request.name),
      request.warnings.includes("new-keys") ? h("p", { className: "doubted" }, "Its box has changed since your last visit") : h("p", { className: "verified" }, "Verified by your provider"),
      !request.known && h("small", { id: "new-venue" }, "This venue is new to this phone.")),
    h("section", { id: "level", className: request.level.name === "exact" ? "notice" : "notice good" },
      h("h2", {}, `Privacy level: ${request.level.name}`), p(request.level.meaning)),
    p(`You join a group of ${request.k} or more guests. Switch off any answer that you would rather keep.`),
    form("Check in", submit, ...rows.map((row) => row.element)),
    link("Not now", "#"),
    chartsOnTap(venue),
  ];
  show("consent", ...screen);
}

/**
 * @param {string} venue
 * @param {Consent} given
 */
async function checkIn(venue, given) {
  const left = working("Checking in…");
  try {
    const receipt = await call("checkIn", given);
    if (!left.aborted) showReceipt(venue, receipt);
  } catch (error) {
    if (!left.aborted) await failed(venue, error, given.withhold, () => checkIn(venue, given));
  }
}
