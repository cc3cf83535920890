// The service worker. It keeps all that a check-in needs, so that opening the app asks the provider
// for nothing. A new release takes over once every window of the old one is closed.
"use strict";

const service = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const PREFIX = "spotr-app-";

/** @param {string} address */
const checked = (address) => new Request(address, { integrity: FILES[address], cache: "no-cache" });

/** Fetches and keeps the file that was left for later. A provider that has moved on has another. */
async function fetchLater() {
  const address = `./${LATER}`, response = await fetch(checked(address)).catch(() => undefined);
  if (!response?.ok) return new Response(null, { status: (await fetch(address, { method: "HEAD" })).ok ? 409 : 502 });
  await (await caches.open(PREFIX + RELEASE)).put(address, response.clone()).catch(() => {}); // A full phone can still use it.
  return response;
}

service.addEventListener("install", (event) => {
  const requests = Object.keys(FILES).filter((address) => address !== `./${LATER}`).map(checked);
  // Without a route of its own, Chrome asks the network too while this worker starts.
  const routed = /** @type {Routable} */ (event).addRoutes?.({ condition: { requestMode: "navigate" }, source: "fetch-event" });
  event.waitUntil(routed ?? Promise.resolve());
  event.waitUntil(caches.open(PREFIX + RELEASE).then((cache) => cache.addAll(requests)));
});

service.addEventListener("activate", (event) => {
  const dropOthers = async () => {
    for (const name of await caches.keys()) {
      if (name.startsWith(PREFIX) && name !== PREFIX + RELEASE) await caches.delete(name);
    }
    await service.clients.claim();
  };
  event.waitUntil(dropOthers());
});

service.addEventListener("fetch", (event) => {
  if (!event.request.url.startsWith(service.registration.scope)) return;
  const kept = caches.match(event.request, { cacheName: PREFIX + RELEASE, ignoreSearch: true, ignoreVary: true });
  const later = event.request.url === service.registration.scope + LATER;
  event.respondWith(kept.then((response) => response ?? (later ? fetchLater() : fetch(event.request))));
});
