// Reads an invite or a venue's code with the camera. An installed app needs this:
// on some phones the camera's own reader opens the browser, which has no pass.

import { card, explain, h, link, problem, show, soft, title } from "./dom.js";
import { follow, pasteLink } from "./enrol.js";
import { call } from "./library.js";
import { t } from "./words.js";

const SIDE = 720;

export function scan() {
  const video = h("video", { muted: true, playsInline: true, ariaHidden: "true" }), said = problem();
  const left = show("scan", title(t("scan.title")), video, said, soft(t("scan.hint")), card(pasteLink()), link(t("shell.back"), "#", "plain"));
  watch(video, said, left).catch((error) => {
    video.remove();
    said.textContent = error instanceof DOMException || !navigator.mediaDevices ? t("scan.no-camera") : t("scan.no-reader");
  });
}

/**
 * @param {HTMLVideoElement} video
 * @param {HTMLElement} said
 * @param {AbortSignal} left
 */
async function watch(video, said, left) {
  const stream = await navigator.mediaDevices.getUserMedia({ video: { facingMode: "environment", width: 1280 } });
  try {
    video.srcObject = stream;
    if (!left.aborted) await video.play();
    const read = await reader();
    while (!left.aborted) {
      const text = await read(frame(video));
      if (text && !left.aborted) await follow(text).catch((error) => said.replaceChildren(...explain(error)));
      await new Promise((resolve) => setTimeout(resolve, 150));
    }
  } finally {
    stream.getTracks().forEach((track) => track.stop());
  }
}

/**
 * The browser's own reader saves fetching the second module.
 * @returns {Promise<(frame: ImageData) => Promise<string>>}
 */
async function reader() {
  const ours = (/** @type {ImageData} */ image) => call("scan", image);
  if (!window.BarcodeDetector || !(await window.BarcodeDetector.getSupportedFormats()).includes("qr_code")) return ours;
  const detector = new window.BarcodeDetector({ formats: ["qr_code"] });
  return (image) => detector.detect(image).then(([found]) => found?.rawValue ?? "", () => ours(image));
}

/**
 * Returns the square that the person sees.
 * @param {HTMLVideoElement} video
 */
function frame(video) {
  const { videoWidth: width, videoHeight: height } = video;
  const side = Math.min(width, height), size = Math.min(side, SIDE);
  const context = /** @type {CanvasRenderingContext2D} */ (h("canvas", { width: size, height: size }).getContext("2d", { willReadFrequently: true }));
  context.drawImage(video, (width - side) / 2, (height - side) / 2, side, side, 0, 0, size, size);
  return context.getImageData(0, 0, size, size);
}
