// Posts the reward in the address's fragment, which the browser never sends by itself.

const form = /** @type {HTMLFormElement} */ (document.querySelector("#claim"));
const field = /** @type {HTMLInputElement} */ (form.elements.namedItem("reward"));

function claim() {
  if (location.hash.length < 2) return;
  field.value = location.hash;
  history.replaceState(null, "", location.pathname); // Going back must not scan it again.
  /** @type {HTMLElement} */ (document.querySelector("h1")).textContent = "Checking…";
  form.submit();
}

addEventListener("hashchange", claim);
// A page that is brought back holds a scan that may be spent, and would be granted again.
addEventListener("pageshow", (event) => event.persisted && location.replace("/counter/"));
claim();
