// Works out the guest's safety label. The provider is asked for a whole city, and the
// visits never leave the phone.

import { card, facts, form, h, link, mark, p, show, soft, title, working } from "./dom.js";
import { fail } from "./failures.js";
import { call, Failure } from "./library.js";

const CITIES = "/v1/isafe/cities", MAX_BYTES = 64 << 20;

/** @param {string} path */
async function download(path) {
  const response = await fetch(path, { credentials: "omit" }).catch(() => undefined);
  if (!response?.ok) throw new Error("the city could not be fetched from your provider. This step needs the internet.");
  return response;
}

/** @param {Blob | undefined} blob */
function bytes(blob) {
  if (!blob) throw new Error("choose both files");
  if (blob.size > MAX_BYTES) throw new Error("the file is larger than 64 MiB");
  return blob.arrayBuffer();
}

export async function label() {
  const left = working("Looking for cities…");
  /** @type {{ cities: City[] }} */
  const { cities } = await download(CITIES).then((response) => response.json()).catch(() => ({ cities: [] }));
  if (left.aborted) return;

  const index = h("input", { id: "index", type: "file" }), visits = h("input", { id: "visits", type: "file", required: true });
  const ownIndex = h("label", { hidden: cities.length > 0 }, "The city’s index file", index);
  const city = h("select", { id: "city", onchange: () => { ownIndex.hidden = city.value !== ""; } },
    ...cities.map((c) => h("option", { value: c.name }, c.title)), h("option", { value: "" }, "another, from a file"));
  const submit = async () => {
    const mine = await bytes(visits.files?.[0]);
    const blocks = city.value ? await (await download(`${CITIES}/${encodeURIComponent(city.value)}`)).blob() : index.files?.[0];
    try {
      const result = await call("label", { index: await bytes(blocks), visits: mine });
      if (!shown.aborted) labelled(result);
    } catch (error) {
      if (Failure.from(error).code !== "outdated") throw error;
      if (!shown.aborted) fail(error, label);
    }
  };
  const shown = show("label",
    title("My safety label"),
    p("Some venues ask how many incidents are reported in the places where their guests spend time. Your label is worked out on this phone, and your visits are neither sent nor kept."),
    form("Work it out", submit, card(
      cities.length > 0 && h("label", {}, "City", city), ownIndex,
      h("label", {}, "My visits", visits, h("small", {}, "A GPX file, or a CSV with latitude and longitude.")))),
    link("Back", "#profile"));
}

/** @param {Label} result */
function labelled(result) {
  show("labelled",
    mark(true), title(`Your label is ${result.figure}`),
    p(`The places you visit have ${result.band}. ${result.city} as a whole is 0.5, and 1 means none at all.`),
    card(facts([["visits counted", String(result.placed)], ["visits elsewhere", String(result.outside)]])),
    soft(`${result.caveat} Yours is saved with your answers, and only its range is ever encrypted.`),
    link("Done", "#", ""));
}
