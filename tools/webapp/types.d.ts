// What the scripts and the Go package internal/core say to each other.

interface Field { entry: string; kind: "ranges" | "categories" | "distance" | "safety" | "visits" | "text"; choices: string[]; value: string }
interface Level { name: "exact" | "light" | "standard" | "strong"; meaning: string }
interface State { enrolled: boolean; passUntil: string; renewDue: boolean; minK: number; leastK: number; floor: string; levels: Level[]; fields: Field[] }
interface Link { invite: string; venue: string }
interface Question { name: string; buckets: string[]; own: boolean; answer: string; misfit: boolean; spent: boolean; kept: string; sent: string; field: Field }
type Warning = "new-keys" | "paper" | "exact" | "weaker";
interface VenueRequest { visit: number; name: string; k: number; level: Level; known: boolean; warnings: Warning[]; questions: Question[] }
interface Receipt extends VenueRequest { day: string; cycle: string }
interface Consent { visit: number; withhold: string[]; spend: string[]; accepted: boolean }
interface Bucket { label: string; count: number; low?: number; high?: number }
interface Counts { name: string; buckets: Bucket[] }
interface Histogram { guests: number; pending: number; dimensions: Counts[]; estimated?: boolean }
interface City { name: string; title: string }
interface Label { figure: string; placed: number; outside: number; city: string; band: string; caveat: string; entries: Entries }
interface Catalogue { language: string; words: Record<string, string | Partial<Record<Intl.LDMLPluralRule, string>> & { other: string }> }
type Entries = Record<string, string>;

/** Each method's argument and value. */
interface Methods {
  state: [null, State];
  recoveryCode: [null, string];
  readLink: [string, Link];
  enroll: [{ invite: string; code: string }, State];
  restore: [{ providerKey: string; code: string }, State];
  renew: [null, State];
  setProfile: [Entries, State];
  setLimits: [{ minK: number; floor: string }, State];
  look: [string, VenueRequest];
  rehearse: [number, null];
  answer: [{ visit: number; question: number; value: string }, VenueRequest];
  checkIn: [Consent, Receipt];
  stats: [string, Histogram];
  // The worker does these itself.
  newcomer: [null, boolean];
  label: [{ index: ArrayBuffer; visits: ArrayBuffer }, Label];
  scan: [ImageData, string];
  erase: [null, null];
}

type Call = { [M in keyof Methods]: { method: M; argument: Methods[M][0] } }[keyof Methods];
type Reply<Value = unknown> = { value: Value; failure?: undefined } | { failure: { code: string; detail: string } };
