// Uses the published Akismet client as a site would, and prints what came of each step.
import dns from "node:dns";
import { readFileSync } from "node:fs";
import akismet from "akismet-api";

/** @type {{host: string, key: string, remark: string, pitch: string, softPitch: string, reworded: string}} */
const { host, key, remark, pitch, softPitch, reworded } = JSON.parse(readFileSync(0, "utf8"));

// The client puts the key in the host name. This stands in for a wildcard DNS record.
const { lookup } = dns;
dns.lookup = (_name, options, done) => lookup("127.0.0.1", options, done);

/** @param {string} key */
const clientWith = (key) => new akismet.AkismetClient({ key, host, protocol: "http", blog: "https://blog.example" });

/** @param {string} content */
const comment = (content) => ({ ip: "192.0.2.7", useragent: "Firefox", name: "Mara Lindqvist", email: "mara@example.org", content });

/**
 * @param {string} name
 * @param {PromiseLike<boolean | {text: string}>} call
 */
async function step(name, call) {
  try {
    const result = await call;
    console.log(`${name}: ${typeof result === "boolean" ? result : result.text}`);
  } catch (error) {
    console.log(`${name}: throws ${error.status ?? error.message}`);
  }
}

const good = clientWith(key);
const bad = clientWith("0123456789ab");
await step("good key", good.verifyKey());
await step("bad key", bad.verifyKey());
await step("check with a bad key", bad.checkSpam(comment(remark)));
await step("ham", good.checkSpam(comment(remark)));
await step("spam", good.checkSpam({ ...comment(pitch), ip: "198.51.100.1" }));
await step("trap", good.checkSpam({ ...comment(remark), ip: "198.51.100.2", honeypot: "x" }));
await step("test value", good.checkSpam({ ...comment(remark), name: "akismet-guaranteed-spam", isTest: true }));
await step("administrator", good.checkSpam({ ...comment(pitch), role: "administrator" }));
await step("untaught", good.checkSpam(comment(reworded)));
await step("submit spam", good.submitSpam(comment(softPitch)));
await step("taught", good.checkSpam(comment(reworded)));
await step("submit ham", good.submitHam(comment(softPitch)));
await step("taken back", good.checkSpam(comment(reworded)));
for (let guess = 1; guess <= 9; guess++) await clientWith(String(guess).repeat(12)).verifyKey();
await step("eleventh wrong key", clientWith("ffffffffffff").verifyKey());
await step("good key afterwards", good.checkSpam(comment(remark)));
