// Ticking posts, and reviewing them by keyboard.

/** @type {(selector: string, within?: ParentNode) => any[]} */
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const rows = () => all(".posts > li");
const ticked = () => all(".posts :checked");
const currentRow = () => rows().find((row) => row.contains(document.activeElement));
/** @type {(index: number) => void} */
const focusRow = (index) => rows()[Math.max(0, Math.min(index, rows().length - 1))]?.querySelector("a").focus();

/** Reads a value, after setting any. Storage may be switched off. @type {(kind: "localStorage" | "sessionStorage", key: string, value?: string) => string | null} */
function stored(kind, key, value) {
  try {
    if (value !== undefined) window[kind].setItem("formsieve " + key, value);
    return window[kind].getItem("formsieve " + key);
  } catch {
    return null;
  }
}

function showSelection() {
  const [box] = all("#all");
  if (!box) return;
  const n = ticked().length;
  Object.assign(box, { checked: n === rows().length, indeterminate: n > 0 && n < rows().length });
  box.parentElement.hidden = false;
  box.nextElementSibling.textContent = n ? `${n} ticked` : "All";
  for (const button of all(".bulk button")) button.disabled = !n;
}

addEventListener("change", (/** @type {any} */ { target }) => {
  if (target.id === "all") for (const box of all(".pick input")) box.checked = target.checked;
  if (target.id === "use-shortcuts") stored("localStorage", "shortcuts", target.checked ? "on" : "off");
  showSelection();
});
addEventListener("results", showSelection);
addEventListener("pageshow", showSelection);

// The next page puts the focus where it was, which after an act is on the next post.
const here = all(".list")[0]?.action + all(".tabs [aria-current]")[0]?.href + location.search;
addEventListener("focusin", () => currentRow() && stored("sessionStorage", "place", `${rows().indexOf(currentRow())} ${here}`));
const [index, page] = stored("sessionStorage", "place")?.split(" ") ?? [];
if (page === here && (all(".toast").length || document.referrer.includes("/posts/"))) focusRow(Number(index));

/** @type {Record<string, string>} */
const ACTS = { a: "approve", r: "reject", "#": "delete" };

/** Returns what a key presses. @param {string} key */
function targetOf(key) {
  const row = currentRow();
  if (ACTS[key] && ticked().length) return all(`.bulk [value=${ACTS[key]}]`)[0];
  if (row && ACTS[key]) return all(`[value^=${ACTS[key]}]`, row)[0];
  if (row && (key === "x" || key === "o")) return all(key === "x" ? "input" : "a", row)[0];
  return all("[data-key]").find((element) => element.dataset.key === key);
}

addEventListener("keydown", (event) => {
  const typing = /** @type {Element} */ (event.target).matches("textarea, select, input:not([type=checkbox])");
  const combined = (event.ctrlKey || event.metaKey) && !event.altKey;
  if (typing || combined || (event.altKey && /^\w$/.test(event.key)) || stored("localStorage", "shortcuts") === "off") return;
  if (event.key === "j" || event.key === "k") return focusRow(rows().indexOf(currentRow()) + (event.key === "j" ? 1 : -1));
  const target = !event.repeat && targetOf(event.key);
  if (!target) return;
  event.preventDefault();
  if (target.type === "search") target.focus();
  else target.click();
});

for (const hint of all(".shortcuts")) hint.hidden = false;
for (const box of all("#use-shortcuts")) box.checked = stored("localStorage", "shortcuts") !== "off";
showSelection();
