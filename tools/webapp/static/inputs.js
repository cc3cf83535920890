// The two ways to answer: a tap on a bucket, and the place of the guest's home.

import { bdi, button, h } from "./dom.js";
import { bucketName, topicName } from "./labels.js";
import { readPlace } from "./place.js";
import { t } from "./words.js";

const LOCATE_MS = 20000;

/**
 * @param {Question} question
 * @param {(bucket: number) => void} tap
 */
export function choices(question, tap) {
  const radios = question.buckets.slice(0, -1).map((value, bucket) => {
    const radio = h("input", { type: "radio", name: question.entry, value, onchange: () => tap(bucket) });
    radio.dataset.entry = question.entry;
    return radio;
  });
  const element = h("div", { className: "choices" }, ...radios.map((radio) => h("label", {}, radio, bdi(bucketName(question, radio.value)))));
  element.setAttribute("role", "radiogroup");
  element.setAttribute("aria-label", topicName(question));
  return {
    element,
    /** @param {Question} now */
    update(now) {
      for (const radio of radios) radio.checked = radio.value === now.choice;
    },
  };
}

/**
 * Saves a place as soon as the text is one, so that nothing on screen waits to be saved.
 * @param {string} saved
 * @param {(place: string) => void} save is given "" to forget it
 */
export function homeInput(saved, save) {
  const said = h("p", { className: "problem", role: "alert" }), found = h("p", { className: "found status", role: "status" });
  const input = h("input", {
    value: saved, dir: "ltr", maxLength: 4096, placeholder: "48.857, 2.352", enterKeyHint: "done",
    autocomplete: "off", autocapitalize: "off", spellcheck: false, // A spelling service may be a remote one.
  });
  input.dataset.entry = "home";
  const read = () => input.value.trim() === "" ? { place: "" } : input.value === saved ? { place: saved } : readPlace(input.value);
  /** @param {boolean} finished whether to find fault */
  const take = (finished) => {
    const reading = read();
    said.textContent = finished && "fault" in reading ? t(`visit.home.fault.${reading.fault}`) : "";
    input.setAttribute("aria-invalid", String(said.textContent !== ""));
    found.textContent = "place" in reading && reading.place ? t("visit.home.found", { place: `\u202a${reading.place}\u202c` }) : "";
    if ("place" in reading && reading.place !== saved) save(saved = reading.place);
    return "place" in reading;
  };
  input.oninput = (event) => take(event instanceof InputEvent && event.inputType === "insertFromPaste");
  input.onchange = () => take(true);
  input.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // It would send the form.
    take(true);
  };
  /** @param {GeolocationPosition} position */
  const here = ({ coords }) => {
    locate.disabled = false;
    input.value = `${coords.latitude.toFixed(3)}, ${coords.longitude.toFixed(3)}`;
    if (input.isConnected) take(true);
  };
  const lost = () => {
    locate.disabled = false;
    said.textContent = t("visit.home.lost");
  };
  const locate = button("", t("visit.home.here"), () => {
    locate.disabled = true;
    if (navigator.geolocation) navigator.geolocation.getCurrentPosition(here, lost, { timeout: LOCATE_MS });
    else lost();
  }, "quiet locate");
  locate.removeAttribute("id");
  return {
    element: h("div", { className: "field" }, locate, h("label", {}, h("small", {}, t("visit.home.paste")), input), found, said),
    /** Reports whether the text is a place or nothing, and otherwise says why not. */
    settled() {
      if (take(true)) return true;
      input.focus();
      return false;
    },
  };
}
