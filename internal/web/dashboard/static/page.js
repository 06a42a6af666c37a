// What every page gains from a script: local times, copying, busy buttons and live updates.

/** @type {(selector: string, within?: ParentNode) => any[]} */
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

/** @param {ParentNode} within */
function localTimes(within) {
  for (const time of all("time", within)) {
    const date = new Date(time.dateTime);
    const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
    time.title = time.textContent;
    time.textContent = date.toLocaleString(undefined, { year, month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });
  }
}

/** Returns a part of another page. @type {(url: string, selector: string) => Promise<HTMLElement>} */
async function fetchPart(url, selector) {
  const response = await fetch(url);
  const [part] = all(selector, new DOMParser().parseFromString(await response.text(), "text/html"));
  if (!response.ok || !part) throw new Error(`status ${response.status}`);
  localTimes(part);
  return part;
}

/** @param {HTMLElement} box */
async function watch(box) {
  const newest = (/** @type {HTMLElement} */ part) => all("[data-id]", part)[0]?.dataset.id;
  for (let failed = false; ; ) {
    await new Promise((resolve) => setTimeout(resolve, 1500));
    if (document.hidden) continue;
    try {
      const next = await fetchPart(box.dataset.watch ?? "", "#" + box.id);
      if (failed || newest(next) !== newest(box)) box.replaceChildren(...next.childNodes);
      failed = false;
    } catch {
      if (!failed) box.append(Object.assign(document.createElement("p"), { className: "note bad", textContent: "The server is not answering. Still trying…" }));
      failed = true;
    }
  }
}

/** A long search comes in parts. This goes on until one has something, or is the last. */
async function finishSearch() {
  for (let link; (link = all("[data-unfinished]")[0]) && !all(".posts").length; ) {
    link.classList.add("busy");
    try {
      const next = await fetchPart(link.href, "#results");
      all("#results")[0].replaceWith(next);
      dispatchEvent(new Event("results"));
    } catch {
      return link.classList.remove("busy");
    }
  }
}

for (const button of all("[data-copy]")) {
  const [text, label] = [all("#" + button.dataset.copy)[0], button.textContent];
  button.hidden = false;
  button.setAttribute("aria-live", "polite");
  button.addEventListener("click", async () => {
    getSelection()?.selectAllChildren(text);
    // There is no clipboard on plain HTTP.
    button.textContent = await Promise.resolve().then(() => navigator.clipboard.writeText(text.textContent)).then(() => "Copied", () => "Selected: press Ctrl+C");
    setTimeout(() => (button.textContent = label), 2500);
  });
}

let unsaved = all("[data-unsaved]").length > 0;
addEventListener("submit", (event) => {
  const button = event.submitter;
  if (all("button.busy").length || (button?.dataset.ask && !confirm(button.dataset.ask))) return event.preventDefault();
  if (/** @type {Element} */ (event.target).matches("[data-settings]")) unsaved = false;
  if (!button || "download" in button.dataset) return;
  button.classList.add("busy");
  // The user may stop the page from loading.
  setTimeout(() => button.classList.remove("busy"), 10000);
});
addEventListener("pageshow", () => all("button.busy").forEach((button) => button.classList.remove("busy")));
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
all("[data-discard]")[0]?.addEventListener("click", () => (unsaved = false));

all("[data-settings]")[0]?.addEventListener("input", (/** @type {any} */ { target }) => {
  unsaved = true;
  const thresholds = all("input[name^='thresholds.']");
  target.dataset.sets?.split(" ").forEach((/** @type {string} */ value, /** @type {number} */ i) => (thresholds[i].value = value));
  if (thresholds.includes(target)) all("[name=sensitivity][value=custom]")[0].checked = true;
});

all("[aria-invalid]")[0]?.focus();
localTimes(document);
all("[data-watch]").forEach(watch);
finishSearch();
