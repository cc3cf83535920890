// All that the extension sends: one request for a cell, now and then.

const MINUTE = 60_000;
/** How long an answer is kept. A failure is kept too, or it would make a request of every page. */
const KEEP = 6 * 60 * MINUTE, KEEP_FAILURE = 5 * MINUTE;
/** Chrome stops a worker whose request takes 30 s. */
const TIMEOUT = 20_000;
/** The most that is read of an answer, in characters. */
const MAX_ANSWER = 32 << 20;

/** Requests under way, and answers too large for storage. @type {Map<string, Promise<Area>>} */
const held = new Map();

/**
 * A cell's venues, or null if the provider failed. Answers are kept in memory alone,
 * so the disk has no list of the areas that were read about.
 * @param {string} provider @param {string} cell
 */
export async function venuesIn(provider, cell) {
  const url = `${provider}/v1/isafe/areas/${cell}`, loading = held.get(url) ?? load(url);
  held.set(url, loading);
  const area = await loading;
  if (area.until <= Date.now()) held.delete(url);
  return area.venues;
}

/** @param {string} url @returns {Promise<Area>} */
async function load(url) {
  let area = (await chrome.storage.session.get(url))[url];
  if (!area || area.until <= Date.now()) {
    const venues = await download(url).catch(() => null);
    area = { venues, until: Date.now() + (venues ? KEEP : KEEP_FAILURE) };
    const items = { [url]: area };
    try {
      await chrome.storage.session.set(items).catch(() => chrome.storage.session.clear().then(() => chrome.storage.session.set(items)));
    } catch {
      return area;
    }
  }
  held.delete(url);
  return area;
}

/** @param {string} url @returns {Promise<Listed[] | null>} */
async function download(url) {
  const response = await fetch(url, {
    credentials: "omit", referrerPolicy: "no-referrer", redirect: "error",
    cache: "no-store", // An ETag would serve as a cookie.
    headers: { "Accept-Language": "*" },
    signal: AbortSignal.timeout(TIMEOUT),
  });
  if (!response.ok || !response.body) return null;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let piece; !(piece = await reader.read()).done; ) {
    if ((text += piece.value).length > MAX_ANSWER) return reader.cancel().then(() => null);
  }
  /** @type {{version?: Json, venues?: Json, estimates?: Json}} */
  const listing = JSON.parse(text);
  if (listing.version !== 1 || !Array.isArray(listing.venues)) return null;
  const estimates = Array.isArray(listing.estimates) ? listing.estimates : [];
  return [...listing.venues.flatMap((venue) => checked(venue, false)), ...estimates.flatMap((venue) => checked(venue, true))];
}

/** A venue, or nothing if it is malformed. @param {Json} value @param {boolean} estimated @returns {Listed[]} */
function checked(value, estimated) {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return [];
  const { name, lat, lon, source, label, guests, low, high } = value;
  const good = typeof name === "string" && typeof lat === "number" && typeof lon === "number" && (source === "check-ins" || source === "reviews")
    && typeof label === "number" && label >= 0 && label <= 1 && typeof guests === "number" && guests >= 1;
  if (!good) return [];
  if (!estimated) return [{ name, lat, lon, source, label, guests }];
  const ranged = typeof low === "number" && typeof high === "number" && low >= 0 && low <= label && label <= high && high <= 1;
  return ranged ? [{ name, lat, lon, source, label, guests, range: { low, high } }] : [];
}
