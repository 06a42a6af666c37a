/* global document */
import { FormspreeProvider, useForm, ValidationError } from "@formspree/react";
import { createRoot } from "react-dom/client";

function Contact() {
  const [state, submit] = useForm("contact", { endpoint: "https://formspree.io" });
  if (state.succeeded) return <p>Thank you</p>;
  return (
    <form onSubmit={submit}>
      <input name="email" />
      <ValidationError id="email-error" field="email" errors={state.errors} />
      <textarea name="message" />
      <ValidationError id="form-error" errors={state.errors} />
      <button disabled={state.submitting}>Send</button>
    </form>
  );
}

createRoot(document.body.appendChild(document.createElement("main"))).render(
  <FormspreeProvider project="1234567890">
    <Contact />
  </FormspreeProvider>,
);
