// Pulls frames from the server, and sends it sliders' values and gestures without a rerun.

// A wait shorter than this is not worth a message.
const QUIET_MILLISECONDS = 700;
// In mid-drag, a solve that has shown something is given up for a newer value after this long.
const PATIENCE_MILLISECONDS = 1500;
// Changes closer together than this are one movement, during which the axes hold still.
const MOVEMENT_MILLISECONDS = 1500;
// The page runs again, for its address and tabs, once the hand has rested for this long.
const REST_MILLISECONDS = 250;

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

function serverUrl(path) {
  return new URL(`_rankscope/${path}`, location.href.replace(/[?#].*/, "").replace(/(\/\w+)\/$/, "$1"));
}

function loadPlotly() {
  window.rankscopePlotly ??= new Promise((resolve, reject) => {
    const tag = Object.assign(document.createElement("script"), { src: serverUrl("plotly.js"), onload: resolve });
    tag.onerror = () => { window.rankscopePlotly = null; reject(new Error("Plotly could not be loaded")); };
    document.head.append(tag);
  });
  return window.rankscopePlotly;
}

// Fills `run` to its end, as long as it is `wanted`, and calls `onNews` after each reply.
async function pull(run, wanted, onNews) {
  while (!run.done && wanted()) {
    try {
      const [response] = await Promise.all([fetch(serverUrl(`frames/${run.token}?after=${run.held}`)), loadPlotly()]);
      if (!response.ok) return;
      const reply = await response.json();
      run.receive(reply);
      if (wanted()) onNews(reply.status);
    } catch {
      await pause(1000);
    }
  }
}

// Follows whichever solve the visitor's page shows. One request is under way at a time, so
// values that the hand has passed over in the meantime are never sent.
class Link {
  constructor(player) {
    Object.assign(this, { player, run: new Run(), changes: [], lastChange: -Infinity, steady: 0 });
  }

  // After each run of the page's script.
  wake(source, rerun) {
    Object.assign(this, { source, rerun, behind: this.held || this.changes.length > 0 || this.sending, asleep: false, curious: true });
    if (!this.behind) this.setLabel(null);
    this.polling?.abort();
    this.pump();
  }

  // While the hand is `held` down, a solve may finish first. Returns false if the link is down.
  send(change, { held = false, dropped = false } = {}) {
    if (this.asleep) return false;
    const last = this.changes.at(-1);
    const replaces = last && (change.name ? last.name === change.name : "x" in change && last.index === change.index);
    this.changes.splice(replaces ? -1 : this.changes.length, 1, change);
    const now = performance.now();
    if (change.name || "x" in change) this.steady = now - this.lastChange < MOVEMENT_MILLISECONDS ? 2 : 1;
    Object.assign(this, { held, behind: true, lastChange: now });
    this.urgent ||= dropped || (!held && !change.name);
    clearTimeout(this.resting);
    if (this.due) this.polling?.abort();
    this.pump();
    return true;
  }

  get due() {
    const { run, urgent, changes } = this;
    const shown = this.player.run === run && performance.now() - this.started > PATIENCE_MILLISECONDS;
    return changes.length > 0 && (run.done || urgent || shown || !this.label);
  }

  async pump() {
    if (this.pumping) return;
    this.pumping = true;
    while (!this.asleep && !this.player.alive.signal.aborted && (this.curious || this.changes.length || !this.run.done)) {
      const changes = this.due ? this.changes.splice(0) : [];
      if (changes.length) this.urgent = false;
      this.curious = false;
      await this.exchange(changes);
      // After a slow solve has begun, the address should not wait for its end.
      if (changes.length && !this.run.done) this.rest(() => this.behind);
    }
    this.pumping = false;
    this.rest(() => this.behind || this.source.awaited);
  }

  rest(needed) {
    clearTimeout(this.resting);
    const idle = () => !this.asleep && !this.held && !this.changes.length && !this.player.alive.signal.aborted;
    this.resting = setTimeout(() => idle() && needed() && this.rerun(), this.behind ? REST_MILLISECONDS : 0);
  }

  async exchange(changes) {
    const { run, source, player } = this;
    this.sending = changes.length > 0;
    this.polling = this.sending ? null : new AbortController();
    const body = JSON.stringify({ page: source.page, token: run.token, after: run.held, changes });
    let reply;
    try {
      const request = fetch(serverUrl(`live/${source.session}`), { method: "POST", body, signal: this.polling?.signal });
      const [response] = await Promise.all([request, loadPlotly()]);
      if (!response.ok) return this.fail(changes, response.status);
      reply = await response.json();
    } catch (error) {
      this.curious = true;
      if (error.name === "AbortError") return;
      this.changes.unshift(...changes);
      player.say("The server does not answer. Trying again…");
      return await pause(1000);
    } finally {
      this.sending = false;
    }
    this.failed = false;
    if (!player.alive.signal.aborted) this.receive(reply, changes.length > 0);
  }

  // The page's script knows what is wrong, and can take a slider's value itself.
  fail(changes, status) {
    const waiting = [...changes, ...this.changes.splice(0)];
    this.asleep = true;
    if (this.failed) this.player.say(`The server refuses the player's requests, with status ${status}.`);
    else if (waiting.at(-1)?.otherwise) waiting.at(-1).otherwise();
    else this.rerun();
    this.failed = true;
  }

  receive(reply, changed) {
    const { player } = this;
    const now = performance.now();
    if (reply.token !== this.run.token) {
      Object.assign(this, { run: new Run(reply.token), started: now, lastNews: now, label: changed ? {} : null });
      if (!changed) this.steady = 0;
    }
    const { run } = this;
    run.receive(reply);
    if (reply.messages.length) this.lastNews = now;
    const { cue } = reply;
    const anew = this.cued !== cue.count;
    if (run.frames.length && (player.run !== run || anew)) {
      // A new page or lesson is played from its start. After a changed control one wants the answer.
      const follow = anew ? cue.follow : true;
      player.load(run, { follow, steady: this.steady, pause: anew ? cue.pause : null });
      this.cued = cue.count;
    }
    player.point(cue.point);
    player.showsAlgorithm = reply.algorithm;
    player.toolChanges = reply.tool;
    if (player.run === run && this.label && this.behind) this.setLabel({ moved: reply.moved, warnings: reply.warnings });
    if (run.done) player.setOverlay(reply.overlay);
    this.followPin(reply.pinned);
    player.say(run.done || now - this.lastNews > QUIET_MILLISECONDS ? reply.status : "");
    player.invalidate();
  }

  setLabel(label) {
    this.player.label = label;
    document.documentElement.classList.toggle("rs-behind", Boolean(label));
    this.player.invalidate();
  }

  followPin(wanted) {
    this.wantedPin = wanted;
    const show = () => this.player.pin(this.pinned?.done && this.pinned.frames.length ? this.pinned : null, this.wantedPin?.label);
    if (wanted?.token !== this.pinned?.token) {
      const run = (this.pinned = wanted ? new Run(wanted.token) : null);
      if (run) pull(run, () => this.pinned === run && !this.player.alive.signal.aborted, show);
    }
    show();
  }
}
