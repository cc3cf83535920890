// The page's end of the worker.

export class Failure extends Error {
  /**
   * @param {string} code picks the words in failures.js
   * @param {string} detail
   */
  constructor(code, detail) {
    super(detail);
    this.code = code;
  }

  /** @param {unknown} error */
  static from(error) {
    return error instanceof Failure ? error : new Failure("other", error instanceof Error ? error.message : String(error));
  }
}

const worker = new Worker("worker.js");

/** @type {Promise<Reply<never>>} */
const crashed = new Promise((resolve) => {
  worker.onerror = (event) => resolve({ failure: { code: "crashed", detail: event.message ?? "the app did not load whole" } });
});

/**
 * Calls the guest library, and rejects with a Failure.
 * @template {keyof Methods} M
 * @param {M} method
 * @param {Methods[M][0]} argument
 * @returns {Promise<Methods[M][1]>}
 */
export async function call(method, argument) {
  const { port1, port2 } = new MessageChannel();
  /** @type {Promise<Reply<Methods[M][1]>>} */
  const answered = new Promise((resolve) => { port1.onmessage = (event) => resolve(event.data); });
  const start = performance.now();
  worker.postMessage({ method, argument }, [port2]);
  const reply = await Promise.race([answered, crashed]);
  if (method !== "scan") performance.measure(method, { start }); // For the benchmark, and a browser's profiler.
  port1.close();
  if (reply.failure) throw new Failure(reply.failure.code, reply.failure.detail);
  return reply.value;
}
