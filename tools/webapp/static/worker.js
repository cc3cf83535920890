// Runs the Go guest library off the page's thread, and keeps its state in IndexedDB.
"use strict";
importScripts("wasm_exec.js");

const DATABASE = "spotr", STORE = "guest", KEY = "state";

/**
 * Runs one request in a transaction, and resolves once that is on disk.
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => IDBRequest<T>} make
 * @returns {Promise<T>}
 */
function transact(mode, make) {
  return new Promise((resolve, reject) => {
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

/** @type {Promise<Exports>} */
const library = new Promise((resolve, reject) => {
  self.spotrHost = {
    ready: (call, scan) => resolve({ call, scan }),
    load,
    save: (blob) => transact("readwrite", (store) => store.put(blob, KEY)),
    // Other tabs have workers of their own.
    lock: () => new Promise((held, failed) => {
      navigator.locks.request(DATABASE, () => new Promise((unlock) => held(() => unlock(null)))).catch(failed);
    }),
  };
  run(fetch("guest.wasm"), { GOGC: "400" }).catch(reject); // So a check-in seldom waits for the collector.
});

/** @type {Labeller | undefined} */
let labeller;

/**
 * Works out a label with the second module, and keeps it in the profile.
 * @param {Methods["label"][0]} files
 * @returns {Promise<Reply>}
 */
async function label({ index, visits }) {
  if (!labeller) {
    const response = await fetch("label.wasm").catch(() => undefined);
    if (response?.status === 409) return { failure: { code: "outdated", detail: "the provider has a later app than this one" } };
    if (!response?.ok) return { failure: { code: "no-provider", detail: "this part of Spotr could not be fetched from your provider. It needs the internet the first time." } };
    labeller = await /** @type {Promise<Labeller>} */ (new Promise((resolve, reject) => {
      self.spotrHost.labelReady = resolve;
      run(Promise.resolve(response), {}).catch(reject);
    }));
  }
  const reply = labeller(index, visits);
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
  if (request.method === "label") return label(request.argument);
  const { call, scan } = await library;
  if (request.method === "scan") return { value: scan(request.argument) };
  return JSON.parse(await new Promise((done) => call(request.method, JSON.stringify(request.argument), done)));
}

self.onmessage = async (/** @type {MessageEvent<Call>} */ event) => {
  /** @type {Reply} */
  const reply = await answer(event.data).catch((error) => ({ failure: { code: "unsupported", detail: String(error) } }));
  event.ports[0]?.postMessage(reply);
};
