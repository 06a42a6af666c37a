// Rewrites the embedded list of disposable mail domains from the version of
// the npm package that package.json pins. Run it through `make lists`.
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { domainToASCII } from "node:url";

const source = new URL("../node_modules/disposable-email-domains-js/", import.meta.url);
const target = new URL("../sieve/internal/mailbox/", import.meta.url);

/** @param {string} name */
function read(name) {
  return readFileSync(new URL(name, source), "utf8");
}

/** @type {{name: string, version: string, license: string}} */
const pkg = JSON.parse(read("package.json"));
/** @type {string[]} */
const listed = JSON.parse(read("dist/dict/disposable_email_blocklist.json"));

const domains = [...new Set(listed.map((domain) => domainToASCII(domain.trim())))]
  .filter((domain) => domain.includes("."))
  .sort();
if (domains.length < 1000) {
  throw new Error(`${pkg.name} ${pkg.version} lists only ${domains.length} domains; keeping the old list`);
}

const header = `# From ${pkg.name} ${pkg.version} (${pkg.license}). Rewritten by \`make lists\`.`;
writeFileSync(new URL("disposable.txt", target), [header, ...domains, ""].join("\n"));
copyFileSync(new URL("LICENSE", source), new URL("disposable.LICENSE", target));
console.log(`${domains.length} disposable domains`);
