// The service worker. It keeps all that a check-in needs, so that opening the app asks the provider
// for nothing. A new release takes over once every window of the old one is closed.
"use strict";

const service = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const PREFIX = "spotr-app-", CACHE = PREFIX + RELEASE, WORDS = LATER.filter((address) => address.startsWith("./words."));

/** @param {string} address */
const checked = (address) => new Request(address, { integrity: FILES[address], cache: "no-cache" });

/** @param {RequestInfo} request */
const kept = (request) => caches.match(request, { cacheName: CACHE, ignoreSearch: true, ignoreVary: true });

/**
 * Fetches and keeps a file that was left for later. A provider that has moved on has another.
 * @param {string} address
 */
async function fetchLater(address) {
  const response = await fetch(checked(address)).catch(() => undefined);
  if (!response?.ok) return new Response(null, { status: (await fetch(address, { method: "HEAD" })).ok ? 409 : 502 });
  await (await caches.open(CACHE)).put(address, response.clone()).catch(() => {}); // A full phone can still use it.
  return response;
}

/** Keeps what every guest needs, what this one has used before, and at least one language. */
async function install() {
  const addresses = Object.keys(FILES).filter((address) => !LATER.includes(address));
  for (const address of LATER) if (await caches.match(address, { ignoreVary: true })) addresses.push(address);
  if (!WORDS.some((address) => addresses.includes(address))) {
    addresses.push(navigator.languages.map((tag) => `./words.${tag.split("-")[0]}.json`).find((address) => WORDS.includes(address)) ?? "./words.en.json");
  }
  await (await caches.open(CACHE)).addAll(addresses.map(checked));
}

/** @param {Request} request */
async function respond(request) {
  const [name, query] = request.url.slice(service.registration.scope.length).split("?"), address = `./${name}`;
  let response = await kept(request);
  if (query === "kept") for (const other of WORDS) response ??= await kept(other);
  return response ?? (LATER.includes(address) ? fetchLater(address) : fetch(request));
}

service.addEventListener("install", (event) => {
  // Without a route of its own, Chrome asks the network too while this worker starts.
  const routed = /** @type {Routable} */ (event).addRoutes?.({ condition: { requestMode: "navigate" }, source: "fetch-event" });
  event.waitUntil(routed ?? Promise.resolve());
  event.waitUntil(install());
});

service.addEventListener("activate", (event) => {
  const dropOthers = async () => {
    for (const name of await caches.keys()) {
      if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
    }
    await service.clients.claim();
  };
  event.waitUntil(dropOthers());
});

service.addEventListener("fetch", (event) => {
  if (event.request.url.startsWith(service.registration.scope)) event.respondWith(respond(event.request));
});

// A page names a file to keep, and is told whether it is.
service.addEventListener("message", (event) => {
  const keep = async () => {
    await respond(new Request(event.data)).catch(() => {});
    event.ports[0]?.postMessage(await kept(event.data) !== undefined);
  };
  event.waitUntil(keep());
});
