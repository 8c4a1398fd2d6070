// One chart. Plotly.react updates it in place, so it neither flickers nor loses its zoom.

function themed(spec, theme) {
  return paint({ data: spec.data, layout: merge(baseLayout(spec, theme), spec.layout) }, theme);
}

// A timeline's x, and the pinned run's curves behind the current ones. Returns the range of steps.
function addSteps({ data, layout }, template, run, pinned, width, theme) {
  const steps = ({ frames }) => frames.map((frame) => frame.step);
  for (const trace of data) {
    trace.x = steps(run);
    // A method need not report every series, and one without a line has no place in the legend.
    if (finite(trace.y).length < 2) trace.showlegend = false;
  }
  for (const trace of pinned ? template.data.filter(({ y }) => y.$series) : []) {
    const line = { ...trace.line, color: colour("$muted", theme), dash: "dot" };
    data.push({ ...bind(trace, pinned, 0, {}), x: steps(pinned), line, showlegend: false, hovertemplate: "pinned: %{y:.4~g}<extra></extra>" });
  }
  const first = run.frames[0]?.step ?? 0;
  const range = [first, Math.max(run.frames.at(-1)?.step ?? 0, pinned?.frames.at(-1).step ?? 0, first + 1)];
  const { xaxis, shapes, annotations } = stageAxis(run.frames, range, width - layout.margin.l - layout.margin.r, theme);
  Object.assign(layout.xaxis, xaxis);
  Object.assign(layout, { shapes: [...shapes, ...(layout.shapes ?? [])], annotations: [...annotations, ...(layout.annotations ?? [])] });
  return range;
}

class Panel {
  constructor(parent, player) {
    Object.assign(this, { player, resets: 0, kept: {}, own: {}, namePlaces: new Map() });
    this.resetButton = { name: "Reset the view", icon: Plotly.Icons.home, click: () => this.resetView() };
    this.root = element("div", "rs-panel", parent);
    this.head = element("div", "rs-head", this.root);
    this.title = Object.assign(element("div", "rs-title", this.head), { role: "group" });
    this.body = element("div", "rs-body", this.root);
    this.plot = element("div", "rs-plot", this.body);
    this.words = Object.assign(element("div", "rs-words", this.body), { role: "img" });
    this.cursor = element("div", "rs-cursor", this.body);
    this.tools = new Tools(this, (gesture, how) => player.onGesture?.({ panel: this.spec.name, ...gesture }, how));
    listenToMouse(this);
    this.lassoButton = iconButton(this.head, "lasso", "Lasso: draw round the points to select", () => this.tools.arm(!this.tools.armed));
    element("span", "", this.lassoButton, "Lasso");
    this.pointButton = keyboardPointer(this, this.head);
    this.saveButton = iconButton(this.head, "download", "", () => openSaveForm(this));
    this.enlargeButton = iconButton(this.head, "enlarge", "", () => player.enlarge(player.enlarged ? null : this.spec.name));
    this.resized = new ResizeObserver(() => { this.drawn = null; player.invalidate(); });
    this.resized.observe(this.body);
  }

  // With `steady` 1 the axes hold what they show now, and with 2 also what they held before.
  configure(spec, view, theme, steady = 0) {
    this.sameView = this.view === view;
    if (!this.sameView) this.zoom = this.angles = null;
    // A cloud keeps its angle when it is drawn from other points, but not its zoom.
    const samePoints = spec.layout.meta === this.spec?.layout.meta;
    if (!samePoints) this.zoom = null;
    const before = steady === 2 ? this.kept : {};
    const held = steady && this.sameView && samePoints && spec.title === this.spec?.title ? (spec.timeline ? "y" : "xyz") : "";
    this.kept = Object.fromEntries([...held].map((letter) => [letter, union(before[letter], this.own[letter])]));
    Object.assign(this, { spec, view, theme, drawn: null });
    this.chooseRenderer();
    this.figure = themed(spec, theme);
    this.animated = JSON.stringify(spec, (_, value) => (ArrayBuffer.isView(value) ? 0 : value)).search(/"\$(live|held)"/) >= 0;
    this.root.dataset.name = spec.name;
    this.root.classList.toggle("rs-picture", isPicture(spec));
    const [name, ...remarks] = spec.title.split("; ");
    this.title.textContent = this.title.ariaLabel = name;
    this.player.tooltip.explain(this.title, [name, ...remarks].join(" · "), spec.about ?? "");
    element("span", "", this.title, remarks.map((remark) => ` · ${remark}`).join(""));
    this.enlargeButton.title = this.enlargeButton.ariaLabel = `Enlarge or restore: ${name}`;
    this.saveButton.title = this.saveButton.ariaLabel = `Save: ${name}`;
    this.pointButton.hidden = !(spec.tool || spec.layout.scene || spec.data.some((trace) => trace.meta === "ask"));
    this.lassoButton.hidden = spec.tool?.kind !== "lasso";
    this.tools.clear();
  }

  // A page has only about 16 WebGL contexts, so a player that is out of view gives its own back.
  chooseRenderer() {
    const { layout, data, cloud } = this.spec;
    const webGl = hasWebGl() && !this.player.offscreen;
    if (webGl !== (this.webGl ?? webGl) && (layout.scene || data.some(({ type }) => type === "scattergl"))) this.purge();
    Object.assign(this, { webGl, flat: Boolean(layout.scene) && (Boolean(cloud) || !webGl) });
  }

  purge() {
    const canvases = [...this.plot.querySelectorAll("canvas:not(.gl-canvas-pick)")];
    Plotly.purge(this.plot);
    for (const canvas of canvases) canvas.getContext("webgl")?.getExtension("WEBGL_lose_context")?.loseContext();
    Object.assign(this, { watching: false, drawn: null });
  }

  async draw(run, index, overlay, pinned) {
    const { spec } = this;
    this.chooseRenderer();
    const state = `${spec.timeline ? run.frames.length : this.animated ? index : 0} ${run.done}`;
    const { clientWidth: width, clientHeight: height } = this.body;
    if (state !== this.drawn && !this.held && width > 0 && height > 0) {
      this.drawn = state;
      let figure = bind(this.figure, run, index, overlay);
      const sentence = instead(spec, figure.data, run.done && (spec.timeline || index === run.frames.length - 1));
      this.words.textContent = sentence;
      this.words.ariaLabel = sentence || summary(spec, figure.data, run.frames[index]?.stats ?? []);
      this.plot.hidden = this.saveButton.hidden = Boolean(sentence);
      if (spec.timeline) this.steps = addSteps(figure, this.figure, run, pinned, width, this.theme);
      figure.data.forEach((trace, order) => {
        if (trace.type === "scattergl" && !this.webGl) trace.type = "scatter";
        trace.uid = `${trace.type}${order}`;
      });
      figure.data = figure.data.filter((trace) => trace.showlegend || trace.y?.length !== 0);
      if (spec.cloud) suitPanel(figure, width, height, this.theme);
      if (spec.cloud) ({ figure, ranges: this.own } = cloudFigure(figure, this.angles, this.kept, this.webGl));
      else this.own = fitAxes(figure.data, figure.layout, this.kept);
      if (this.flat && !spec.cloud) figure = flatten(figure, (this.angles ??= anglesOf(spec.layout.scene.camera.eye)));
      if (!sentence) await this.react(figure, width, height);
    }
    const size = spec.timeline && !this.plot.hidden && this.plot._fullLayout?._size;
    this.cursor.hidden = !size;
    if (size) {
      const [first, last] = this.steps;
      const left = size.l + (size.w * ((run.frames[index]?.step ?? first) - first)) / (last - first);
      Object.assign(this.cursor.style, { left: `${left}px`, top: `${size.t}px`, height: `${size.h}px` });
    }
  }

  async react({ data, layout }, width, height) {
    Object.assign(layout, { width, height, uirevision: `view ${this.view} ${this.resets} ${this.spec.layout.meta}` });
    const camera = this.sameView && this.plot._fullLayout?.scene?._scene?.getCamera();
    if (camera && layout.scene) layout.scene.camera = camera;
    const { cloud } = this.spec;
    const zooms = cloud || !this.spec.layout.scene;
    if (this.zoom && zooms) [layout.xaxis.range, layout.yaxis.range] = structuredClone(this.zoom);
    this.sameView = true;
    const buttons = zooms ? ["zoomIn2d", "zoomOut2d", "zoom2d", "pan2d", this.resetButton] : [this.resetButton];
    await Plotly.react(this.plot, data, layout, {
      displaylogo: false, showSendToCloud: false, showTips: false, scrollZoom: cloud ? "cartesian" : "gl3d", doubleClick: false,
      displayModeBar: isPicture(this.spec) && "hover", modeBarButtons: [buttons],
    });
    this.watch();
    this.keepTurntable();
    await placeLabels(this.plot, this.theme);
    await this.nameGroups();
  }

  async nameGroups() {
    const { plot, spec, theme, namePlaces } = this;
    if (spec.cloud) await Plotly.relayout(plot, { annotations: cloudNames(plot, spec.cloud, theme, namePlaces) });
  }

  watch() {
    if (this.watching) return;
    this.watching = true;
    // The summary speaks for the drawing.
    this.plot.querySelectorAll(".main-svg").forEach((layer) => { layer.ariaHidden = true; });
    this.plot.on("plotly_doubleclick", () => this.resetView());
    this.plot.on("plotly_hover", ({ points: [point] }) => { this.hovered = point.data.meta === "ask" ? point.data.customdata[point.pointNumber] : undefined; });
    this.plot.on("plotly_unhover", () => { if (!this.tools.path) this.hovered = undefined; });
    this.plot.on("plotly_relayout", (changes) => Object.keys(changes).some((key) => /^[xy]axis\.range/.test(key)) && this.holdView());
    this.plot.on("plotly_restyle", () => this.nameGroups());
  }

  // Plotly forgets a zoom on equal axes when the figure changes, so we keep it ourselves.
  holdView() {
    const { xaxis, yaxis } = this.plot._fullLayout;
    this.zoom = structuredClone([xaxis.range, yaxis.range]);
    this.nameGroups();
  }

  turn(right, down) {
    if (this.flat) {
      Object.assign(this, { angles: turned(this.angles ?? CLOUD_ANGLES, right, down), drawn: null });
      // A turning cloud may need more room, but it would seem to breathe if it also took less.
      if (this.spec.cloud) this.kept = { x: union(this.kept.x, this.own.x), y: union(this.kept.y, this.own.y) };
      return this.player.invalidate();
    }
    const camera = this.plot._fullLayout.scene._scene.getCamera();
    const [{ around, above }, far] = [turned(anglesOf(camera.eye), right, down), Math.hypot(...Object.values(camera.eye))];
    const eye = { x: far * Math.cos(above) * Math.cos(around), y: far * Math.cos(above) * Math.sin(around), z: far * Math.sin(above) };
    return Plotly.relayout(this.plot, { "scene.camera": { ...camera, eye } });
  }

  // Plotly enters turntable mode anew at each redraw, and then ignores the pointer for half a
  // second. The mode never changes here, so entering it once is enough.
  keepTurntable() {
    const scene = this.plot._fullLayout?.scene?._scene;
    if (scene) scene.updateFx = () => {};
  }

  resetView() {
    Object.assign(this, { zoom: null, angles: null, kept: {}, sameView: false, drawn: null, resets: this.resets + 1 });
    this.player.invalidate();
  }

  seek(event) {
    const axes = this.spec.timeline && axesOf(this.plot);
    if (!axes || event.clientY < axes.box.top) return;
    const step = axes.toData(event.clientX, 0)[0];
    this.player.seek(this.player.frameAt(step));
  }

  remove() {
    this.resized.disconnect();
    this.purge();
    this.root.remove();
  }
}
