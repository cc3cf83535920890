// Has the service worker keep the app, so that it opens without the provider.

import { call } from "./library.js";
import { language, wordsReady } from "./words.js";

const PATIENCE_MS = 20000;

/** Resolves once the library answers, or has failed to start. */
export const loaded = call("readLink", "").catch(() => {});

/**
 * @param {string} file one that the service worker leaves for later
 * @returns {Promise<boolean>} whether it is kept now
 */
export async function keepFile(file) {
  const { active } = await navigator.serviceWorker.ready, { port1, port2 } = new MessageChannel();
  active?.postMessage(file, [port2]);
  return new Promise((resolve) => { port1.onmessage = (event) => resolve(event.data); });
}

async function install() {
  if (navigator.serviceWorker.controller) return true;
  await Promise.all([loaded, wordsReady]); // Until the module is in the browser's cache, it would be fetched twice.
  const { installing } = await navigator.serviceWorker.register("offline.js", { updateViaCache: "all" });
  const failed = new Promise((resolve) => installing?.addEventListener("statechange", () => installing.state === "redundant" && resolve(false)));
  return Promise.race([failed, keepFile(`words.${language()}.json`)]);
}

/** Resolves with whether the app is kept. Without a service worker it still works, until its page is closed. */
export const kept = install().catch(() => false);

/**
 * Is kept, for a guest who is waiting.
 * @returns {Promise<boolean>}
 */
export const keepApp = () => Promise.race([kept, new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, false))]);
