// What the screens at a venue and the Go package internal/core say to each other.

interface Question {
  name: string; entry: string; kind: "ranges" | "categories" | "distance" | "safety" | "visits"; own: boolean; buckets: string[];
  value: string; choice: string; on: boolean; answer: string; misfit: boolean; spent: boolean; kept: string; sent: string;
}
interface SavedAnswer extends Question { span: string; categories: string[] }
interface PunchCard {
  id: string; name: string; text: string; punches: number; visits: number; reward: string;
  ended: boolean; revoked: boolean; honouredUntil: string; lapsed: boolean;
}
interface PastVisit { name: string; day: string; counted: boolean; punched: boolean }
interface VenueRequest {
  visit: number; name: string; k: number; level: Level; known: boolean; warnings: ("new-keys" | "paper" | "exact" | "weaker")[]; questions: Question[];
  card: PunchCard | null; punchDue: boolean; counted: string; punchedAlone: boolean;
}
interface Receipt extends VenueRequest { day: string; cycle: string; punchFault: string }
interface Consent { visit: number; accepted: boolean }
interface Bucket { label: string; count: number; low?: number; high?: number }
interface Counts { name: string; buckets: Bucket[] }
interface Histogram { guests: number; pending: number; dimensions: Counts[]; estimated?: boolean }

interface Methods {
  look: [string, VenueRequest];
  rehearse: [number, null];
  tap: [{ visit: number; question: number; bucket: number }, VenueRequest];
  setHome: [{ visit: number; place: string }, VenueRequest];
  share: [{ visit: number; question: number; on: boolean }, VenueRequest];
  checkIn: [Consent, Receipt];
  punch: [number, PunchCard];
  stats: [string, Histogram];
  cards: [null, PunchCard[]];
  discardCard: [string, null];
  visits: [null, PastVisit[]];
  answers: [null, SavedAnswer[]];
  tapAnswer: [{ question: number; bucket: number }, null];
}
