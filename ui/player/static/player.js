// Holds a run's frames and plays them. It knows nothing of Streamlit.

// Short runs are slowed and long ones hurried, so that a run takes a few seconds to watch.
const FRAMES_PER_SECOND = { least: 5, most: 24 };
const SECONDS_PER_RUN = { least: 3, most: 10 };

// A `guest` shares its page with another program. One that is `offscreen` draws without WebGL.
class Player {
  constructor(parent, { still = false, guest = false } = {}) {
    Object.assign(this, { run: new Run(), overlay: {}, index: 0, speed: 1, playing: false, showsMechanism: true, panels: new Map() });
    this.root = element("div", "rs-player", parent);
    this.root.player = this;
    this.stats = Object.assign(element("div", "rs-stats", this.root), { hidden: still });
    this.stage = element("div", "rs-stage", this.root);
    this.grid = element("div", "rs-grid", this.stage);
    this.side = element("div", "rs-side", this.stage);
    this.card = new Card(this.side, this);
    this.algorithm = new AlgorithmView(this.side);
    this.wait = Object.assign(element("div", "rs-wait", this.stage), { hidden: true, role: "status" });
    this.progress = new Progress(this.stage, this);
    this.badge = Object.assign(element("div", "rs-badge", this.stage), { hidden: true });
    this.transport = still ? null : new Transport(this.root, this);
    this.alive = new AbortController();
    this.tooltip = new Tooltip(this.root, this.alive.signal);
    for (const type of ["pointerup", "pointercancel"]) {
      window.addEventListener(type, () => this.release(), { signal: this.alive.signal, capture: true });
    }
    if (!still) listenToKeys(this, guest);
    this.themeWatch = setInterval(() => this.followTheme(), 300);
  }

  get scene() { return this.run.scene; }
  get frames() { return this.run.frames; }
  get done() { return this.run.done; }

  captionAt(index) {
    return (this.done && index === this.frames.length - 1 && this.overlay.caption) || this.frames[index]?.caption;
  }

  allPanels() {
    return [...this.panels.values(), ...(this.pinnedPanel ? [this.pinnedPanel] : [])];
  }

  // The old picture stays up until the new run has a frame to replace it with.
  // To `follow` is to show each frame as it comes, and so to rest on the answer at once.
  // Playing stops once at the first frame of the stage `pause`, or for "start" at once.
  load(run, { follow = false, steady = 0, pause = null } = {}) {
    const { scene } = run;
    this.root.classList.remove("rs-preview");
    this.root.classList.toggle("rs-figure", Boolean(scene.still));
    Object.assign(this, { run, pause, veiled: pause === "start", index: 0, due: 0, playing: Boolean(this.transport), hurried: follow, fresh: true });
    for (const [name, panel] of this.panels) {
      if (!scene.panels.some((spec) => spec.name === name)) { panel.remove(); this.panels.delete(name); }
    }
    this.theme = themeOf(this.root);
    scene.panels.forEach((spec, order) => {
      if (!this.panels.has(spec.name)) this.panels.set(spec.name, new Panel(this.grid, this));
      this.panels.get(spec.name).configure(spec, scene.view, this.theme, steady);
      this.panels.get(spec.name).root.style.order = order;
    });
    this.arrange();
  }

  restyle() {
    for (const spec of this.scene.panels) this.panels.get(spec.name).configure(spec, this.scene.view, this.theme);
    this.invalidate();
  }

  // The problem alone, until the first frame comes. It is no run, so it has no token.
  preview(scene) {
    const run = Object.assign(new Run(), { preview: true });
    run.receive({ messages: [scene], done: false });
    this.load(run);
    this.playing = false;
    this.root.classList.add("rs-preview");
  }

  clear(run) {
    this.root.classList.remove("rs-preview");
    this.panels.forEach((panel) => panel.remove());
    this.panels.clear();
    Object.assign(this, { run, index: 0, playing: false });
    Object.assign(this.root.dataset, { run: run.token, frame: 0, finished: true });
    this.root.prepend(this.stats);
    this.invalidate();
  }

  // The scene's own grid; or one panel alone; or, while presenting, the main ones and two charts.
  arrange() {
    if (!this.panels.size) return;
    if (!this.panels.has(this.enlarged)) this.enlarged = null;
    let { areas, columns, rows } = this.scene.grid;
    const mechanism = this.showsMechanism ? (this.scene.mechanism ?? []) : [];
    if (this.enlarged) [areas, columns, rows] = [[this.enlarged], "1fr", "1fr"];
    else if (this.presenting) {
      const { main, panels } = this.scene;
      const rank = ({ name }) => (name === this.pointed ? 3 : name === this.scene.foremost ? 2 : mechanism.includes(name) ? 1 : 0);
      const isChart = (spec) => spec.tool?.kind === "drag" || !(spec.layout.images || spec.data[0].type === "heatmap");
      const charts = panels.filter((spec) => !main.includes(spec.name) && (isChart(spec) || rank(spec)));
      charts.sort((a, b) => rank(b) - rank(a));
      areas = ["stats", ...charts.slice(0, 2).map((spec) => spec.name)].map((name) => `${main.join(" ")} ${name}`);
      [columns, rows] = [`repeat(${main.length}, ${2.2 / main.length}fr) 1fr`, `auto repeat(${areas.length - 1}, 1fr)`];
    } else if (mechanism.length) [areas, columns, rows] = this.mechanismGrid();
    Object.assign(this.grid.style, { gridTemplateAreas: areas.map((area) => `"${area}"`).join(" "), gridTemplateColumns: columns, gridTemplateRows: rows });
    const placed = areas.join(" ").split(" ");
    this.panels.forEach(({ root, enlargeButton }, name) => {
      Object.assign(root, { hidden: !placed.includes(name) }).style.gridArea = name;
      enlargeButton.ariaPressed = name === this.enlarged;
    });
    const home = placed.includes("stats") ? this.grid : this.root;
    if (this.stats.parentElement !== home) home.prepend(this.stats);
    this.invalidate();
  }

  // The main pictures beside the method's panels, and the page's chart that matters most.
  mechanismGrid() {
    const { main, panels, mechanism, foremost } = this.scene;
    const others = panels.filter(({ name }) => !main.includes(name) && !mechanism.includes(name));
    const charts = [this.pointed, foremost].flatMap((wanted) => others.filter(({ name }) => name === wanted)).concat(others.filter(({ timeline }) => timeline), others);
    const [a, b, c = b, d = c] = new Set([...mechanism, ...charts.map(({ name }) => name)]);
    // The main pictures are stacked, so the grid has two rows for each.
    const areas = main.flatMap((name) => [name, name]).map((name, row) => `${name} ${row < main.length ? `${a} ${b}` : `${c} ${d}`}`);
    return [areas, `${main.length > 1 ? 0.9 : 1.5}fr 1fr 1fr`, `repeat(${areas.length}, 1fr)`];
  }

  toggleMechanism() {
    this.showsMechanism = !this.showsMechanism;
    this.arrange();
  }

  point(name) {
    if (name !== this.pointed) { this.pointed = name; this.arrange(); }
    this.panels.forEach(({ root }, own) => root.classList.toggle("rs-pointed", own === name));
  }

  enlarge(name) {
    this.enlarged = name;
    this.arrange();
  }

  present(presenting) {
    // The switch would otherwise keep the keys that its own help speaks of.
    if (presenting && this.presenting === false) document.activeElement?.blur();
    this.presenting = presenting;
    this.root.classList.toggle("rs-presenting", presenting);
    this.arrange();
  }

  // What needs no new solve: the selection, its card, and changes to the last frame.
  setOverlay(packed) {
    if (packed === this.packedOverlay) return;
    Object.assign(this, { packedOverlay: packed, overlay: unpack(JSON.parse(packed)) });
    this.card.show(this.overlay.card);
    this.configurePinned();
    this.redraw();
  }

  // `run` has ended. Its answer is drawn beside the current one, and its curves behind.
  pin(run, label) {
    if (run === this.pinned && label === this.pinLabel) return;
    Object.assign(this, { pinned: run, pinLabel: label });
    if (run) {
      this.pinnedPanel ??= new Panel(this.side, this);
      this.pinnedPanel.root.classList.add("rs-pinned");
      this.configurePinned();
    } else {
      this.pinnedPanel?.remove();
      this.pinnedPanel = null;
    }
    this.redraw();
  }

  // An answer may have other `looks`, each an overlay. The pinned run takes the current one's.
  get pinnedLook() {
    const look = this.pinned?.frames.at(-1).looks?.[this.overlay.look];
    if (look !== this.packedLook) Object.assign(this, { packedLook: look, look: look && unpack(look) });
    return this.look ?? {};
  }

  configurePinned() {
    if (!this.pinned) return;
    const { scene } = this.pinned;
    const spec = { ...scene.panels.find(({ name }) => name === scene.main.at(-1)), ...this.pinnedLook.panel };
    const layout = { ...spec.layout, showlegend: false };
    this.pinnedPanel.configure({ ...spec, layout, name: "pinned", title: `Pinned; ${this.pinLabel}`, tool: null }, scene.view, themeOf(this.root));
  }

  redraw() {
    this.allPanels().forEach((panel) => { panel.drawn = null; });
    this.invalidate();
  }

  say(message) {
    this.wait.textContent = message;
    this.wait.hidden = !message;
  }

  seek(index) {
    this.index = Math.max(0, Math.min(index, this.frames.length - 1));
    this.playing = this.hurried = false;
    this.pause = null;
    this.invalidate();
  }

  // To the next iteration or the one before, or by inner steps if those were asked for.
  stepBy(by) {
    let index = this.index + by;
    while (!this.substeps && this.frames[index]?.state?.inner && this.frames[index + by]) index += by;
    this.seek(index);
  }

  frameAt(step) {
    const distances = this.frames.map((frame) => Math.abs(frame.step - step));
    return distances.indexOf(Math.min(...distances));
  }

  skipToEnd() {
    this.playing = this.hurried = true;
    this.invalidate();
  }

  toggle() {
    this.playing = !this.playing;
    if (this.playing && this.done && this.index === this.frames.length - 1) this.index = 0;
    Object.assign(this, { hurried: false, fresh: true });
    this.invalidate();
  }

  release() {
    const held = this.allPanels().filter((panel) => panel.held);
    // After Plotly has finished with the gesture itself.
    if (held.length) setTimeout(() => { held.forEach((panel) => { panel.held = false; }); this.invalidate(); }, 50);
  }

  followTheme() {
    const theme = themeOf(this.root);
    if (!this.scene || !this.root.isConnected || JSON.stringify(theme) === JSON.stringify(this.theme)) return;
    this.theme = theme;
    this.allPanels().forEach((panel) => panel.configure(panel.spec, panel.view, theme));
    this.invalidate();
  }

  async invalidate() {
    this.stale = true;
    if (this.looping) return;
    this.looping = true;
    try {
      while ((this.stale || this.playing) && !this.alive.signal.aborted) {
        this.advance(await new Promise(requestAnimationFrame));
        if (this.stale) await this.draw();
      }
    } finally {
      this.looping = false;
    }
  }

  advance(now) {
    const count = this.frames.length;
    const elapsed = this.fresh ? 0 : Math.min(now - this.before, 250) / 1000;
    Object.assign(this, { before: now, fresh: false });
    if (!this.playing) return;
    const { least, most } = FRAMES_PER_SECOND;
    const usual = Math.max(Math.min(count / SECONDS_PER_RUN.least, most), count / SECONDS_PER_RUN.most, least);
    this.due += elapsed * usual * this.speed;
    const stop = this.hurried || !this.pause ? -1 : this.frames.findIndex((frame) => this.pause === "start" || frame.state?.stage === this.pause);
    let next = this.hurried ? count - 1 : Math.min(this.index + Math.floor(this.due), count - 1);
    this.due %= 1;
    if (stop >= 0 && next >= stop) { next = stop; Object.assign(this, { playing: false, pause: null, stale: true }); }
    if (next !== this.index) Object.assign(this, { index: next, stale: true });
    if (this.done && next === count - 1) Object.assign(this, { playing: false, stale: true });
  }

  async draw() {
    this.stale = false;
    const { run, index, overlay, pinned, label } = this;
    const last = run.done && index === run.frames.length - 1;
    this.transport?.update();
    // The curves hold the whole run, and would give away what the reader is to predict.
    this.veiled &&= index === 0;
    this.panels.forEach(({ root, spec }) => root.classList.toggle("rs-veiled", this.veiled && Boolean(spec.timeline)));
    drawCards(this, (last && overlay.stats) || run.frames[index]?.stats || []);
    this.drawBadge(label);
    this.algorithm.show(this.showsAlgorithm && this.algorithms, run, index);
    const drawing = [...this.panels.values()].map((panel) => panel.draw(run, index, overlay, pinned));
    await Promise.all([...drawing, this.pinnedPanel?.draw(pinned, pinned.frames.length - 1, this.pinnedLook)]);
    if (this.panels.size && !run.preview) Object.assign(this.root.dataset, { run: run.token, frame: index, finished: last });
  }

  // In mid-drag the picture trails the hand, and the page's own warnings are out of date.
  drawBadge(label) {
    const { moved = "", warnings = [] } = label ?? {};
    this.badge.hidden = !moved && !warnings.length;
    this.badge.replaceChildren();
    if (moved) element("b", "", this.badge, this.done ? moved : `${moved} · solving…`);
    for (const warning of warnings) element("p", "", this.badge, `⚠ ${warning}`);
  }

  destroy() {
    this.alive.abort();
    clearInterval(this.themeWatch);
    this.allPanels().forEach((panel) => panel.remove());
    this.root.remove();
  }
}
