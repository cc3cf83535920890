// What the two workers are given from outside.

/** From the Go toolchain's wasm_exec.js. */
declare class Go {
  env: Record<string, string>;
  importObject: WebAssembly.Imports;
  run(instance: WebAssembly.Instance): Promise<void>;
}

/** From internal/wasm. */
type Caller = (method: string, argument: string, done: (reply: string) => void) => void;

/** From internal/label. */
interface Extras {
  label(index: ArrayBuffer, visits: ArrayBuffer): Reply<Label>;
  scan(frame: ImageData): string;
}

/** What the modules need of the worker. */
declare var spotrHost: {
  ready(call: Caller): void;
  extrasReady?(label: Extras["label"], scan: Extras["scan"]): void;
  load(): Promise<Uint8Array | undefined>;
  save(blob: Uint8Array): Promise<unknown>;
  lock(): Promise<() => void>;
};

/** release.go puts these in front of offline.js. FILES maps addresses to hashes, and those in LATER are fetched at their first use. */
declare const RELEASE: string;
declare const LATER: string[];
declare const FILES: Record<string, string>;

/** An install event, in browsers that have static routes. */
type Routable = ExtendableEvent & { addRoutes?(route: { condition: { requestMode: RequestMode }; source: "fetch-event" }): Promise<void> };
