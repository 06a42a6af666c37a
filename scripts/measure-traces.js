// Feeds recorded input to the real intake script, and reports what the behaviour
// check makes of it: node scripts/measure-traces.js bin/formsieve FILE.jsonl.gz…
// A row has a label and a group, and points ([ms, x, y]) or down_down_ms.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { gunzipSync } from "node:zlib";

/** @typedef {{label: string, group: string, points?: number[][], down_down_ms?: number[]}} Trace */

const [binary, ...files] = process.argv.slice(2);
const source = readFileSync(new URL("../internal/web/script/intake.v1.js", import.meta.url), "utf8");
// A visit to a form is shorter than a trace, and short ones are harder to judge.
const VISIT_POINTS = 125;

/** Runs the script on a page with no form. @param {[string, object][]} events */
function behaviorOf(events) {
  /** @type {[string, (event: object) => void][]} */
  const listeners = [];
  const page = {
    URL, seen: {}, window: {}, HTMLFormElement: class {}, console: { warn() {} },
    document: { currentScript: { dataset: {}, src: "http://127.0.0.1/" } },
    addEventListener: (/** @type {string} */ type, /** @type {() => void} */ listener) => listeners.push([type, listener]),
  };
  runInNewContext(source.replace("const seen =", "seen ="), page);
  for (const [type, event] of events) {
    for (const [heard, listener] of listeners) if (heard === type) listener({ isTrusted: true, target: {}, ...event });
  }
  return Object.entries(page.seen).map(([name, n]) => `${name}=${Math.round(n)}`).join();
}

/** @param {Trace} trace @returns {[string, string][]} Each visit's kind and behaviour. */
function visitsOf({ label, group, points, down_down_ms: gaps }) {
  if (!points) {
    let timeStamp = 10000;
    return [[`${label}, typing`, behaviorOf([0, ...(gaps || [])].map((gap) => ["keydown", { timeStamp: (timeStamp += gap) }]))]];
  }
  const moving = (/** @type {number[][]} */ part) => behaviorOf(part.map(([, clientX, clientY]) => ["mousemove", { clientX, clientY }]));
  /** @type {[string, string][]} */
  const visits = [[`${group}, whole trace`, moving(points)]];
  for (let i = 0; i + VISIT_POINTS <= points.length; i += VISIT_POINTS) {
    visits.push([`${group}, ${VISIT_POINTS} moves`, moving(points.slice(i, i + VISIT_POINTS))]);
  }
  return visits;
}

const linesOf = (/** @type {Buffer} */ text) => text.toString().trim().split("\n").map((line) => JSON.parse(line));
const visits = files.flatMap((file) => linesOf(gunzipSync(readFileSync(file)))).flatMap(visitsOf);
const input = visits.map(([, _behavior]) => JSON.stringify({ _behavior })).join("\n");

/** @type {Record<string, {visits: number, noticed: number, flagged: number}>} */
const table = {};
linesOf(execFileSync(binary, ["score", "-"], { input, maxBuffer: 1 << 28 })).forEach((report, i) => {
  const row = (table[visits[i][0]] ||= { visits: 0, noticed: 0, flagged: 0 });
  row.visits++;
  row.noticed += Number(report.breakdown.behavior_anomalies > 0);
  row.flagged += Number(report.verdict !== "clean");
});
console.table(table);
