type Json = string | number | boolean | null | Json[] | Thing;

/** A schema.org item, from JSON-LD or microdata. Nothing about it has been checked. */
interface Thing { [property: string]: Json | undefined }

interface Point { lat: number; lon: number }

/** What a page says of its venue. It never leaves the browser. */
interface PageVenue { name: string; at: Point | null; towns: string[] }

/** A venue in the provider's listing. With a range, its label and its guests are estimates. */
interface Listed extends Point { name: string; source: "check-ins" | "reviews"; label: number; guests: number; range?: { low: number; high: number } }

interface Settings {
  /** An origin, or empty to contact nobody. */
  provider: string;
  /** Where to look for a venue whose page has no coordinates. */
  home: { town: string; cell: string } | null;
}

/** A cell's venues, or null if the provider failed, and when to ask again. */
interface Area { venues: Listed[] | null; until: number }

/** The words of a badge. */
interface Label { name: string; figure: string; band: string; colour: string; basis: string; caveat: string }

/** A label, or why there is none. */
type Answer = { label: Label } | { reason: string };

/** The part of Chrome's API that the extension uses. */
declare namespace chrome {
  interface Event<Listener> { addListener(listener: Listener): void }
  interface StorageArea<T> {
    get(key: string | null): Promise<Record<string, T | undefined>>;
    set(items: Record<string, T>): Promise<void>;
    clear(): Promise<void>;
  }
  const storage: { local: StorageArea<Settings>; session: StorageArea<Area> };
  const action: { onClicked: Event<(tab: { id?: number }) => void> };
  const tabs: { sendMessage(tab: number, message: "show"): Promise<void> };
  const scripting: { executeScript(injection: { target: { tabId: number }; files: string[] }): Promise<unknown> };
  const runtime: {
    getManifest(): { content_scripts: [{ js: string[] }] };
    openOptionsPage(): Promise<void>;
    sendMessage(venue: PageVenue): Promise<Answer>;
    onMessage: Event<(message: PageVenue | "show", sender: unknown, reply: (answer?: Answer) => void) => boolean>;
  };
}
