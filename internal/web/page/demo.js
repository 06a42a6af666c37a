// The demo page's bots and reports.
/** @typedef {{total_score: number, verdict: string, action: string, signals: {points: number, reason: string}[]}} Report */

const form = /** @type {HTMLFormElement} */ (document.querySelector("form"));
const reports = /** @type {HTMLElement} */ (document.getElementById("reports"));
const bots = /** @type {HTMLElement} */ (document.getElementById("bots"));

/** @type {Record<string, string>} */
const OUTCOMES = {
  processed: "delivered to the inbox",
  flagged: "delivered, and flagged",
  quarantined: "held for your review",
  rejected: "set aside as spam",
};
const HARMLESS = "Are you open on Saturday?";

/** @type {Record<string, () => Promise<Record<string, string>>>} */
const BOTS = {
  fills: async () => ({ message: HARMLESS, website_url_hp: "https://bot.example" }),
  hurries: async () => ({
    message: HARMLESS,
    _token: (await (await fetch(form.action + "/token")).json()).token,
    _behavior: "pointer=0,key=0,touch=0,paste=0,focus=0,input=0",
  }),
  sells: async () => ({
    message: "Hello, I noticed that your website is missing from Google's first page. " +
      "Our agency can bring you more customers within a month. Would you like a free audit and our price list?",
  }),
};

/** @type {(name: string, text: string) => HTMLElement} */
const element = (name, text) => Object.assign(document.createElement(name), { textContent: text });

/** @type {(title: string, line: string, report?: Report) => void} */
function addCard(title, line, report) {
  const card = element("div", "");
  card.className = report && ["quarantined", "rejected"].includes(report.action) ? "report held" : "report";
  const reasons = element("ul", "");
  reasons.append(...(report?.signals || []).map(({ points, reason }) => element("li", points ? `+${points}: ${reason}` : reason)));
  card.append(element("h3", title), element("p", line), reasons);
  reports.prepend(card);
  card.scrollIntoView({ block: "nearest" });
}

/** @type {(who: string, id: string) => Promise<void>} */
async function showReport(who, id) {
  const response = await fetch("demo/reports/" + id);
  if (!response.ok) return addCard(who, "The post was taken, but this form does not keep it.");
  /** @type {Report} */
  const report = await response.json();
  addCard(`${who}: ${OUTCOMES[report.action]}`, `Score ${report.total_score} of 100, ${report.verdict.replace("_", " ")}.`, report);
}

form.addEventListener("formsieve:success", (event) => {
  event.preventDefault(); // stay here, whatever the form's thank-you page
  showReport("You", /** @type {CustomEvent} */ (event).detail.id);
});

bots.hidden = false;
for (const button of bots.querySelectorAll("button")) {
  button.addEventListener("click", async () => {
    const who = "The bot that " + button.textContent.toLowerCase();
    try {
      const fields = await BOTS[button.dataset.bot || ""]();
      const body = new URLSearchParams({ name: "Demo bot", email: `bot${Date.now()}@example.org`, ...fields });
      const response = await fetch(form.action, { method: "POST", body });
      const reply = await response.json();
      if (reply.ok) await showReport(who, reply.id);
      else addCard(who, `It got the answer ${response.status}: ${reply.error}.`);
    } catch {
      addCard(who, "Formsieve could not be reached.");
    }
  });
}
