// The app's words, in the guest's language. The provider serves the catalogues of the
// folder words, joined by language, as words.LANGUAGE.json.

/** Each language in its own words. */
export const LANGUAGES = { en: "English", es: "Español", fr: "Français", de: "Deutsch", ar: "العربية" };

const KEY = "spotr-language";
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u200f\u202a-\u202e\u2066-\u2069]/;

/** @type {Catalogue} */
let catalogue = { language: "en", words: {} };

/** The language that is shown, for Intl. */
export const language = () => catalogue.language;

/** The guest's own choice, or "" to follow the browser. */
export function chosenLanguage() {
  try {
    return localStorage.getItem(KEY) ?? "";
  } catch {
    return ""; // The browser refuses storage, which a screen must be able to say.
  }
}

/** @param {string} choice */
const resolve = (choice) => [choice, ...navigator.languages].map((tag) => tag.toLowerCase().split("-")[0] ?? "").find((tag) => Object.hasOwn(LANGUAGES, tag)) ?? "en";

/**
 * Keeps a value's direction from disturbing the sentence around it.
 * @param {string | number} value
 */
function isolate(value) {
  if (typeof value === "number") return value.toLocaleString(language());
  return document.dir === "rtl" || RIGHT_TO_LEFT.test(value) ? `\u2068${value.replace(/[\u2066-\u2069]/g, "")}\u2069` : value;
}

/**
 * Returns the text of a key. Call it when a screen is drawn, not when a script loads:
 * the words come later, and can change.
 * @param {string} key a literal, or a template whose fixed parts pick out its keys
 * @param {Record<string, string | number>} values for {placeholders}; count also picks the plural form
 */
export function t(key, values = {}) {
  const entry = catalogue.words[key] ?? key;
  const text = typeof entry === "string" ? entry : entry[new Intl.PluralRules(language()).select(Number(values.count))] ?? entry.other;
  return text.replace(/\{(\w+)\}/g, (_, name) => isolate(values[name] ?? ""));
}

/**
 * Reports whether the catalogue has a key, for one that is made from a value.
 * @param {string} key
 */
export const has = (key) => Object.hasOwn(catalogue.words, key);

/** @param {string} address */
async function load(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address}: ${response.status}`);
  catalogue = await response.json();
  document.documentElement.lang = language();
  document.dir = language() === "ar" ? "rtl" : "ltr";
}

/**
 * Changes the language, or rejects and leaves it as it is.
 * @param {string} choice as chosenLanguage gives it
 */
export async function chooseLanguage(choice) {
  await load(`words.${resolve(choice)}.json`);
  if (choice) localStorage.setItem(KEY, choice);
  else localStorage.removeItem(KEY);
}

// With "?kept" the service worker gives any language that it has, sooner than ask the provider.
const wanted = `words.${resolve(chosenLanguage())}.json`, kept = `${wanted}?kept`;

/** Resolves once t has its words. */
export const wordsReady = navigator.serviceWorker?.controller && /[#&]at=/.test(location.hash) ? load(kept) : load(wanted).catch(() => load(kept));
