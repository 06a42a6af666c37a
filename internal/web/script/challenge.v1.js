// Formsieve's challenge solver (MIT licence). It loads only when a challenge is due.
(() => {
  "use strict";
  /**
   * @typedef {object} Challenge
   * @property {string} provider
   * @property {string} field
   * @property {string} site_key
   * @property {any} data ALTCHA's challenge, or a hosted widget's script and action.
   */
  const tag = /** @type {HTMLScriptElement} */ (document.currentScript);
  const page = /** @type {any} */ (window);
  const SOLVING_BUDGET = 30000;
  const LOADING_BUDGET = 15000;
  const WIDGET_BUDGET = 300000;

  // SHA-256 is written out, because Web Crypto is missing on plain HTTP pages
  // and a page's policy may forbid workers and WebAssembly.

  /** @type {number[]} */
  const primes = [];
  for (let n = 2; primes.length < 64; n++) if (primes.every((p) => n % p)) primes.push(n);
  const fraction = (/** @type {number} */ root) => (root % 1) * 2 ** 32;
  const START = Int32Array.from(primes.slice(0, 8), (p) => fraction(Math.sqrt(p)));
  const ROUNDS = Int32Array.from(primes, (p) => fraction(Math.cbrt(p)));
  const block = new Int32Array(64);

  /** @type {(x: number, n: number) => number} */
  const turn = (x, n) => (x >>> n) | (x << (32 - n));

  /** Hashes the first 16 words of block. @type {(state: Int32Array, out: Int32Array) => Int32Array} */
  function compress(state, out) {
    let a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5], g = state[6], h = state[7];
    for (let i = 0; i < 64; i++) {
      if (i >= 16) {
        const x = block[i - 15], y = block[i - 2];
        block[i] = block[i - 16] + (turn(x, 7) ^ turn(x, 18) ^ (x >>> 3)) + block[i - 7] + (turn(y, 17) ^ turn(y, 19) ^ (y >>> 10));
      }
      const t = (h + (turn(e, 6) ^ turn(e, 11) ^ turn(e, 25)) + ((e & f) ^ (~e & g)) + ROUNDS[i] + block[i]) | 0;
      const u = ((turn(a, 2) ^ turn(a, 13) ^ turn(a, 22)) + ((a & b) ^ (a & c) ^ (b & c))) | 0;
      h = g; g = f; f = e; e = (d + t) | 0; d = c; c = b; b = a; a = (t + u) | 0;
    }
    out[0] = state[0] + a; out[1] = state[1] + b; out[2] = state[2] + c; out[3] = state[3] + d;
    out[4] = state[4] + e; out[5] = state[5] + f; out[6] = state[6] + g; out[7] = state[7] + h;
    return out;
  }

  /** Ends a hash that has had one block, with a few more words. @type {(state: Int32Array, words: ArrayLike<number>, out: Int32Array) => Int32Array} */
  function finish(state, words, out) {
    block.fill(0, 0, 16).set(words);
    block[words.length] = 1 << 31;
    block[15] = 512 + 32 * words.length;
    return compress(state, out);
  }

  /** PBKDF2 with SHA-256, for a password and a salt of a few whole words. @type {(password: number[], salt: number[], cost: number) => string} */
  function derive(password, salt, cost) {
    const [inner, outer] = [0x36363636, 0x5c5c5c5c].map((pad) => {
      for (let i = 0; i < 16; i++) block[i] = (password[i] || 0) ^ pad;
      return compress(START, new Int32Array(8));
    });
    const [key, mac] = [new Int32Array(8), new Int32Array(8)];
    for (let round = 0; round < cost; round++) {
      finish(outer, finish(inner, round ? mac : [...salt, 1], mac), mac);
      for (let i = 0; i < 8; i++) key[i] ^= mac[i];
    }
    return [...key].map((word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
  }

  const wordsOf = (/** @type {string} */ hex) => (hex.match(/.{8}/g) || []).map((word) => parseInt(word, 16));

  /** Solves an ALTCHA v2 challenge, in slices that leave the page usable. @param {Challenge} challenge */
  async function work({ data }) {
    const { nonce, salt, cost, keyPrefix } = data.parameters;
    const start = performance.now();
    for (let counter = 0, rested = start; performance.now() - start < SOLVING_BUDGET; counter++) {
      const derivedKey = derive([...wordsOf(nonce), counter], wordsOf(salt), cost);
      if (derivedKey.startsWith(keyPrefix)) {
        return btoa(JSON.stringify({ challenge: data, solution: { counter, derivedKey } }));
      }
      if (performance.now() - rested > 40) {
        await new Promise((resolve) => setTimeout(resolve));
        rested = performance.now();
      }
    }
    throw new Error("the challenge took too long");
  }

  /** Returns a provider's API, which the site may have loaded already. @param {Challenge} challenge */
  async function load({ provider, data }) {
    const name = provider.startsWith("recaptcha") ? "grecaptcha" : provider;
    if (page[name]?.render || page[name]?.execute) return page[name];
    await new Promise((resolve, reject) => {
      page.formsieveWidgetReady = resolve;
      const script = Object.assign(document.createElement("script"), { nonce: tag.nonce, onerror: reject });
      script.src = data.script + (data.script.includes("?") ? "&" : "?") + "onload=formsieveWidgetReady";
      document.head.append(script);
      setTimeout(reject, LOADING_BUDGET, new Error("the widget did not load"));
    });
    return page[name];
  }

  /** @type {(challenge: Challenge, place: Element) => Promise<string>} */
  async function ask(challenge, place) {
    const api = await load(challenge);
    const { provider, site_key: sitekey, data: { action } } = challenge;
    const holder = document.createElement("div");
    place.after(holder);
    try {
      return await new Promise((callback, reject) => {
        setTimeout(reject, WIDGET_BUDGET, new Error("the challenge was abandoned"));
        if (provider === "recaptcha_v3") api.ready(() => api.execute(sitekey, { action }).then(callback, reject));
        else api.render(holder, { sitekey, callback, "error-callback": reject, ...(action && { action }) });
      });
    } finally {
      holder.remove();
    }
  }

  /** Returns the value for the challenge's field. A widget appears after place. @type {(challenge: Challenge, place: Element) => Promise<string>} */
  const solve = (challenge, place) => (challenge.provider === "altcha" ? work(challenge) : ask(challenge, place));
  page.formsieveChallenge = solve;

  // On Formsieve's own page, for a form that was posted without the script.
  if (tag.dataset.challenge) {
    const challenge = JSON.parse(tag.dataset.challenge);
    const status = /** @type {HTMLElement} */ (document.querySelector("[role=status]"));
    const answer = /** @type {HTMLInputElement} */ (document.querySelector("[data-answer]"));
    const saved = status.textContent;
    status.textContent = "One moment, a quick check…";
    solve(challenge, status).then(
      (response) => {
        answer.value = response;
        HTMLFormElement.prototype.submit.call(answer.form);
      },
      () => (status.textContent = saved),
    );
  }
})();
