// Formsieve's form script (MIT licence). See docs/script.md, and types.d.ts.
(() => {
  "use strict";
  const tag = /** @type {HTMLScriptElement} */ (document.currentScript);
  const options = tag.dataset;
  const slug = options.form || options.objectDefinitionId;
  const base = new URL(".", tag.src).href;
  const protectOnly = options.mode === "protect";
  const TRAP = "website_url_hp";
  const CHALLENGE_HASH = "sha384-Bne1PQOMzYozIiRYB2yxuqdpWvQWMGK7wilzsJGoO+nZhjhVh3pw6yBRn1Mu/7/S";
  /** @type {Texts} */
  const TEXTS = {
    sending: "Sending…",
    checking: "One moment, a quick check…",
    success: "Thank you. Your message has been sent.",
    held: "Your message is saved, but the check was not completed, so an answer may take longer.",
    wait: "Please wait {seconds} seconds, then send again.",
    error: "Your message could not be sent. Your text is still here; please try again.",
  };
  /** @type {Map<Form, Guard>} */
  const guards = new Map();
  const page = /** @type {any} */ (window);
  const claimed = Symbol.for("formsieve");
  let blocked = false;

  // A control named "action" or "reset" hides the form's own member of that name.
  const proto = HTMLFormElement.prototype;
  /** @type {(element: Element, name: string) => string} */
  const attr = (element, name) => (proto.getAttribute.call(element, name) || "").trim();
  /** @type {(form: Form) => Input[]} */
  const controls = (form) => [.../** @type {any} */ (Reflect.get(proto, "elements", form))];
  /** @type {(c: Input) => boolean} */
  const isCsrf = (c) => c.type === "hidden" && !c.closest("[data-formsieve]") && /^_token$|[cx]srf|authenticity|nonce$|verificationtoken/i.test(c.name);
  /** @type {(guard: Guard) => boolean} */
  const passive = (guard) => guard.secret || protectOnly || blocked;
  /** @type {Make} */
  const make = (name, attributes) => {
    const element = document.createElement(name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    return element;
  };
  /** @type {On} */
  const on = (type, listener) => addEventListener(type, listener, { capture: true, passive: true });
  /** @type {Fire} */
  const fire = (form, name, detail) =>
    form.dispatchEvent(new CustomEvent("formsieve:" + name, { bubbles: true, cancelable: true, detail }));

  // Behaviour is counts and rhythm: never a key, a position or a text.
  /** @type {Record<string, number>} */
  const seen = { pointer: 0, key: 0, touch: 0, paste: 0, focus: 0, input: 0, moves: 0, steady: 0, gaps: 0, jitter: 0 };
  let [stepX, stepY, lastX, lastY, lastKey, lastGap] = [0, 0, 0, 0, 0, 0];
  on("mousemove", ({ isTrusted, clientX, clientY }) => {
    const [x, y] = [clientX - lastX, clientY - lastY];
    if (!isTrusted || !(x || y)) return;
    const change = Math.max(Math.abs(x - stepX), Math.abs(y - stepY));
    seen.moves++;
    if (change <= (Math.max(Math.abs(x), Math.abs(y)) > 3 ? 1 : 0)) seen.steady++;
    [stepX, stepY, lastX, lastY] = [x, y, clientX, clientY];
  });
  on("keydown", ({ isTrusted, repeat, timeStamp, target }) => {
    if (!isTrusted || repeat || target.type === "password") return;
    const gap = timeStamp - lastKey;
    if (gap < 1000) {
      seen.gaps++;
      seen.jitter += Math.min(Math.abs(gap - lastGap), 200);
    }
    [lastKey, lastGap] = [timeStamp, gap];
  });
  const kinds = { pointerdown: "pointer", click: "pointer", keydown: "key", touchstart: "touch", paste: "paste", focusin: "focus", input: "input" };
  for (const [type, kind] of Object.entries(kinds)) {
    on(type, (event) => {
      // Focus that a script gives is trusted too.
      if (event.isTrusted && (kind !== "focus" || navigator.userActivation?.hasBeenActive !== false)) seen[kind]++;
      for (const [form, guard] of guards) {
        if (Date.now() > guard.due || (guard.used && kind === "input")) renew(form, guard);
        inject(form, guard);
      }
    });
  }

  /** Many phones share one hash, and no two forms do. @param {string} salt */
  function deviceHash(salt) {
    let hash = 2166136261;
    const traits = [salt, screen.width, screen.height, navigator.language, navigator.maxTouchPoints, new Date().getTimezoneOffset()];
    for (const character of traits.join()) hash = Math.imul(hash ^ character.charCodeAt(0), 16777619);
    return (hash >>> 8).toString(16);
  }

  /** @type {Endpoint} */
  function endpoint(form, button) {
    const action = (button && attr(button, "formaction")) || attr(form, "action");
    // With a CSRF token, it posts to its own page.
    if (/^(#|javascript:|$)/i.test(action)) return controls(form).some(isCsrf) ? "" : base + "f/" + slug;
    const url = /** @type {HTMLAnchorElement} */ (make("a", { href: action })).href.replace(/\/?([?#].*)?$/, "");
    return url.startsWith(base + "f/") || url.endsWith("/f/" + slug) ? url : "";
  }

  /** @param {Form} form */
  function hasSecret(form) {
    const names = /password|passwd|pwd|one-time|\bcc-|cc.?num|cv[vc]|^(?!.*(gift|loyal|member)).*card.?(num|no\b)/i;
    return controls(form).some((c) => c.type !== "hidden" && names.test([c.type, c.name, c.id, attr(c, "autocomplete")].join(" ")));
  }

  /** @param {Form} form */
  function wanted(form) {
    if (options.selector) return form.matches(options.selector);
    const typed = controls(form).filter((c) => /^(text|textarea|email|tel|url|search|file)$/.test(c.type));
    return !form.closest("search,[role=search]") && !/dialog|get/i.test(attr(form, "method")) &&
      (typed.some((c) => c.type !== "search" && !/^(q|s|query|search.*|keywords?)$/i.test(c.name)) || attr(form, "action").startsWith(base + "f/"));
  }

  /** @param {Form} form */
  function watch(form) {
    const box = make("div", { hidden: "", "aria-hidden": "true", "data-formsieve": "" });
    box.style.setProperty("display", "none", "important");
    if (options.honeypot !== "false" && !controls(form).some((c) => c.name === TRAP)) {
      const ignored = { autocomplete: "off", tabindex: -1, "data-1p-ignore": "", "data-lpignore": true, "data-bwignore": "", "data-form-type": "other" };
      // With no button, a second input would stop Enter from sending.
      const kind = controls(form).some((c) => c.type === "submit") ? "input" : "textarea";
      box.appendChild(make("label", {})).append("Leave this empty", make(kind, { name: TRAP, ...ignored }));
    }
    const status = /** @type {HTMLElement} */ (form.querySelector("[data-formsieve-status]")) || make("div", { class: "formsieve-status" });
    status.setAttribute("role", "status");
    /** @type {Guard} */
    const guard = { box, trap: box.firstChild, status, due: 0, late: 0, fields: () => ((guard.used = true), hidden(form, guard)) };
    Object.assign(form, { [claimed]: guard });
    // submit() fires no event.
    if (form.submit === proto.submit) form.submit = () => void ((!passive(guard) && act(form, guard, collect(form, guard))) || proto.submit.call(form));
    guards.set(form, guard);
    renew(form, guard);
  }

  function scan() {
    for (const form of document.querySelectorAll("form")) {
      if (!(claimed in form) && wanted(form) && (protectOnly || !hasSecret(form))) watch(form);
    }
    for (const [form, guard] of guards) {
      if (form.isConnected) inject(form, guard);
      else if (guards.delete(form)) Reflect.deleteProperty(form, claimed);
    }
  }

  /** @type {Step<Promise<void>>} */
  function renew(form, guard) {
    return (guard.fetching ||= (async () => {
      [guard.used, guard.due] = [false, Date.now() + 10000];
      try {
        const url = `${endpoint(form) || base + "f/" + slug}/token?renew=${guard.pass?.token || ""}`;
        const response = await fetch(url, { credentials: "omit", signal: AbortSignal.timeout?.(10000) });
        if (!response.ok) return console.warn("Formsieve:", (await response.json()).error);
        const pass = (guard.pass = await response.json());
        [guard.due, guard.late] = [Date.now() + pass.expires_in * 750, performance.now()];
        inject(form, guard);
      } catch {
        // A token is optional.
      }
    })().finally(() => (guard.fetching = undefined)));
  }

  /** @type {Step<Texts>} */
  function hidden(form, { box, trap, pass, late }) {
    const own = controls(form).filter((c) => !box.contains(c));
    const filled = controls(form).filter((c) => c.matches(":-webkit-autofill"));
    return {
      // Some frameworks keep their own secret in _token.
      [own.some((c) => c.name === "_token") ? "_formsieve_token" : "_token"]: pass?.token || "",
      _behavior: Object.entries({ ...seen, late }).map(([name, n]) => name + "=" + Math.round(n)).join(),
      _autofill: filled.map((c) => c.name).join(),
      _device: pass?.device_salt ? deviceHash(pass.device_salt) : "",
      ...Object.fromEntries([...own, trap?.lastChild].filter((c) => c?.name === TRAP).map((c) => [TRAP, c.value])),
    };
  }

  /** Also after a re-render. @type {Step} */
  function inject(form, guard) {
    for (const part of [guard.box, guard.status]) if (!form.contains(part)) proto.append.call(form, part);
    guard.secret ||= hasSecret(form);
    if (!protectOnly && (guard.secret || !endpoint(form))) return;
    for (const [name, value] of Object.entries(hidden(form, guard))) {
      if (name === TRAP) continue;
      const input = guard.box.querySelector(`[name=${name}]`);
      if (value) (input || guard.box.appendChild(make("input", { type: "hidden", name }))).setAttribute("value", value);
      else input?.remove();
    }
  }

  /** @type {Collect} */
  function collect(form, guard, button) {
    const data = new FormData(form);
    if (button?.name) data.append(button.name, button.value);
    for (const { name } of controls(form).filter(isCsrf)) data.delete(name);
    for (const [name, value] of Object.entries(hidden(form, guard))) data.set(name, value);
    return data;
  }

  /** @type {Post} */
  const post = (url, body, keepalive) => fetch(url, { method: "POST", body, keepalive, credentials: "omit", headers: { Accept: "application/json" } });

  /** @type {Copy} */
  function copy(form, guard, data, url, leaving) {
    // A request outlives its page only up to 64 KiB, so large files stay behind.
    const fits = () => new Blob([...data].flat()).size + 200 * [...data].length < 60000;
    if (leaving && !fits()) for (const [name, value] of [...data]) if (value instanceof File) data.delete(name);
    guard.used = true;
    if (fire(form, "submit", { data, copy: true })) post(url || base + "f/" + slug, data, fits()).catch(() => {});
  }

  /** @type {Show} */
  function show(form, { status }, state, seconds, reason) {
    const text = attr(form, "data-formsieve-" + state) || options[state] || reason || TEXTS[state];
    form.setAttribute("data-formsieve-state", state);
    status.setAttribute("role", state === "error" ? "alert" : "status");
    status.textContent = text.replace("{seconds}", String(seconds));
  }

  /** @type {NextSend} */
  function nextSend(url, time) {
    try {
      if (time) sessionStorage.setItem("formsieve:" + url, String(time));
      return Number(sessionStorage.getItem("formsieve:" + url));
    } catch {
      return 0;
    }
  }

  /** @type {Solve} */
  async function solve(challenge, guard) {
    await (page.formsieveChallenge || new Promise((onload, onerror) => {
      const script = make("script", { src: base + "challenge.v1.js", integrity: CHALLENGE_HASH, crossorigin: "" });
      document.head.append(Object.assign(script, { nonce: tag.nonce, onload, onerror }));
    }));
    const data = new FormData();
    data.set("_ticket", challenge.ticket);
    data.set(challenge.field, await page.formsieveChallenge(challenge, guard.status));
    return data;
  }

  /** @type {Send} */
  async function send(form, guard, button, url) {
    const seconds = Math.ceil((nextSend(url) - Date.now()) / 1000);
    if (seconds > 0) return show(form, guard, "wait", seconds);
    show(form, guard, "sending");
    if (guard.fetching || !guard.pass || Date.now() > guard.due) {
      await Promise.race([renew(form, guard), new Promise((resolve) => setTimeout(resolve, 3000))]);
    }
    const data = collect(form, guard, button);
    const typed = seen.input;
    if (!fire(form, "submit", { data, copy: false })) return void guard.status.replaceChildren();
    let response, saved, /** @type {any} */ reply;
    try {
      reply = await (response = await post(url, data)).json();
      if ((saved = response.status === 428)) {
        show(form, guard, "checking");
        fire(form, "challenge", reply.challenge);
        reply = await (response = await post(url, await solve(reply.challenge, guard))).json();
      }
    } catch {
      // The state below says so.
    }
    if (reply?.ok) {
      if (seen.input === typed) proto.reset.call(form);
      nextSend(url, Date.now() + 1000 * (guard.pass?.min_interval_seconds ?? 30));
      if (guard.pass) guard.pass.token = "";
      renew(form, guard);
      show(form, guard, "success");
      if (fire(form, "success", reply) && ![base + "thanks", guard.pass?.thanks].includes(reply.next)) location.assign(reply.next);
      return;
    }
    const status = response?.status || 0;
    const field = controls(form).find((c) => c.name === reply?.errors?.[0].field);
    field?.setAttribute("aria-invalid", "true");
    field?.addEventListener("input", () => field.removeAttribute("aria-invalid"), { once: true });
    field?.focus();
    show(form, guard, saved ? "held" : status === 429 ? "wait" : "error", response?.headers.get("Retry-After"),
      [400, 413, 422].includes(status) && reply?.error);
    fire(form, "error", { ...reply, status, saved: !!saved });
  }

  /** @type {Act} */
  function act(form, guard, data, button) {
    const url = endpoint(form, button);
    if (!url) return copy(form, guard, data, url, true), false;
    if (!guard.busy) {
      send(form, guard, button, url).finally(() => {
        guard.busy = false;
        if (button) button.disabled = false;
      });
    }
    return (guard.busy = guard.used = true);
  }

  // A validator may want every input filled, so a blank trap steps out meanwhile.
  /** @param {Guard} guard */
  function stepOut({ box, trap }) {
    const back = () => trap && box.prepend(trap);
    if (trap?.lastChild.value === "") trap.remove();
    setTimeout(back);
    return back;
  }
  on("click", () => guards.forEach(stepOut));

  on("submit", (event) => {
    scan();
    const { target: form, submitter } = event;
    const guard = guards.get(form);
    if (!guard) return;
    // Taken now, since the site's handler may clear the form.
    const data = !passive(guard) && collect(form, guard, submitter);
    const listening = new AbortController();
    const back = stepOut(guard);
    guard.used = !data;
    const finish = () => {
      if (listening.signal.aborted) return;
      listening.abort();
      back();
      if (!data) return;
      if (event.defaultPrevented || !event.eventPhase) {
        // A handler that asked for the fields sends the form itself.
        if (!guard.used) copy(form, guard, data, endpoint(form, submitter), !event.defaultPrevented);
      } else if (act(form, guard, data, submitter)) event.preventDefault();
    };
    // Acts after the site's own handlers, wherever they stop the event.
    for (const node of event.composedPath()) {
      node.addEventListener("submit", () => (event.cancelBubble || node === window) && finish(), { signal: listening.signal });
    }
    setTimeout(finish);
  });

  on("pageshow", ({ persisted }) => persisted && guards.forEach((guard, form) => renew(form, guard)));
  // If the page's policy forbids fetch, a plain post may still work.
  on("securitypolicyviolation", (event) => {
    blocked ||= event.disposition === "enforce" && event.effectiveDirective === "connect-src" && event.blockedURI.startsWith(base + "f/");
  });

  if (!slug) return console.warn("Formsieve: the script tag needs data-form");
  page.formsieve ||= { fields: (/** @type {any} */ form) => form[claimed]?.fields() || {} };
  new MutationObserver(scan).observe(document, { childList: true, subtree: true });
  scan();
})();
