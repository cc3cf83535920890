// Gets the provider's latest app now. A plain reload would show the kept one again.

import { Failure } from "./library.js";

/** Without internet it fails, and leaves the kept app as it is. */
export async function reloadLatest() {
  // This also replaces the browser's copy of the service worker, which lasts a day.
  const response = await fetch("offline.js", { cache: "reload" }).catch(() => undefined);
  if (!response?.ok) throw Failure.technical("no-provider", "the latest app could not be fetched");
  await response.arrayBuffer();
  await (await navigator.serviceWorker?.getRegistration())?.unregister();
  location.replace(location.pathname);
}
