// Pulls frames from the server, and sends it sliders' values and gestures without a rerun.

// An empty player that has waited this long for a frame asks for a picture of the problem.
const PREVIEW_MILLISECONDS = 400;
// The server takes no more in one request.
const MOST_CHANGES = 16;
// In mid-drag, a solve that has shown something is given up for a newer value after this long.
const PATIENCE_MILLISECONDS = 1500;
// Changes closer together than this are one movement, during which the axes hold still.
const MOVEMENT_MILLISECONDS = 1500;
// The page runs again, for its address and tabs, once the hand has rested for this long.
const REST_MILLISECONDS = 250;

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

// The app's root is the address without the page's own `path`, whatever a proxy has put before it.
function findRoot(path) {
  const here = location.pathname.replace(/\/+$/, "");
  const own = path && here.endsWith(`/${path}`) ? path.length + 1 : 0;
  window.rankscopeRoot ??= location.origin + here.slice(0, here.length - own);
}

function serverUrl(path) {
  return `${window.rankscopeRoot}/_rankscope/${path}`;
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

// What the link is doing.
const RESTING = "resting"; // the solve is here whole, and no change waits
const POLLING = "polling"; // it waits for frames, and may break off for a change
const SENDING = "sending"; // changes are on their way
const DOWN = "down"; // the server has refused, and the page's script must run first

// What the hand is doing.
const OFF = "off";
const HELD = "held"; // it is in mid-drag, so the address waits

// Follows whichever solve the visitor's page shows. One request is under way at a time, so
// values that the hand has passed over in the meantime are never sent.
class Link {
  constructor(player) {
    Object.assign(this, { player, state: RESTING, hand: OFF, run: new Run(), changes: [] });
    // `stamp` is that of our last change. `refusals` counts those in a row.
    Object.assign(this, { stamp: 0, refusals: 0, opened: performance.now(), lastChange: -Infinity, steady: 0 });
  }

  get alive() { return !this.player.alive.signal.aborted; }

  // Whether the address and the tabs were made before our last change.
  get behind() { return this.hand === HELD || this.source.stamp < this.stamp; }

  // A waiting change goes at once if it is urgent. Otherwise the solve may show something first.
  get due() {
    const { run, changes } = this;
    const shown = this.player.run === run && performance.now() - this.started > PATIENCE_MILLISECONDS;
    return changes.length > 0 && (run.done || changes.some((change) => change.urgent) || shown || !this.label);
  }

  // After each run of the page's script.
  wake(source, rerun) {
    if (source.session !== this.source?.session) this.stamp = this.changes.at(-1)?.stamp ?? 0;
    Object.assign(this, { source, rerun });
    if (this.state === DOWN) this.state = RESTING;
    if (this.behind) this.rest();
    else this.setLabel(null);
    this.interrupt();
  }

  // While the hand is `held` down, a solve may finish first. Returns false if the change has
  // another way to go, and must take it.
  send(given, { held = false, dropped = false } = {}) {
    if (this.state === DOWN && given.otherwise) return false;
    const change = { ...given, held, stamp: given.stamp ?? nextStamp(), urgent: dropped || (!held && !given.name) };
    this.place = "substeps" in change ? { substeps: change.substeps, state: this.player.frames[this.player.index]?.state } : undefined;
    const last = this.changes.at(-1);
    const replaces = last && (change.name ? last.name === change.name : "x" in change && last.index === change.index);
    this.changes.splice(replaces ? -1 : this.changes.length, 1, change);
    const now = performance.now();
    if (change.name || "x" in change) this.steady = now - this.lastChange < MOVEMENT_MILLISECONDS ? 2 : 1;
    Object.assign(this, { hand: held ? HELD : OFF, stamp: change.stamp, lastChange: now });
    clearTimeout(this.resting);
    if (this.due || this.state === RESTING) this.interrupt();
    return true;
  }

  // Ask again now, rather than when the current poll ends.
  interrupt() {
    if (this.state === POLLING) this.polling.abort();
    else if (this.state === RESTING) this.pump();
  }

  async pump() {
    let current;
    do {
      const { source } = this;
      const changes = this.due ? this.changes.splice(0, MOST_CHANGES) : [];
      current = (await this.exchange(changes)) && source === this.source;
      if (this.state === DOWN) return;
      // After a slow solve has begun, the address should not wait for its end.
      if (changes.length && !this.run.done) this.rest();
    } while (this.alive && !(current && this.run.done && !this.changes.length));
    this.state = RESTING;
    this.rest();
  }

  // Once the hand rests, the page runs again if it lacks a change or the end of the solve.
  rest() {
    clearTimeout(this.resting);
    this.resting = setTimeout(() => {
      const idle = this.alive && this.state !== DOWN && this.hand === OFF && !this.changes.length;
      if (idle && (this.behind || (this.state === RESTING && this.source.awaited))) this.rerun();
    }, this.behind ? REST_MILLISECONDS : 0);
  }

  // Returns whether a reply came.
  async exchange(changes) {
    const { run, source, player } = this;
    this.state = changes.length ? SENDING : POLLING;
    this.polling = new AbortController();
    const waited = performance.now() - this.opened > PREVIEW_MILLISECONDS;
    const preview = waited && !player.panels.size && this.previewed !== run.token;
    const body = JSON.stringify({ preview, page: source.page, token: run.token, after: run.held, changes });
    let reply;
    try {
      const request = fetch(serverUrl(`live/${source.session}`), { method: "POST", body, signal: this.polling.signal });
      const [response] = await Promise.all([request, loadPlotly()]);
      if (!response.ok && source.session !== this.source.session) {
        this.changes.unshift(...changes);
        return false;
      }
      if (!response.ok) return this.fail(changes, response.status);
      reply = await response.json();
    } catch (error) {
      if (error.name === "AbortError") return false;
      this.changes.unshift(...changes);
      player.say("The server does not answer. Trying again…");
      await pause(1000);
      return false;
    }
    this.refusals = 0;
    if (this.alive) this.receive(reply, changes.length > 0);
    return true;
  }

  // The page's script knows what is wrong, and can take a control's value itself. Gestures that
  // found no page are sent once more after it has run.
  fail(changes, status) {
    const waiting = [...changes, ...this.changes];
    const value = waiting.findLast((change) => change.otherwise);
    this.changes = status === 404 && !this.refusals ? waiting.filter((change) => !change.otherwise) : [];
    Object.assign(this, { state: DOWN, hand: OFF, stamp: this.changes.at(-1)?.stamp ?? 0 });
    if (this.refusals++) this.player.say(`The server refuses the player's requests, with status ${status}.`);
    else if (value) value.otherwise();
    else this.rerun();
    return false;
  }

  receive(reply, changed) {
    const { player } = this;
    const now = performance.now();
    if (reply.token !== this.run.token) {
      Object.assign(this, { run: new Run(reply.token), started: now, label: changed ? {} : null });
      if (!changed) this.steady = 0;
    }
    const { run } = this;
    run.receive(reply);
    if (run.restyle(reply.panels ?? "[]") && player.run === run) player.restyle();
    if ("preview" in reply) this.previewed = run.token;
    if (reply.preview && !player.panels.size) player.preview(JSON.parse(reply.preview));
    const { cue } = reply;
    const anew = this.cued !== cue.count;
    // The whole run that follows a draft has the same answer, which stays up in the meantime.
    const ready = run.done || reply.solve !== this.answered;
    if (ready && run.frames.length && (player.run !== run || anew)) {
      // A new page or lesson is played from its start. After a changed control one wants the answer.
      const follow = anew ? cue.follow : true;
      player.load(run, { follow, steady: this.steady, pause: anew ? cue.pause : null });
      this.cued = cue.count;
    }
    // A solve that was stopped or lost still has progress to make, and so has not given that answer.
    if (player.run === run) this.answered = run.done && !reply.progress ? reply.solve : null;
    // The last answer must not pass for that of a solve which was refused.
    if (run.done && !run.frames.length && player.run !== run) player.clear(run);
    // With or without inner steps it is the same run, so the reader keeps their place in it.
    if (player.run === run && run.done && this.place !== undefined && reply.substeps === this.place.substeps) {
      const { stage, iteration } = this.place.state ?? {};
      const index = run.frames.findLastIndex(({ state }) => state?.stage === stage && state?.iteration === iteration);
      player.seek(index < 0 ? Infinity : index);
      this.place = undefined;
    }
    player.substeps = reply.substeps;
    player.point(cue.point);
    player.showsAlgorithm = reply.algorithm;
    player.toolChanges = reply.tool;
    if (player.run === run && this.label && this.behind) this.setLabel({ moved: reply.moved, warnings: reply.warnings });
    if (run.done) player.setOverlay(reply.overlay);
    this.followPin(reply.pinned);
    player.say(reply.status);
    player.progress.show(reply.progress);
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
      if (run) pull(run, () => this.pinned === run && this.alive, show);
    }
    show();
  }
}
