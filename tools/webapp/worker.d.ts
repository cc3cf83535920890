// What the two workers are given from outside.

/** From the Go toolchain's wasm_exec.js. */
declare class Go {
  env: Record<string, string>;
  importObject: WebAssembly.Imports;
  run(instance: WebAssembly.Instance): Promise<void>;
}

interface Exports {
  call(method: string, argument: string, done: (reply: string) => void): void;
  scan(frame: ImageData): string;
}

/** From internal/label. */
type Labeller = (index: ArrayBuffer, visits: ArrayBuffer) => Reply<Label>;

/** What the modules need of the worker. */
declare var spotrHost: {
  ready(call: Exports["call"], scan: Exports["scan"]): void;
  labelReady?(label: Labeller): void;
  load(): Promise<Uint8Array | undefined>;
  save(blob: Uint8Array): Promise<unknown>;
  lock(): Promise<() => void>;
};

/** release.go puts these in front of offline.js. FILES maps addresses to hashes, and LATER is fetched at its first use. */
declare const RELEASE: string;
declare const LATER: string;
declare const FILES: Record<string, string>;

/** An install event, in browsers that have static routes. */
type Routable = ExtendableEvent & { addRoutes?(route: { condition: { requestMode: RequestMode }; source: "fetch-event" }): Promise<void> };
