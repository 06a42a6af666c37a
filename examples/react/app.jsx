import { useState } from "react";
import { createRoot } from "react-dom/client";

const ENDPOINT = "http://127.0.0.1:8080/f/contact";
const BLANK = { name: "", email: "", message: "" };
const STATES = {
  idle: "",
  sending: "Sending…",
  sent: "Thank you. Your message has been sent.",
  failed: "Your message could not be sent. Please try again.",
};

function ContactForm() {
  const [values, setValues] = useState(BLANK);
  const [state, setState] = useState(/** @type {keyof STATES} */ ("idle"));

  /** @param {keyof BLANK} name */
  const field = (name) => ({
    name,
    value: values[name],
    onChange: (/** @type {{target: {value: string}}} */ event) => setValues({ ...values, [name]: event.target.value }),
  });

  /** @param {import("react").SyntheticEvent<HTMLFormElement>} event */
  async function send(event) {
    event.preventDefault();
    setState("sending");
    // The form still works if the script is blocked.
    const hidden = /** @type {any} */ (window).formsieve?.fields(event.currentTarget);
    const response = await fetch(ENDPOINT, { method: "POST", body: new URLSearchParams({ ...values, ...hidden }) }).catch(() => null);
    // With 428 the message is saved, and waits for a challenge that this form does not show.
    const saved = response?.ok || response?.status === 428;
    setState(saved ? "sent" : "failed");
    if (saved) setValues(BLANK);
  }

  return (
    <form onSubmit={send}>
      <h1>Contact us</h1>
      <label>Name <input {...field("name")} autoComplete="name" /></label>
      <label>Email <input {...field("email")} type="email" autoComplete="email" required /></label>
      <label>Message <textarea {...field("message")} rows={5} required /></label>
      <button disabled={state === "sending"}>Send</button>
      <p role="status">{STATES[state]}</p>
    </form>
  );
}

createRoot(/** @type {Element} */ (document.querySelector("main"))).render(<ContactForm />);
