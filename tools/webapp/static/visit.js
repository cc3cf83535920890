/// <reference path="../visit.d.ts" />
// A visit: what is asked, then a check-in or a punch alone. Nothing here reaches the provider.

import { renew } from "./account.js";
import { heldCard } from "./cards.js";
import { chartsOnTap } from "./charts.js";
import { consent } from "./consent.js";
import { link, mark, p, show, technical, title, working } from "./dom.js";
import { fail } from "./failures.js";
import { awaitVenue, localNetwork } from "./join.js";
import { call, Failure } from "./library.js";
import { showPunched, showReceipt } from "./receipt.js";
import { passWithheld } from "./renewal.js";
import { has, t } from "./words.js";

/** @param {string} venue HOST[:PORT] */
export async function visit(venue) {
  const left = working(t("visit.looking"));
  try {
    const request = await awaitVenue(venue, left);
    if (left.aborted) return;
    if (request.counted && !request.punchDue) return alreadyCounted(venue, request);
    consent(request, chartsOnTap(venue, request.questions), {
      checkIn: (accepted) => checkIn(venue, { visit: request.visit, accepted }),
      punch: () => punch(venue, request.visit),
    });
    // Once the questions are drawn. If this fails, so will the check-in, which says why.
    requestAnimationFrame(() => setTimeout(() => call("rehearse", request.visit).catch(() => {})));
  } catch (error) {
    if (!left.aborted) await failed(venue, error, () => visit(venue), left);
  }
}

/**
 * @param {string} venue
 * @param {VenueRequest} request
 */
function alreadyCounted(venue, { counted, card, punchedAlone, questions }) {
  if (card && punchedAlone) return showPunched(venue, card);
  fail(new Failure("already-counted", counted), () => visit(venue), ...(card ? [heldCard(card, false)] : []), chartsOnTap(venue, questions));
}

/**
 * @param {string} venue
 * @param {unknown} error
 * @param {() => unknown} again
 * @param {AbortSignal} left
 */
async function failed(venue, error, again, left) {
  const failure = Failure.from(error), afresh = () => visit(venue);
  if (failure.code === "no-venue" && await localNetwork(venue) === "denied") failure.code = "no-permission";
  if (failure.code === "pass-expired" && passWithheld()) failure.code = "pass-withheld";
  if (left.aborted) return;
  if (has(`visit.punch-fault.${failure.code}`)) {
    show(failure.code, mark(false), title(t("visit.no-punch")), p(t(`visit.punch-fault.${failure.code}`)), link(t("visit.done"), "#"), technical(failure));
  } else if (failure.code === "already-counted") fail(failure, again, chartsOnTap(venue, []));
  else if (failure.code === "pass-expired") fail(failure, () => renew(afresh));
  else fail(failure, failure.code === "terms-changed" ? afresh : again);
}

/**
 * @param {string} venue
 * @param {Consent} given
 */
async function checkIn(venue, given) {
  const left = working(t("visit.checking-in"));
  try {
    const receipt = await call("checkIn", given);
    if (left.aborted) return;
    if (receipt.counted) alreadyCounted(venue, receipt);
    else showReceipt(venue, receipt);
  } catch (error) {
    if (!left.aborted) await failed(venue, error, () => checkIn(venue, given), left);
  }
}

/**
 * @param {string} venue
 * @param {number} number the visit's
 */
async function punch(venue, number) {
  const left = working(t("visit.punching"));
  try {
    const card = await call("punch", number);
    if (!left.aborted) showPunched(venue, card);
  } catch (error) {
    if (!left.aborted) await failed(venue, error, () => punch(venue, number), left);
  }
}
