// Works out the guest's safety label. The provider is asked for a whole city, and the
// visits never leave the phone.

import { card, facts, form, h, link, mark, p, show, soft, title, working } from "./dom.js";
import { fail } from "./failures.js";
import { call, Failure } from "./library.js";
import { t } from "./words.js";

const CITIES = "/v1/isafe/cities", MAX_BYTES = 64 << 20;

/** @param {string} path */
async function download(path) {
  const response = await fetch(path, { credentials: "omit" }).catch(() => undefined);
  if (!response?.ok) throw Failure.technical("no-provider", path);
  return response;
}

/** @param {Blob | undefined} blob */
function bytes(blob) {
  if (!blob) throw new Failure("bad-files", t("label.both"));
  if (blob.size > MAX_BYTES) throw new Failure("bad-files", t("label.too-large"));
  return blob.arrayBuffer();
}

export async function label() {
  const left = working(t("shell.loading"));
  /** @type {{ cities: City[] }} */
  const { cities } = await download(CITIES).then((response) => response.json()).catch(() => ({ cities: [] }));
  if (left.aborted) return;

  const index = h("input", { id: "index", type: "file" }), visits = h("input", { id: "visits", type: "file", required: true });
  const ownIndex = h("label", { hidden: cities.length > 0 }, t("label.index"), index);
  const city = h("select", { id: "city", onchange: () => { ownIndex.hidden = city.value !== ""; } },
    ...cities.map((c) => h("option", { value: c.name }, c.title)), h("option", { value: "" }, t("label.another")));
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
    title(t("label.title")),
    p(t("label.text")),
    form(t("label.submit"), submit, card(
      cities.length > 0 && h("label", {}, t("label.city"), city), ownIndex,
      h("label", {}, t("label.visits"), visits, h("small", {}, t("label.formats"))))),
    link(t("shell.back"), "#profile", "plain"));
}

/** @param {Label} result */
function labelled(result) {
  show("labelled",
    mark(true), title(t("label.result", { figure: result.figure })),
    p(t(`label.band.${result.band}`), " ", t("label.scale", { city: result.city })),
    card(facts([[t("label.placed"), String(result.placed)], [t("label.outside"), String(result.outside)]])),
    soft(t("label.caveat")),
    link(t("shell.done"), "#", ""));
}
