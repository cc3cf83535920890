// What the scripts and the Go package internal/core say to each other.

interface Level { name: "exact" | "light" | "standard" | "strong"; meaning: string }
interface State { enrolled: boolean; passUntil: string; renewDue: boolean; minK: number; leastK: number; floor: string; levels: Level[]; answered: number }
interface Link { invite: string; venue: string; wifi: string }
interface City { name: string; title: string }
interface Label { figure: string; placed: number; outside: number; city: string; band: number; entries: Entries }
interface Catalogue { language: string; words: Record<string, string | Partial<Record<Intl.LDMLPluralRule, string>> & { other: string }> }
type Entries = Record<string, string>;

/** Each method's argument and value. */
interface Methods {
  state: [null, State];
  recoveryCode: [null, string];
  readLink: [string, Link];
  enroll: [string, State];
  restore: [{ providerKey: string; code: string }, State];
  renew: [null, State];
  setProfile: [Entries, State];
  setLimits: [{ minK: number; floor: string }, State];
  // The worker does these itself.
  newcomer: [null, boolean];
  label: [{ index: ArrayBuffer; visits: ArrayBuffer }, Label];
  scan: [ImageData, string];
  erase: [null, null];
}

interface SignUpRoutes { email: boolean; openid: string }

/** Each step's request to the provider, and its answer. */
interface SignUp {
  email: [{ address: string; language: string }, { ticket: string }];
  code: [{ ticket: string; code: string }, { invite: string; enrolled: boolean }];
  reset: [{ invite: string }, { invite: string }];
}

type Call = { [M in keyof Methods]: { method: M; argument: Methods[M][0] } }[keyof Methods];
type Reply<Value = unknown> = { value: Value; failure?: undefined } | { failure: { code: string; detail: string } };
