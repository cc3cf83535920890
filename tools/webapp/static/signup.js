// A newcomer's first screens, and sign-up. They need nothing of the library.

import { button, card, details, form, go, h, link, p, show, showing, soft, title } from "./dom.js";
import { enrol, hasAccount, pasteLink } from "./enrol.js";
import { note, noteFor, recallFresh } from "./notes.js";
import { ask, routes } from "./provider.js";
import { language, t } from "./words.js";

const CODE_LENGTH = 6, CODE_MINUTES = 15;

/** Spotr in two lines. */
export const promise = () => [title(t("welcome.title")), h("ul", { className: "promise" }, h("li", {}, t("welcome.group")), h("li", {}, t("welcome.private")))];

/** @param {boolean} failed whether the guest is back from an identity provider with nothing */
export async function welcome(failed) {
  // A phone may close the page while the guest reads their mail.
  const [ticket, address] = recallFresh("sign-up").split(" ");
  if (ticket && address && !failed) return enterCode(address, ticket);

  const left = showing(), offered = await routes().catch(() => undefined);
  if (left.aborted) return;
  const open = Boolean(offered?.email || offered?.openid);
  const input = h("input", { id: "address", type: "email", name: "email", autocomplete: "email", required: true, maxLength: 254, spellcheck: false, autocapitalize: "off", dir: "ltr", enterKeyHint: "send" });
  const byMail = form(t("welcome.send"), () => sendCode(input.value.trim()), h("label", {}, t("welcome.address"), input));
  byMail.autocomplete = "on";
  const byInvite = [link(t("welcome.scan"), "#scan", open ? "quiet" : ""), pasteLink()];
  const shown = show("welcome",
    ...promise(),
    failed && h("p", { className: "notice", role: "alert" }, t("welcome.openid-failed")),
    !offered && card(p(t("failure.no-provider.text")), button("retry", t("shell.retry"), () => welcome(false))),
    offered && open && card(
      offered.email && byMail,
      offered.openid !== "" && h("a", { id: "openid", href: "/signup/openid", className: offered.email ? "button quiet" : "button" }, t("welcome.openid", { name: offered.openid })),
      h("small", { id: "through-wifi" }, t("shell.through-wifi"))),
    offered && !open && card(h("h2", {}, t("welcome.closed")), h("p", { id: "closed" }, t("welcome.ask", { provider: location.host })), ...byInvite),
    link(t("shell.use-code"), "#restore"),
    open && details(t("welcome.invited"), ...byInvite));
  input.focus({ preventScroll: true });
  if (!offered) addEventListener("online", () => welcome(false), { signal: shown });
}

/**
 * @param {string} address
 * @param {boolean} again
 */
async function sendCode(address, again = false) {
  const left = showing(), { ticket } = await ask("email", { address, language: language() });
  noteFor("sign-up", `${ticket} ${address}`, CODE_MINUTES);
  if (!left.aborted) enterCode(address, ticket, again);
}

/**
 * Keeps the digits of a text, also from an Arabic or Persian keyboard.
 * @param {string} text
 */
const digits = (text) => text.normalize("NFKC").replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => String(digit.charCodeAt(0) % 16)).replace(/\D/g, "");

/**
 * @param {string} address
 * @param {string} ticket
 * @param {boolean} again
 */
function enterCode(address, ticket, again = false) {
  const input = h("input", {
    id: "code", className: "digits", name: "code", autocomplete: "one-time-code", inputMode: "numeric", required: true, dir: "ltr",
    oninput: () => digits(input.value).length === CODE_LENGTH && entry.requestSubmit(),
  });
  const entry = form(t("code.submit"), async () => {
    const { invite, enrolled } = await ask("code", { ticket, code: digits(input.value) }).catch((error) => {
      input.select();
      throw error;
    });
    note("sign-up", null);
    if (enrolled) hasAccount(invite);
    else await enrol(invite, true);
  }, h("label", {}, t("code.label"), input));
  entry.autocomplete = "on";
  const resend = form(t("code.again"), () => sendCode(address, true));
  resend.querySelector("button")?.classList.add("quiet");
  const left = show("code",
    title(t("code.title")), p(again ? t("code.sent-again", { address }) : t("code.sent", { address })),
    card(entry), soft(t("code.hint")), resend,
    button("other-address", t("code.other"), () => { note("sign-up", null); return welcome(false); }, "plain"));
  input.focus();
  // The mail's link may have been opened in another tab.
  document.addEventListener("visibilitychange", () => document.hidden || recallFresh("sign-up") || go(location.hash.slice(1)), { signal: left });
}
