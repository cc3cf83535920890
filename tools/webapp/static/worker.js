// Runs the Go guest library off the page's thread, and keeps its state in IndexedDB.
"use strict";
importScripts("wasm_exec.js");

const DATABASE = "spotr", STORE = "guest", KEY = "state";

/** Whether the latest transaction failed. */
let storageFailed = false;

/**
 * Runs one request in a transaction, and resolves once that is on disk.
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => IDBRequest<T>} make
 * @returns {Promise<T>}
 */
function transact(mode, make) {
  /** @type {Promise<T>} */
  const done = new Promise((resolve, reject) => {
    const opening = indexedDB.open(DATABASE, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, mode, { durability: "strict" });
      const request = make(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
  done.then(() => { storageFailed = false; }, () => { storageFailed = true; });
  return done;
}

/** @returns {Promise<null>} */
function erase() {
  return navigator.locks.request(DATABASE, () => new Promise((resolve, reject) => {
    const request = indexedDB.deleteDatabase(DATABASE);
    request.onsuccess = () => resolve(null);
    request.onerror = () => reject(request.error);
  })).then(() => null);
}

const load = () => transact("readonly", (store) => store.get(KEY));

/** Whether there is surely no account here. Unlike the library, this can tell at once. */
async function newcomer() {
  const blob = await load();
  return !blob || !new TextDecoder().decode(blob).includes('"provider_key"');
}

/**
 * Compiles a module while it downloads, and runs it.
 * @param {Promise<Response>} response
 * @param {Go["env"]} env
 */
async function run(response, env) {
  const go = new Go(), { instance } = await WebAssembly.instantiateStreaming(response, go.importObject);
  go.env = env;
  void go.run(instance).then(() => { reportError(new Error("the guest library stopped")); });
}

/** @type {Promise<Caller>} */
const library = new Promise((resolve, reject) => {
  self.spotrHost = {
    ready: resolve,
    load,
    save: (blob) => transact("readwrite", (store) => store.put(blob, KEY)),
    // Other tabs have workers of their own.
    lock: () => new Promise((held, failed) => {
      navigator.locks.request(DATABASE, () => new Promise((unlock) => held(() => unlock(null)))).catch(failed);
    }),
  };
  run(fetch("guest.wasm"), { GOGC: "400" }).catch(reject); // So a check-in seldom waits for the collector.
});

/** @type {Extras | undefined} */
let extras;

/**
 * Starts the second module, at its first use.
 * @returns {Promise<Reply<Extras>>}
 */
async function second() {
  if (!extras) {
    const response = await fetch("label.wasm").catch(() => undefined);
    if (response?.status === 409) return { failure: { code: "outdated", detail: "the provider has a later app than this one" } };
    if (!response?.ok) return { failure: { code: "no-provider", detail: "this part of Spotr could not be fetched from your provider. It needs the internet the first time." } };
    extras = await /** @type {Promise<Extras>} */ (new Promise((resolve, reject) => {
      self.spotrHost.extrasReady = (label, scan) => resolve({ label, scan });
      run(Promise.resolve(response), {}).catch(reject);
    }));
  }
  return { value: extras };
}

/**
 * Works out a label, and keeps it in the profile.
 * @param {Extras} module
 * @param {Methods["label"][0]} files
 * @returns {Promise<Reply>}
 */
async function label(module, { index, visits }) {
  const reply = module.label(index, visits);
  if (reply.failure) return reply;
  const saved = await answer({ method: "setProfile", argument: reply.value.entries });
  return saved.failure ? saved : reply;
}

/**
 * @param {Call} request
 * @returns {Promise<Reply>}
 */
async function answer(request) {
  if (request.method === "erase") return { value: await erase() };
  if (request.method === "newcomer") return { value: await newcomer().catch(() => false) }; // The library tells why.
  if (request.method === "label" || request.method === "scan") {
    const module = await second();
    if (module.failure) return module;
    return request.method === "scan" ? { value: module.value.scan(request.argument) } : label(module.value, request.argument);
  }
  const call = await library;
  /** @type {Reply} */
  const reply = JSON.parse(await new Promise((done) => call(request.method, JSON.stringify(request.argument), done)));
  if (reply.failure?.code === "other" && storageFailed) reply.failure.code = "no-storage";
  return reply;
}

self.onmessage = async (/** @type {MessageEvent<Call>} */ event) => {
  /** @type {Reply} */
  const reply = await answer(event.data).catch((error) => ({ failure: { code: "unsupported", detail: String(error) } }));
  event.ports[0]?.postMessage(reply);
};
