// Waits for a venue to answer, and meanwhile says which Wi-Fi to join.

import { bdi, button, card, details, h, link, p, redraw, soft, title } from "./dom.js";
import { keepApp } from "./keep.js";
import { call, Failure } from "./library.js";
import { onMobileData } from "./renewal.js";
import { t } from "./words.js";

// A venue in the room answers sooner than SILENT_MS. From elsewhere a try can hang for long.
const SILENT_MS = 2500, PAUSE_MS = 1500;

/** @param {string} venue */
const onThisDevice = (venue) => venue.startsWith("127.0.0.1:");

/**
 * A failed connection gives no reason, so the permission is asked after. Browsers
 * that have one name it in different ways.
 * @param {string} venue
 * @returns {Promise<PermissionState>}
 */
export async function localNetwork(venue) {
  for (const name of [onThisDevice(venue) ? "loopback-network" : "local-network", "local-network-access"]) {
    const permission = await navigator.permissions?.query({ name: /** @type {PermissionName} */ (name) }).catch(() => undefined);
    if (permission) return permission.state;
  }
  return "granted";
}

/**
 * @param {{ wifi: string, permission: PermissionState, kept: boolean }} known
 * @param {() => void} retry
 */
function draw({ wifi, permission, kept }, retry) {
  const rest = [
    h("p", { className: "waiting", role: "status" }, t("join.waiting")),
    button("retry", t("shell.retry"), retry, "quiet"),
    link(t("join.leave"), "#", "plain"),
  ];
  if (permission === "denied") return redraw("no-permission", title(t("failure.no-permission.title")), p(t("failure.no-permission.text")), ...rest);
  redraw("join",
    title(permission === "prompt" ? t("join.connect") : t("failure.no-venue.title")),
    card(h("ol", { className: "steps" },
      h("li", {}, wifi ? t("join.named") : t("join.unnamed"), wifi !== "" && h("strong", { id: "wifi", translate: false }, bdi(wifi))),
      h("li", {}, t("join.stay")),
      permission === "prompt" && h("li", { id: "permission" }, t("join.permission")))),
    !kept && h("p", { className: "notice" }, t("join.not-kept")),
    ...rest,
    details(t("join.help"), soft(t("join.advice"))));
}

/**
 * Looks at a venue until it answers. Rejects with any other Failure, or once left is
 * aborted. The screens that it shows do not abort left.
 * @param {string} venue HOST[:PORT]
 * @param {AbortSignal} left
 * @returns {Promise<Methods["look"][1]>}
 */
export async function awaitVenue(venue, left) {
  const done = new AbortController();
  let drawn = "", tapped = false, wake = () => {};
  /** @type {Promise<boolean> | undefined} */
  let keeping;
  const explain = async () => {
    // The guest is about to leave the internet.
    const kept = await (keeping ??= keepApp()), permission = await localNetwork(venue);
    const { wifi } = await call("readLink", location.origin + location.pathname + location.hash).catch(() => ({ wifi: "" }));
    if (left.aborted || done.signal.aborted || drawn === permission) return;
    drawn = permission;
    draw({ wifi, permission, kept }, () => { tapped = true; wake(); });
  };
  const slow = setTimeout(explain, SILENT_MS);
  addEventListener("online", () => wake(), { signal: done.signal });
  document.addEventListener("visibilitychange", () => wake(), { signal: done.signal });
  try {
    for (let first = true; ; first = false) {
      left.throwIfAborted();
      // Over mobile data no venue can answer, and a try would give its name to the public DNS.
      if (tapped || (first || !document.hidden) && (onThisDevice(venue) || !onMobileData())) {
        tapped = false;
        try {
          return await call("look", venue);
        } catch (error) {
          if (Failure.from(error).code !== "no-venue") throw error;
        }
      }
      void explain();
      if (!tapped) await new Promise((resolve) => { setTimeout(wake = () => resolve(null), PAUSE_MS); });
    }
  } finally {
    clearTimeout(slow);
    done.abort();
  }
}
