// The provider's sign-up routes. A request holds what its caller gives, and nothing of any venue.

import { Failure } from "./library.js";
import { language, t } from "./words.js";

const TIMEOUT_MS = 15000;

/** @param {number} seconds */
function after(seconds) {
  const [size, unit] = /** @type {[number, Intl.RelativeTimeFormatUnit]} */ (seconds > 86400 ? [86400, "day"] : seconds > 3600 ? [3600, "hour"] : [60, "minute"]);
  return new Intl.RelativeTimeFormat(language()).format(Math.ceil(seconds / size), unit);
}

/** @param {{ code?: string, message?: string, retry_after?: number }} refusal */
function refused({ code, message = "", retry_after: seconds = 60 }) {
  switch (code) {
    case "off": case "bad-address": case "bad-code": case "bad-token": case "too-often": case "reset-too-soon":
      return new Failure(code, t(`signup.${code}`, { when: after(seconds) }));
  }
  return Failure.technical("unavailable", message);
}

/**
 * @param {string} path
 * @param {RequestInit} request
 */
async function send(path, request) {
  const response = await fetch(path, { ...request, credentials: "omit", cache: "no-store", signal: AbortSignal.timeout(TIMEOUT_MS) })
    .catch((error) => { throw Failure.technical("no-provider", String(error)); });
  const answer = await response.json().catch(() => undefined);
  if (!response.ok || !answer) throw refused(answer ?? { message: `${path}: ${response.status}` });
  return answer;
}

/** @returns {Promise<SignUpRoutes>} */
export const routes = () => send("/v1/signup", {});

/**
 * Rejects with a Failure.
 * @template {keyof SignUp} Step
 * @param {Step} step
 * @param {SignUp[Step][0]} body
 * @returns {Promise<SignUp[Step][1]>}
 */
export const ask = (step, body) => send(`/v1/signup/${step}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
