// Gestures on a picture. A panel's `tool` has one of these kinds:
//   drag  {x, y}          move one of these points; emits {index, x, y} as it moves
//   pair  {x, y, ids}     click two of these points; emits {first, second}
//   tap   {x, y, ids}     click one of these points; emits its id as {index}
//   brush {colour}        draw a stroke; emits {points}
//   pick  {rows, cols}    click a cell of a heat map that shows these, or a pixel; emits {row, col}
//   lasso {}              once its button has armed it, draw round points of a cloud; emits {lasso: ids}
//   dial  {}              turn to the frame whose "angle" is nearest to the pointer's
// Any other click on a point of a trace whose `meta` is "ask" emits its `customdata` as {ask}.
// A point here is in page pixels, and comes from the mouse or from the keys: see pointer.js.

const GRAB_RADIUS = 14;
const CLICK_RADIUS = 4;
const HANDS = { drag: "grab", pair: "pointer", tap: "pointer", brush: "crosshair", lasso: "crosshair", dial: "grab", turn: "grab" };

class Tools {
  constructor(panel, emit) {
    Object.assign(this, { panel, emit, canvas: element("canvas", "rs-sketch", panel.body) });
  }

  get tool() {
    const { spec, flat, player } = this.panel;
    const lasso = spec.tool?.kind === "lasso";
    if (lasso && this.armed) return spec.tool;
    if (flat) return { kind: "turn" };
    if (lasso) return null;
    return !spec.tool || spec.tool.kind === "dial" ? spec.tool : { ...spec.tool, ...player.toolChanges };
  }

  arm(armed) {
    this.armed = this.panel.lassoButton.ariaPressed = armed;
  }

  nearest({ x, y }, point) {
    const axes = axesOf(this.panel.plot);
    let best = { index: -1, distance: GRAB_RADIUS };
    for (let index = 0; axes && index < x.length; index++) {
      const [left, top] = axes.toPage(x[index], y[index]);
      const distance = Math.hypot(left - point[0], top - point[1]);
      if (distance < best.distance) best = { index, distance };
    }
    return best;
  }

  // The index of the tool's point there; 0 for a tool that works anywhere, -1 for none.
  target(point) {
    const { tool } = this;
    if (!HANDS[tool?.kind] || !axesOf(this.panel.plot)) return -1;
    if (tool.kind === "lasso") return 0;
    return tool.x ? this.nearest(tool, point).index : this.panel.plot._fullLayout.dragmode === "zoom" ? -1 : 0;
  }

  // The item that a click there would ask about.
  item(point) {
    if (this.panel.plot._fullLayout?.scene) return this.panel.hovered;
    const askable = (this.panel.plot.data ?? []).filter((trace) => trace.meta === "ask" && trace.visible !== "legendonly");
    const found = askable.map((trace) => ({ trace, ...this.nearest(trace, point) })).sort((a, b) => a.distance - b.distance)[0];
    return found?.trace.customdata[found.index];
  }

  hand(point) {
    if (this.active || this.target(point) >= 0) return HANDS[this.tool.kind];
    return this.tool?.kind === "pick" || this.item(point) !== undefined ? "pointer" : "";
  }

  // `active` says that the tool has taken the pointer, which Plotly would otherwise pan with.
  press(point, plain = false) {
    this.index = plain ? -1 : this.target(point);
    Object.assign(this, { active: this.index >= 0, path: [point], moved: false });
    if (this.active) this.move(point);
  }

  move(point) {
    if (!this.path) return;
    const [start, previous] = [this.path[0], this.path.at(-1)];
    this.moved ||= Math.hypot(point[0] - start[0], point[1] - start[1]) > CLICK_RADIUS;
    if (!this.active) return;
    this.path.push(point);
    const { kind } = this.tool;
    if (kind === "dial") this.dial(point);
    else if (kind === "turn") this.panel.turn(point[0] - previous[0], point[1] - previous[1]);
    else if (kind !== "tap") this.sketch(kind === "brush" || kind === "lasso" ? this.path : [point]);
    if (kind === "drag" && this.moved) this.drag(point, true);
  }

  lift() {
    const { path, active, index, moved, tool } = this;
    Object.assign(this, { path: null, active: false });
    if (!path) return;
    const kind = active && tool.kind;
    if (kind === "brush") this.emit({ points: path.map((point) => axesOf(this.panel.plot).toData(...point)) });
    else if (kind === "lasso" && moved) { this.arm(false); this.emit({ lasso: lassoed(this.panel.plot, path) }); }
    else if (kind === "tap") this.emit({ index: tool.ids[index] });
    else if (kind === "pair") this.pair(index);
    else if (kind === "drag" && moved) this.drag(path.at(-1), false);
    else if (!moved && kind !== "dial") this.click(path[0]);
    if (kind === "drag" || kind === "lasso") this.clear();
  }

  cancel() {
    Object.assign(this, { path: null, active: false });
    this.clear();
  }

  click(point) {
    const { tool } = this;
    const axes = tool?.kind === "pick" && axesOf(this.panel.plot);
    if (axes) {
      const [across, down] = axes.toData(...point).map(Math.round);
      const [row, col] = [tool.rows ? tool.rows[down] : down, tool.cols ? tool.cols[across] : Math.max(across, 0)];
      if (row >= 0 && col >= 0) this.emit({ row, col });
    } else if (this.item(point) !== undefined) this.emit({ ask: this.item(point) });
  }

  drag(point, held) {
    const [x, y] = axesOf(this.panel.plot).toData(...point);
    this.panel.holdView();
    this.emit({ index: this.index, x, y }, { held });
  }

  pair(second) {
    const { first, tool } = this;
    this.first = first === undefined ? second : undefined;
    if (first === second) this.clear();
    else if (first !== undefined) this.emit({ first: tool.ids?.[first] ?? first, second: tool.ids?.[second] ?? second });
  }

  dial(point) {
    const [x, y] = axesOf(this.panel.plot).toData(...point);
    const { player } = this.panel;
    const offsets = player.frames.map(({ series }) => (series.angle === undefined ? Infinity : Math.abs(Math.sin(series.angle - Math.atan2(y, x)))));
    if (Math.min(...offsets) < Infinity) player.seek(offsets.indexOf(Math.min(...offsets)));
  }

  sketch(path) {
    const box = this.canvas.getBoundingClientRect();
    [this.canvas.width, this.canvas.height] = [box.width, box.height];
    const pen = this.canvas.getContext("2d");
    const ink = colour(this.tool.colour ?? "$red", this.panel.theme);
    Object.assign(pen, { strokeStyle: ink, fillStyle: ink, lineCap: "round", lineJoin: "round", lineWidth: this.tool.kind === "brush" ? 6 : 1 });
    pen.translate(-box.left, -box.top);
    path.forEach((point) => pen.lineTo(...point));
    pen.stroke();
    if (this.tool.kind === "lasso") return Object.assign(pen, { globalAlpha: 0.12 }).fill("evenodd");
    pen.beginPath();
    pen.arc(...path.at(-1), this.tool.kind === "brush" ? 3 : 7, 0, 2 * Math.PI);
    pen.fill();
  }

  clear() {
    if (this.active) return;
    this.canvas.width = 0;
    this.first = undefined;
  }
}
