// Sends posts with Formspree's own client, and prints what it made of each reply.
// Standard input has the endpoint and the posts.
import { readFileSync } from "node:fs";
import { createClient } from "@formspree/core";

/** @type {{endpoint: string, project: string, posts: {form: string, fields: Record<string, string>, fileSizes?: number[]}[]}} */
const { endpoint, project, posts } = JSON.parse(readFileSync(0, "utf8"));
const client = createClient({ project });

for (const { form, fields, fileSizes } of posts) {
  const data = new FormData();
  for (const [name, value] of Object.entries(fields)) data.append(name, value);
  for (const size of fileSizes ?? []) data.append("plan", new Blob(["x".repeat(size)]), "plan.txt");
  const result = await client.submitForm(form, fileSizes ? data : fields, { endpoint });
  console.log(JSON.stringify(result.kind === "error" ? { form: result.getFormErrors(), fields: result.getAllFieldErrors() } : result));
}
