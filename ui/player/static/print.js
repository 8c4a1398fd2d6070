// A panel drawn anew for paper: at any size, on either ground, and apart from the screen.

// A saved file cannot load the page's web font.
const PRINT_FONT = "Helvetica, Arial, sans-serif";
// From this width on, a long legend stands beside the chart.
const WIDE_FIGURE = 480;
const FULL_PICTURE = 450;

function printTheme(name, size = 11) {
  return { name, family: PRINT_FONT, size };
}

// What a panel shows at the frame `index`. It holds still while the player moves on.
function momentOf(panel, index = panel.player.index) {
  const { player, spec, zoom, angles, plot } = panel;
  const { run, overlay, pinned, pinLabel } = player;
  const camera = plot._fullLayout?.scene?._scene?.getCamera();
  const hidden = (plot.data ?? []).filter(({ visible }) => visible === "legendonly");
  const view = { spec, zoom, angles, camera, hidden: hidden.map(({ name }) => name) };
  if (panel !== player.pinnedPanel) return { ...view, run, index, overlay, pinned, pinLabel };
  return { ...view, run: pinned, index: pinned.frames.length - 1, overlay: player.pinnedLook };
}

// `small` is for one of a frame's many panels, whose own title must do for its vertical axis.
function printedFigure(moment, theme, width, height, small = false) {
  const { spec, run, index, overlay, pinned, zoom, camera } = moment;
  const template = themed(spec, theme);
  let figure = bind(template, run, index, overlay);
  figure.layout = structuredClone(figure.layout);
  if (spec.timeline) {
    Object.assign(figure.layout.margin, { l: 5 * theme.size, r: spec.layout.margin?.r ?? 10 });
    addSteps(figure, template, run, pinned, width, theme);
    figure.layout.annotations = figure.layout.annotations.filter(({ name }) => name !== "unit");
    nameCurves(figure.data, moment, small);
  }
  // A legend that grew would make a film's picture jump.
  for (const trace of moment.film ? figure.data : []) {
    if (trace.showlegend && trace.y?.length === 0)
      Object.assign(trace, { x: [null], y: [null], z: [null] });
  }
  figure.data = figure.data.filter(
    ({ y, name }) => y?.length !== 0 && !moment.hidden.includes(name),
  );
  for (const trace of figure.data) if (trace.type === "scattergl") trace.type = "scatter";
  if (isPicture(spec) && !small) shrinkMarks(figure.data, Math.min(width, height), theme);
  if (spec.cloud) figure = { ...cloudFigure(figure, moment.angles).figure, groups: spec.cloud };
  fitAxes(figure.data, figure.layout, {});
  const { layout } = figure;
  if (!layout.scene) {
    if (zoom) [layout.xaxis.range, layout.yaxis.range] = structuredClone(zoom);
    if (!spec.cloud) dressAxes(layout, moment, theme, small);
    if (!small) addColourBar(figure.data[0], theme);
  } else if (hasWebGl()) layout.scene.camera = camera ?? layout.scene.camera;
  else figure = flatten(figure, moment.angles ?? anglesOf(layout.scene.camera.eye));
  placeLegend(figure, width, isPicture(spec) && !small && width > 1.25 * height);
  if (spec.timeline && !small) raiseStageNames(figure.layout, height, theme);
  // Lines keep their own width in the legend, so that dashes show. A picture's dots are too small.
  if (!isPicture(spec)) figure.layout.legend.itemsizing = "trace";
  figure.layout.legend.font = { size: theme.size - 1 };
  Object.assign(figure.layout, { width, height });
  return figure;
}

// On the screen a hover tells the pinned curve from the current one.
function nameCurves(data, { spec, pinned }, small) {
  const behind = data.slice(spec.data.length);
  if (!pinned || small || !behind.length) return;
  if (!data[0].name) Object.assign(data[0], { name: "This run", showlegend: true });
  Object.assign(behind[0], { name: "Pinned run", showlegend: true });
}

// Above the chart, no curve runs through them.
function raiseStageNames(layout, height, theme) {
  const room = 1.6 * theme.size;
  for (const note of layout.annotations) if (note.textangle === 0) note.yanchor = "bottom";
  layout.margin.t = room;
  if (layout.legend.orientation === "h") layout.legend.y = 1 + room / (0.7 * height);
}

// A picture's marks are sized for the screen, and would crowd a small figure.
function shrinkMarks(data, side, theme) {
  const factor = Math.min(Math.max(side / FULL_PICTURE, 0.55), 1);
  for (const trace of data) {
    if (Number.isFinite(trace.marker?.size)) trace.marker.size *= factor;
    if (trace.mode !== "markers+text") continue;
    trace.textfont = { ...trace.textfont, size: theme.size * Math.max(factor, 0.7) };
  }
}

function dressAxes(layout, { spec, run }, theme, small) {
  const titles = axisTitles(spec, run);
  const ink = colour("$ink/72", theme);
  ["xaxis", "yaxis", "yaxis2"].forEach((name, at) => {
    const axis = layout[name];
    if (!axis) return;
    if (isPicture(spec)) axis.constrain = "domain";
    const bare = axis.visible === false;
    if (titles[at] && !(small && (at || bare))) {
      axis.title = { text: titles[at], standoff: 6, font: { size: theme.size } };
      if (bare) Object.assign(axis, { visible: true, showticklabels: false, showgrid: false });
    }
    axis.automargin = true;
    if (bare || axis.showticklabels === false || spec.data[0]?.type === "heatmap") return;
    Object.assign(axis, { showline: true, linecolor: ink, ticks: "outside", ticklen: 3 });
    axis.tickcolor = ink;
  });
  layout.margin.t = Math.max(layout.margin.t, 8);
}

// Only where the colours stand for the very numbers that a hover would give.
function addColourBar(trace, theme) {
  if (trace?.type !== "heatmap" || trace.hoverinfo === "skip") return;
  const same = (value, other) => !(Math.abs(value - other) > 1e-5 * Math.abs(value));
  const { z, customdata = z } = trace;
  if (!z.every((row, i) => row.every((value, j) => same(value, customdata[i]?.[j])))) return;
  const tickfont = { size: theme.size - 1 };
  trace.showscale = true;
  trace.colorbar = { thickness: 9, outlinewidth: 0, xpad: 4, ypad: 0, tickfont };
}

function placeLegend({ data, layout }, width, roomBeside) {
  const named = data.filter(({ showlegend }) => showlegend);
  const beside = layout.legend.orientation === "v" || roomBeside || named.length > 6;
  const fits =
    width >= WIDE_FIGURE || (roomBeside && named.every(({ name }) => name?.length <= 12));
  const place =
    beside && fits
      ? { orientation: "v", x: layout.yaxis2 ? 1.12 : 1.01, y: 1, yanchor: "top" }
      : { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" };
  // Plotly would make a tall legend scroll, which a file cannot.
  Object.assign(layout.legend, place, { maxheight: 1, tracegroupgap: 0, traceorder: "normal" });
}

// The figure as SVG text. Only a 3D scene in it is a bitmap, with `scale` pixels to a unit.
async function drawn(figure, theme, scale) {
  const named = figure.groups || figure.data.some(({ mode }) => mode === "markers+text");
  if (named) await settleLabels(figure, theme);
  const { width, height } = figure.layout;
  const config = { plotGlPixelRatio: Math.min(Math.max(scale, 2), 4) };
  const options = { format: "svg", width, height, imageDataOnly: true };
  return Plotly.toImage({ ...figure, config }, options);
}

// Where a name fits depends on the size, and can be measured only on the page.
async function settleLabels({ data, layout, groups }, theme) {
  const plot = element("div", "rs-offstage", document.body);
  try {
    await Plotly.newPlot(plot, data, structuredClone(layout));
    const { textfont } = data.find(({ mode }) => mode === "markers+text") ?? {};
    await placeLabels(plot, { ...theme, ...textfont });
    if (groups) layout.annotations = cloudNames(plot, groups, theme);
  } finally {
    Plotly.purge(plot);
    plot.remove();
  }
}
