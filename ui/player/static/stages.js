// A timeline's horizontal axis: a band for each stage, which counts that stage's own iterations.

const TICK_ROOM = 30;
const LETTER_WIDTH = 0.52;

// A method that starts afresh gets a new band.
function bandsOf(frames) {
  const bands = [];
  for (const { state, stage, step } of frames) {
    const last = bands.at(-1);
    const [title, iteration] = [state?.title ?? stage, state?.iteration];
    if (last?.title !== title || iteration < last.iteration) {
      bands.push({ title, from: last?.to ?? step, counted: [] });
    }
    const band = Object.assign(bands.at(-1), { to: step, iteration });
    if (state && !state.inner) band.counted.push([iteration, step]);
  }
  return bands;
}

function ticksOf({ counted }, pixelsPerStep) {
  if (!counted.length) return [];
  const [[first, from], [last, to]] = [counted[0], counted.at(-1)];
  const stepsEach = last > first ? (to - from) / (last - first) : 1;
  const rough = Math.max(TICK_ROOM / (pixelsPerStep * stepsEach), 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const stride = power * [1, 2, 5, 10].find((digit) => digit * power >= rough);
  const ticks = [];
  for (let count = stride * Math.ceil(first / stride); count <= last; count += stride) {
    ticks.push({ step: from + (count - first) * stepsEach, text: String(count) });
  }
  return ticks;
}

// The parts of a layout that show the stages between the steps `range`, in so many `pixels`.
function stageAxis(frames, range, pixels, theme) {
  const scale = pixels / (range[1] - range[0]);
  const bands = bandsOf(frames).filter(({ from, to }) => to > from);
  const ticks = [];
  for (const tick of bands.flatMap((band) => ticksOf(band, scale))) {
    const room = (tick.step - (ticks.at(-1)?.step ?? -Infinity)) * scale;
    if (room > 0.6 * TICK_ROOM) ticks.push(tick);
  }
  const named = new Set();
  const shapes = [];
  const annotations = [];
  const font = { size: theme.size - 1, color: colour("$ink/72", theme) };
  bands.forEach(({ title, from, to }, order) => {
    const place = { x0: from, x1: to, y0: 0, y1: 1, yref: "paper", layer: "below" };
    const fillcolor = colour(order % 2 ? "$orange/12" : "$blue/8", theme);
    shapes.push({ type: "rect", ...place, fillcolor, line: { width: 0 } });
    // Several starts of one method share one label.
    const other = bands.findIndex((band, at) => at > order && band.title !== title);
    const end = bands.at(other < 0 ? -1 : other - 1).to;
    const width = (end - from) * scale;
    if (width < font.size || named.has(title)) return;
    named.add(title);
    const upright = width > title.length * LETTER_WIDTH * font.size;
    const text = title.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    const at = { x: (from + end) / 2, y: 1, yref: "paper", yanchor: "top", showarrow: false };
    annotations.push({ text, ...at, textangle: upright ? 0 : -90, font });
  });
  const [tickvals, ticktext] = [ticks.map(({ step }) => step), ticks.map(({ text }) => text)];
  // The word stands in the margin, under the labels of the other axis.
  const corner = { x: 0, y: 0, xref: "paper", yref: "paper", xanchor: "right", yanchor: "top" };
  const unit = { name: "unit", text: "iter.", ...corner, xshift: -12, showarrow: false, font };
  if (ticks.length) annotations.push(unit);
  return { xaxis: { range, tickvals, ticktext, tickangle: 0 }, shapes, annotations };
}
