// A registration page that Formsieve guards, with no packages. It fails closed, and keeps no accounts.
import { createServer } from "node:http";

const { FORMSIEVE_URL = "http://127.0.0.1:8080", FORMSIEVE_KEY, PORT = "3000" } = process.env;

/** @param {unknown} text */
const escape = (text) => String(text).replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);

/** @type {(message?: string, email?: string, challenge?: object) => string} */
const form = (message = "", email = "", challenge) => `<h1>Sign up</h1><p>${escape(message)}</p>
<form method="post"><label>Email <input name="email" type="email" value="${escape(email)}" required></label> <button>Sign up</button></form>
<script src="${FORMSIEVE_URL}/intake.js" data-form="join" data-mode="protect" defer></script>` + (challenge ? `
<script src="${FORMSIEVE_URL}/challenge.v1.js"></script><script type="module">
const [challenge, form] = [${JSON.stringify(challenge).replaceAll("<", "\\u003c")}, document.forms[0]];
form.append(Object.assign(document.createElement("input"), {type: "hidden", name: challenge.field, value: await formsieveChallenge(challenge, form)}));
form.submit();</script>` : "");

/** @param {import("node:http").IncomingMessage} request */
async function register(request) {
  let body = "";
  for await (const chunk of request) if ((body += chunk).length > 1e5) throw new Error("the form is too large");
  // If your form has a password, leave it out of the fields.
  const fields = Object.fromEntries(new URLSearchParams(body));
  const response = await fetch(`${FORMSIEVE_URL}/api/v1/signups`, {
    method: "POST",
    headers: { Authorization: `Bearer ${FORMSIEVE_KEY}` },
    body: JSON.stringify({ form: "join", email: fields.email, ip: request.socket.remoteAddress, user_agent: request.headers["user-agent"], fields }),
    signal: AbortSignal.timeout(5000),
  });
  if (!response.ok) throw new Error(await response.text());
  const { id, decision, message, challenge } = /** @type {any} */ (await response.json());
  if (decision === "allow" || decision === "review") console.log("Here you would create an inactive account for the signup", id);
  return ["allow", "review", "deny"].includes(decision) ? "<h1>Check your email</h1>" : form(message, fields.email, challenge);
}

const server = createServer(async (request, response) => {
  const page = request.method !== "POST" ? form() : await register(request).catch((error) => (console.error(error), form("Please try again in a minute.")));
  response.setHeader("Content-Type", "text/html; charset=utf-8");
  response.end(`<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Sign up</title>${page}`);
}).listen(Number(PORT), "127.0.0.1", () => console.log(`The example is at http://127.0.0.1:${/** @type {any} */ (server.address()).port}`));
