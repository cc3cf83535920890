// Reads a place from what a guest pastes. No link is ever opened: that would tell a map's
// owner where the guest lives.

/** @typedef {{ place: string } | { fault: "unread" | "short" | "off-earth" }} Reading */

const NUMBER = String.raw`([-+]?\d+(?:\.\d+)?)`, PAIR = String.raw`${NUMBER}[\s+]*,[\s+]*${NUMBER}`;
const SHORT = /\/\/(?:maps\.app\.goo\.gl|goo\.gl|g\.co|osm\.org\/go|maps\.apple\/p|binged\.it|waze\.com\/ul\/h)/i;

// Each holds a latitude and then a longitude. A link's pin comes before the middle of its view.
const LINKS = [
  `!3d${NUMBER}!4d${NUMBER}`, // Google
  `[?&]mlat=${NUMBER}&mlon=${NUMBER}`, // OpenStreetMap
  `[?&](?:q|query|coordinate|destination|daddr)=(?:loc:)?${PAIR}`, // Google, Apple, Android's geo:
  `/(?:place|search)/${PAIR}`,
  `^geo:${PAIR}`,
  `[?&](?:ll=|center=|map=|to=ll\\.)${PAIR}`, // Apple, Waze, HERE
  `[?&]cp=${NUMBER}~${NUMBER}`, // Bing
  `/@${PAIR}`,
  `#map=[\\d.]+/${NUMBER}/${NUMBER}`,
].map((pattern) => new RegExp(pattern, "i"));

const ANGLE = String.raw`(\d+(?:\.\d+)?)\s*°?\s*(?:(\d+(?:\.\d+)?)\s*['′’]\s*)?(?:(\d+(?:\.\d+)?)\s*(?:["”]|′′|'')\s*)?`;
const COMPASS = new RegExp(String.raw`^${ANGLE}([NS])[\s,;]*${ANGLE}([EW])$`, "i");

/**
 * Unicode keeps each script's ten digits in order, though two sets may adjoin.
 * @param {string} digit
 */
function ascii(digit) {
  const code = digit.codePointAt(0) ?? 0;
  let zero = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
  return String((code - zero) % 10);
}

/**
 * @param {string} link
 * @returns {number[] | undefined}
 */
function fromLink(link) {
  const text = link.replace(/%([2-7][0-9a-f])/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  if (/^https?:\/\/[^/]*\b(?:yandex|2gis)\./i.test(text)) { // These put the longitude first.
    return new RegExp(`[?&](?:pt|ll|m)=${PAIR}`).exec(text)?.slice(1).map(Number).reverse();
  }
  // Android writes geo:0,0 before an address, which is no place.
  return LINKS.map((pattern) => pattern.exec(text)?.slice(1).map(Number)).find((pair) => pair?.some((n) => n !== 0));
}

/**
 * @param {string} text
 * @returns {number[] | undefined}
 */
function fromCoordinates(text) {
  const pair = new RegExp(String.raw`^\(?${NUMBER}°?(?:\s*[,;]\s*|\s+)${NUMBER}°?\)?$`).exec(text);
  if (pair) return /^-?\d+,\d+$/.test(text) ? undefined : pair.slice(1).map(Number); // That may be half of a pair with decimal commas.
  const commas = /^\(?(-?\d+),(\d+)(?:\s*;\s*|,?\s+)(-?\d+),(\d+)\)?$/.exec(text);
  if (commas) return [Number(`${commas[1]}.${commas[2]}`), Number(`${commas[3]}.${commas[4]}`)];
  const parts = COMPASS.exec(text.replace(/(\d),(\d)/g, "$1.$2"));
  if (!parts) return undefined;
  return [1, 5].map((at) => {
    const [degrees, minutes = 0, seconds = 0, side = ""] = parts.slice(at);
    return (Number(degrees) + Number(minutes) / 60 + Number(seconds) / 3600) * (/[sw]/i.test(side) ? -1 : 1);
  });
}

/**
 * Takes coordinates in any script's digits, a geo: URI, or a link to a map.
 * @param {string} pasted
 * @returns {Reading} the place as a profile holds it
 */
export function readPlace(pasted) {
  const text = pasted.normalize("NFKC").replace(/\p{Cf}/gu, "").replace(/\p{Nd}/gu, ascii)
    .replaceAll("\u066b", ".").replaceAll("\u060c", ", ").replaceAll("\u2212", "-").trim();
  const link = /(?:https?:\/\/|geo:)\S+/i.exec(text)?.[0]; // A map's Share button puts a name before it.
  const [latitude, longitude] = (link ? fromLink(link) : fromCoordinates(text)) ?? [];
  if (latitude === undefined || longitude === undefined) return { fault: SHORT.test(text) ? "short" : "unread" };
  if (Math.abs(latitude) > 90 || Math.abs(longitude) > 180) return { fault: "off-earth" };
  return { place: [latitude, longitude].map((n) => Number(n.toFixed(5))).join(", ") };
}
