// The page's end of the worker.

export class Failure extends Error {
  /** Whether the message is in a programmer's English, and so belongs in a fold. */
  technical = false;

  /**
   * @param {string} code picks the screen in failures.js
   * @param {string} message in the guest's language
   */
  constructor(code, message) {
    super(message);
    this.code = code;
  }

  /**
   * @param {string} code
   * @param {string} detail
   */
  static technical(code, detail) {
    return Object.assign(new Failure(code, detail), { technical: true });
  }

  /** @param {unknown} error */
  static from(error) {
    return error instanceof Failure ? error : Failure.technical("other", error instanceof Error ? error.message : String(error));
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
  if (reply.failure) throw Failure.technical(reply.failure.code, reply.failure.detail);
  return reply.value;
}
