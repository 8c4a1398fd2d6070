// A cloud of points that fills its panel, with the names of its groups on it. We project a cloud in
// three dimensions ourselves, so names, the lasso and saved figures all know where each point lies.

// Nearly face on, because the first two axes hold the most spread.
const CLOUD_ANGLES = { around: 0.35, above: 0.25 };
// The empty rim, as a share of the cloud's longer side.
const CLOUD_RIM = 0.04;
// The nearest dot is this much larger than one in the middle, and the farthest as much smaller.
const DEPTH_CUE = 0.35;
// Above this many, WebGL draws faster than SVG.
const MANY_DOTS = 1500;
// How far a name may stand from its point, in pixels, and in how many directions.
const NAME_DISTANCES = [10, 24, 44, 72, 110, 160];
const NAME_DIRECTIONS = 12;
// In pixels of distance: what it costs a name to cover a dot or to lead its line through another
// name, and what it saves by keeping its place.
const NAME_COSTS = { dot: 14, crossing: 60, steady: 20 };
// A group's densest spot is looked for among so many of its members.
const MOST_ANCHORS = 60;
// A group gathers at a spot if its members are this many times as close to it as the other dots.
const GATHERED = 1.5;

// The figure in two dimensions, on axes that just hold it and the ranges that are `kept`.
// Also gives the `ranges` that it needs by itself.
function cloudFigure({ data, layout }, angles, kept = {}, gl = false) {
  const { scene, ...flat } = layout;
  const shown = scene ? projectCloud(data, angles ?? CLOUD_ANGLES, gl) : data;
  // A group whose members all lack a place has nothing for the legend to explain.
  for (const trace of shown)
    if (trace.customdata && trace.x.length && !finite(trace.x).length) trace.showlegend = false;
  const ranges = [..."xy"].map((letter) => extent(shown, letter) ?? [-1, 1]);
  const rim = CLOUD_RIM * Math.max(...ranges.map(([low, high]) => high - low)) || 1;
  const [x, y] = ranges.map(([low, high]) => [low - rim, high + rim]);
  const axis = (range) => ({ visible: false, range: [...range] });
  flat.xaxis = axis(union(kept.x, x));
  flat.yaxis = { ...axis(union(kept.y, y)), scaleanchor: "x" };
  if (scene) flat.shapes = cloudAxes(data, angles ?? CLOUD_ANGLES, scene.xaxis.gridcolor);
  return { figure: { data: shown, layout: flat }, ranges: { x, y } };
}

// A cloud is short of height in a wide panel, so there the legend stands beside it.
function suitPanel({ data, layout }, width, height, theme) {
  shrinkMarks(data, Math.min(width, height), theme);
  if (width > 1.15 * height)
    Object.assign(layout.legend, { orientation: "v", x: 0, xanchor: "right", yanchor: "top" });
}

// From a point to its place across, upwards and towards the eye. The y axis stays upright.
function cloudCamera(data, { around, above }) {
  const ranges = [..."xyz"].map((letter) => extent(data, letter) ?? [0, 0]);
  const centre = ranges.map(([low, high]) => (low + high) / 2);
  const [sin, cos] = [Math.sin(around), Math.cos(around)];
  const [rise, level] = [Math.sin(above), Math.cos(above)];
  const see = (point) => {
    const [x, y, z] = point.map((value, axis) => value - centre[axis]);
    const forward = sin * x + cos * z;
    return [cos * x - sin * z, level * y - rise * forward, rise * y + level * forward];
  };
  return { see, centre, ranges };
}

function projectCloud(data, angles, gl) {
  const { see, ranges } = cloudCamera(data, angles);
  const reach = Math.max(...ranges.map(([low, high]) => high - low)) / 2 || 1;
  const many = data.reduce((sum, { x }) => sum + x.length, 0) > MANY_DOTS;
  const type = many && gl ? "scattergl" : "scatter";
  const traces = data.map(({ z, ...solid }, legendrank) => {
    const trace = { ...solid, type };
    const seen = Array.from(trace.x, (x, at) => see([x, trace.y[at], z[at]]));
    const [x, y, near] = [0, 1, 2].map((axis) => Float64Array.from(seen, (point) => point[axis]));
    // Marks lie over the dots, and a near group over a far one.
    if (!trace.customdata) return { depth: Number.MAX_VALUE, trace: { ...trace, x, y } };
    const size = near.map((d) => trace.marker.size * (1 + (DEPTH_CUE * (d || 0)) / reach));
    const depth = finite(near).reduce((sum, d) => sum + d, 0) / near.length || 0;
    return { depth, trace: { ...trace, x, y, legendrank, marker: { ...trace.marker, size } } };
  });
  return traces.sort((a, b) => a.depth - b.depth).map(({ trace }) => trace);
}

// Three faint lines through the middle show how the cloud is turned.
function cloudAxes(data, angles, color) {
  const { see, centre, ranges } = cloudCamera(data, angles);
  return ranges.map((range, axis) => {
    const [[x0, y0], [x1, y1]] = range.map((end) => see(centre.with(axis, end)));
    return { type: "line", x0, y0, x1, y1, layer: "below", line: { color, width: 1.5 } };
  });
}

// The items in sight, by their numbers, each with its place in the data and on the page.
function dotsOf(plot) {
  const { toPage, box } = axesOf(plot);
  const dots = new Map();
  for (const { customdata, x, y, visible } of plot.data) {
    if (!customdata || visible === "legendonly") continue;
    customdata.forEach((item, at) => {
      const [left, top] = toPage(x[at], y[at]);
      if (left >= box.left && left <= box.right && top >= box.top && top <= box.bottom)
        dots.set(item, { x: x[at], y: y[at], left, top });
    });
  }
  return dots;
}

// The items inside a closed path on the page, by the even-odd rule.
function lassoed(plot, path) {
  const inside = ({ left, top }) => {
    const crossings = path.filter(([x, y], at) => {
      const [u, v] = path.at(at - 1);
      return y > top !== v > top && left < x + ((top - y) * (u - x)) / (v - y);
    });
    return crossings.length % 2 === 1;
  };
  return [...dotsOf(plot)].filter(([, dot]) => inside(dot)).map(([item]) => item);
}

function closeness(one, other) {
  return 1 / (30 + Math.hypot(one.left - other.left, one.top - other.top));
}

// A name on a group that is strewn among the others would seem to name the cluster beneath it.
function gathers(members, dots, anchor) {
  const inside = new Set(members);
  const [own, others] = [[], []];
  for (const [item, dot] of dots)
    if (item !== anchor) (inside.has(item) ? own : others).push(closeness(dot, dots.get(anchor)));
  const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
  return !own.length || !others.length || mean(own) > GATHERED * mean(others);
}

// The member with the most company. One that was chosen `before` stays while it does nearly as well.
function anchorOf(members, dots, before) {
  const seen = Array.from(members).filter((item) => dots.has(item));
  const some = seen.filter((_, at) => at % Math.ceil(seen.length / MOST_ANCHORS) === 0);
  const company = (item) => {
    const total = some.reduce((sum, one) => sum + closeness(dots.get(one), dots.get(item)), 0);
    return total * (item === before ? 1.3 : 1);
  };
  const scores = some.map(company);
  return some[scores.indexOf(Math.max(...scores))];
}

// Boxes are given by their centres, and a dot counts as a small one.
function overlaps(box, { left, top, width = 6, height = 6 }) {
  const across = 2 * Math.abs(box.left - left) < box.width + width;
  return across && 2 * Math.abs(box.top - top) < box.height + height;
}

// The cheapest place beside `dot` that lies in the `frame` and on no other name, if there is one.
function placeName(dot, [width, height], frame, taken, dots, before) {
  let best = null;
  for (let order = 0; order < NAME_DISTANCES.length * NAME_DIRECTIONS; order++) {
    const distance = NAME_DISTANCES[Math.floor(order / NAME_DIRECTIONS)];
    const angle = (2 * Math.PI * order) / NAME_DIRECTIONS;
    const left = dot.left + Math.sin(angle) * (distance + width / 2);
    const top = dot.top - Math.cos(angle) * (distance + height / 2);
    const box = { left, top, width, height };
    const covers = (other) => overlaps(box, other);
    const across = Math.min(left - frame.left, frame.right - left) >= width / 2;
    const down = Math.min(top - frame.top, frame.bottom - top) >= height / 2;
    if (!across || !down || taken.some(covers)) continue;
    let cost = distance - (order === before ? NAME_COSTS.steady : 0);
    for (const other of dots) if (covers(other)) cost += NAME_COSTS.dot;
    const line = [0.2, 0.4, 0.6, 0.8].map((share) => ({
      left: dot.left + share * (left - dot.left),
      top: dot.top + share * (top - dot.top),
    }));
    const crosses = (other) => other.line.some(covers) || line.some((p) => overlaps(other, p));
    cost += NAME_COSTS.crossing * taken.filter(crosses).length;
    if (!best || cost < best.cost) best = { ...box, order, cost, line };
  }
  return best;
}

// The names as Plotly's annotations: those of marked points first, and then the `groups`.
// `memory` holds their last places, so that they do not hop about while the cloud moves.
function cloudNames(plot, groups, theme, memory = new Map()) {
  const axes = axesOf(plot);
  if (!axes) return [];
  const dots = dotsOf(plot);
  const names = [];
  for (const { meta, hovertext, x, y } of plot.data) {
    for (const [at, text] of meta === "named" ? hovertext.entries() : []) {
      const [left, top] = axes.toPage(x[at], y[at]);
      const dot = { x: x[at], y: y[at], left, top };
      if (Number.isFinite(left)) names.push({ text, colour: "$crimson", sign: "", dot });
    }
  }
  for (const group of groups) {
    const item = anchorOf(group.members, dots, memory.get(group.text)?.item);
    if (item === undefined || (group.optional && !gathers(group.members, dots, item))) continue;
    names.push({ ...group, item, dot: dots.get(item) });
  }
  const pen = canvasOf(0, 0).getContext("2d");
  const size = theme.size + 1;
  pen.font = `600 ${size}px ${theme.family}`;
  const [taken, all] = [[], [...dots.values()]];
  return names.flatMap(({ text, sign, colour: hue, item, dot }) => {
    const sides = [pen.measureText(`${sign} ${fromPlotly(text)}`).width + 10, 1.3 * size + 8];
    const place = placeName(dot, sides, axes.box, taken, all, memory.get(text)?.order);
    if (!place) return [];
    taken.push(place);
    memory.set(text, { item, order: place.order });
    const ink = colour(hue, theme);
    return {
      text: sign ? `<span style="color:${ink}">${sign}</span> ${text}` : text,
      font: { size, weight: 600, color: colour("$ink", theme) },
      ...{ x: dot.x, y: dot.y, ax: place.left - dot.left, ay: place.top - dot.top },
      ...{ arrowhead: 0, arrowwidth: 1, arrowcolor: ink, standoff: 3 },
      ...{ bgcolor: colour("$paper/85", theme), bordercolor: ink, borderpad: 2 },
    };
  });
}
