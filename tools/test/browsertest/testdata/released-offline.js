// The service worker. It keeps the whole app, so that opening it asks the provider
// for nothing. A new release takes over once every window of the old one is closed.
"use strict";

const service = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const PREFIX = "spotr-app-";

service.addEventListener("install", (event) => {
  const requests = Object.entries(FILES).map(([address, integrity]) => new Request(address, { integrity, cache: "no-cache" }));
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
  event.respondWith(kept.then((response) => response ?? fetch(event.request)));
});
