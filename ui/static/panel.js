// One chart. Plotly.react updates it in place, so it neither flickers nor loses its zoom.

class Panel {
  constructor(grid, player) {
    this.player = player;
    this.resets = 0;
    this.resetButton = { name: "Reset the view", icon: Plotly.Icons.home, click: () => this.resetView() };
    this.root = element("section", "rs-panel", grid);
    this.title = element("div", "rs-title", this.root);
    this.body = element("div", "rs-body", this.root);
    this.plot = element("div", "rs-plot", this.body);
    this.cursor = element("div", "rs-cursor", this.body);
    this.tools = new Tools(this, (gesture) => player.onGesture?.({ panel: this.spec.name, ...gesture }));
    this.resized = new ResizeObserver(() => { this.drawn = null; player.invalidate(); });
    this.resized.observe(this.body);
    // A redraw would break off a drag, so it waits until the pointer is up.
    this.body.addEventListener("pointerdown", (event) => {
      this.held = !this.spec.timeline && !this.tools.active;
      this.seek(event);
    });
    this.body.addEventListener("pointermove", (event) => event.buttons === 1 && this.seek(event));
  }

  configure(spec, view, theme) {
    this.sameView = this.view === view;
    if (!this.sameView) this.zoom = null;
    Object.assign(this, { spec, view, theme, drawn: null });
    this.figure = paint({ data: spec.data, layout: merge(baseLayout(spec, theme), spec.layout) }, theme);
    this.animated = JSON.stringify(spec, (_, value) => (ArrayBuffer.isView(value) ? 0 : value)).includes('"$live"');
    this.root.style.gridArea = this.root.dataset.name = spec.name;
    this.root.classList.toggle("rs-picture", isPicture(spec));
    const [name, ...remarks] = spec.title.split("; ");
    this.title.textContent = name;
    this.title.title = spec.title;
    element("span", "", this.title, remarks.map((remark) => ` · ${remark}`).join(""));
    this.cursor.hidden = !spec.timeline;
    this.tools.clear();
  }

  async draw(frames, index) {
    const state = this.spec.timeline ? frames.length : this.animated ? index : 0;
    const { clientWidth: width, clientHeight: height } = this.body;
    if (state !== this.drawn && !this.held && width > 0 && height > 0) {
      this.drawn = state;
      const { data, layout } = bind(this.figure, frames, index, index === frames.length - 1 ? this.player.overlay : null);
      data.forEach((trace, order) => { trace.uid = `${trace.type}${order}`; });
      Object.assign(layout, { width, height, uirevision: `view ${this.view} ${this.resets}` });
      if (this.spec.timeline) layout.xaxis.range = [0, Math.max(frames.length - 1, 1)];
      // A method need not report every series, and one without a line has no place in the legend.
      if (this.spec.timeline) data.forEach((trace) => { if (trace.y.filter(Number.isFinite).length < 2) trace.showlegend = false; });
      if (this.spec.timeline && layout.yaxis.type === "log") Object.assign(layout.yaxis, logTicks(data));
      const camera = this.sameView && this.plot._fullLayout?.scene?._scene?.getCamera();
      if (camera && layout.scene) layout.scene.camera = camera;
      if (this.zoom && !layout.scene) [layout.xaxis.range, layout.yaxis.range] = structuredClone(this.zoom);
      this.sameView = true;
      await Plotly.react(this.plot, data, layout, {
        displaylogo: false, showSendToCloud: false, showTips: false, scrollZoom: "gl3d", doubleClick: false,
        displayModeBar: isPicture(this.spec) && "hover", modeBarButtons: [layout.scene ? [this.resetButton] : ["zoomIn2d", "zoomOut2d", "zoom2d", "pan2d", this.resetButton]],
      });
      this.watchZoom();
      this.keepTurntable();
    }
    const size = this.spec.timeline && this.plot._fullLayout?._size;
    if (size) {
      const left = size.l + (size.w * index) / Math.max(frames.length - 1, 1);
      Object.assign(this.cursor.style, { left: `${left}px`, top: `${size.t}px`, height: `${size.h}px` });
    }
  }

  // Plotly forgets a zoom on equal axes when the figure changes, so we keep it ourselves.
  watchZoom() {
    if (this.watching) return;
    this.watching = true;
    this.plot.on("plotly_doubleclick", () => this.resetView());
    this.plot.on("plotly_relayout", (changes) => {
      const { xaxis, yaxis } = this.plot._fullLayout;
      if (Object.keys(changes).some((key) => /^[xy]axis\.range/.test(key))) this.zoom = structuredClone([xaxis.range, yaxis.range]);
    });
  }

  // Plotly enters turntable mode anew at each redraw, and then ignores the pointer for half a
  // second. The mode never changes here, so entering it once is enough.
  keepTurntable() {
    const scene = this.plot._fullLayout?.scene?._scene;
    if (scene) scene.updateFx = () => {};
  }

  resetView() {
    Object.assign(this, { zoom: null, sameView: false, drawn: null, resets: this.resets + 1 });
    this.player.invalidate();
  }

  seek(event) {
    const axes = this.spec.timeline && axesOf(this.plot);
    if (axes && event.clientY >= axes.box.top) this.player.seek(Math.round(axes.toData(event.clientX, 0)[0]));
  }

  remove() {
    this.resized.disconnect();
    Plotly.purge(this.plot);
    this.root.remove();
  }
}
