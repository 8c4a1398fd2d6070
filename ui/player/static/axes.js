// Ranges and ticks. While a slider moves, a range may grow but never shrinks, so nothing jumps.

function extent(traces, letter, log = false) {
  let [low, high] = [Infinity, -Infinity];
  for (const trace of traces) {
    if (trace.yaxis === "y2" || trace.type === "heatmap") continue;
    for (const value of trace[letter] ?? []) {
      if (!Number.isFinite(value) || (log && value <= 0)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : null;
}

// It keeps the direction of the second, since an axis may be reversed.
function union(first, second) {
  if (!first || !second) return second ?? first;
  const ends = [Math.min(...first, ...second), Math.max(...first, ...second)];
  return second[0] > second[1] ? ends.reverse() : ends;
}

// Widens the axes to hold the `kept` ranges. Returns the ranges that the figure needs by itself.
function fitAxes(data, layout, kept) {
  const own = {};
  for (const letter of layout.scene ? "xyz" : "xy") {
    const axis = (layout.scene ?? layout)[`${letter}axis`];
    own[letter] = axis.range ?? extent(data, letter, axis.type === "log");
    const range = union(kept[letter], own[letter]);
    if (!range) continue;
    if (axis.range || layout.scene) axis.range = [...range];
    else if (kept[letter]) axis.autorangeoptions = { include: range };
    if (axis.type === "log" && !axis.range && !axis.tickvals) Object.assign(axis, logTicks(range));
  }
  if (layout.scene) fitBox(layout.scene);
  return own;
}

function fitBox(scene) {
  const axes = [scene.xaxis, scene.yaxis, scene.zaxis];
  const longest = Math.max(...axes.map(({ range }) => (range ? range[1] - range[0] : 0))) || 1;
  const sides = axes.map((axis) => {
    const [low, high] = axis.range ?? [0, 0];
    const side = Math.max(high - low, 0.05 * longest) + 0.04 * longest;
    axis.range = [(low + high - side) / 2, (low + high + side) / 2];
    return side;
  });
  const [x, y, z] = sides.map((side) => (side * Math.sqrt(3)) / Math.hypot(...sides));
  Object.assign(scene, { aspectmode: "manual", aspectratio: { x, y, z } });
}

// Plotly crowds a short logarithmic axis with labels; three or four are enough.
function logTicks(range) {
  const [low, high] = range.map(Math.log10);
  if (high === low) return { tickvals: [range[0]], ticktext: [short(range[0])] };
  if (!(high - low > 0.6)) return { type: "linear" };
  const stride = Math.max(Math.ceil((high - low) / 3.5), 1);
  const tickvals = [];
  for (let power = stride * Math.floor(low / stride); power <= high + 1; power += stride) {
    for (const digit of high - low > 2 ? [1] : high - low > 1.2 ? [1, 3] : [1, 2, 5]) tickvals.push(Number(`${digit}e${power}`));
  }
  return { tickvals, ticktext: tickvals.map((value) => (value < 1e-3 || value >= 1e5 ? value.toExponential() : String(value))) };
}

// Between page pixels and data, from the plot area's box and the axes' current ranges.
function axesOf(plot) {
  const box = plot.querySelector(".nsewdrag")?.getBoundingClientRect();
  if (!box) return null;
  const [[left, right], [bottom, top]] = [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range];
  return {
    box,
    toData: (x, y) => [left + ((x - box.left) / box.width) * (right - left), top + ((y - box.top) / box.height) * (bottom - top)],
    toPage: (x, y) => [box.left + ((x - left) / (right - left)) * box.width, box.top + ((y - top) / (bottom - top)) * box.height],
  };
}
