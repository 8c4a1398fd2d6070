// The palette, after Okabe and Ito, and the look that all charts share.

const HUES = {
  light: { blue: "0072B2", orange: "E69F00", green: "009E73", purple: "CC79A7", red: "D55E00", sky: "56B4E9", yellow: "B8A800", muted: "7A8494", brown: "7B4A21", ink: "1C2430", paper: "FFFFFF" },
  dark: { blue: "4BA3E3", orange: "F0AE2B", green: "2BBF94", purple: "E093BE", red: "F0782B", sky: "A5DBF7", yellow: "F0E442", muted: "8F99A8", brown: "A9713F", ink: "E8ECF2", paper: "10141B" },
};
const COLOUR_KEYS = /color/i;

function themeOf(element) {
  const style = getComputedStyle(element);
  const dark = Number(style.color.match(/[\d.]+/)?.[0]) > 128;
  return { name: dark ? "dark" : "light", family: style.fontFamily, size: parseFloat(style.fontSize) - 1 };
}

function colour(token, theme) {
  const [, name, opacity] = /^\$(\w+)(?:\/(\d+))?$/.exec(token) ?? [];
  const hex = HUES[theme.name][name];
  if (!hex) return token;
  const channels = [0, 2, 4].map((at) => parseInt(hex.slice(at, at + 2), 16));
  return `rgba(${channels},${(opacity ?? 100) / 100})`;
}

// Only under keys that hold colours, so that a user's label "$blue" stays a label.
function paint(value, theme, inColour = false) {
  if (typeof value === "string") return inColour ? colour(value, theme) : value;
  if (Array.isArray(value)) return value.map((item) => paint(item, theme, inColour));
  if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
  const entries = Object.entries(value).map(([key, item]) => [key, paint(item, theme, COLOUR_KEYS.test(key))]);
  return Object.fromEntries(entries);
}

function merge(base, changes) {
  const merged = { ...base };
  for (const [key, value] of Object.entries(changes)) {
    const nested = value?.constructor === Object && base[key]?.constructor === Object;
    merged[key] = nested ? merge(base[key], value) : value;
  }
  return merged;
}

function baseLayout(panel, theme) {
  const picture = isPicture(panel);
  const axis = () => ({
    gridcolor: "$ink/9", zeroline: false, automargin: true, fixedrange: !picture,
    tickfont: { color: "$ink/72" }, title: { standoff: 4, font: { size: theme.size } },
  });
  const depth = () => ({ gridcolor: theme.name === "dark" ? "#2E3642" : "#DDE1E6", zeroline: false, showbackground: false, showspikes: false, nticks: 5 });
  const layout = {
    paper_bgcolor: "$paper/0", plot_bgcolor: "$paper/0",
    font: { family: theme.family, size: theme.size, color: "$ink" },
    margin: { l: picture ? 6 : 3.9 * theme.size, r: 8, t: 4, b: 4 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: "$paper/0", itemdoubleclick: false, itemsizing: "constant", uirevision: "kept" },
    hoverlabel: { bgcolor: "$paper", bordercolor: "$muted", font: { color: "$ink" } },
    modebar: { bgcolor: "$paper/0", color: "$muted", activecolor: "$ink", orientation: "v" },
    xaxis: axis(), yaxis: axis(), dragmode: picture ? "pan" : false,
  };
  if (panel.layout.scene) layout.scene = { xaxis: depth(), yaxis: depth(), zaxis: depth(), dragmode: "turntable" };
  if (panel.layout.images) layout.margin = { l: 4, r: 4, t: 4, b: 4 };
  if (panel.timeline) {
    layout.hovermode = "x";
    layout.xaxis = merge(layout.xaxis, { showticklabels: false, showgrid: false });
    layout.yaxis = merge(layout.yaxis, { automargin: false, nticks: 4, tickformat: ".4~g" });
  }
  return layout;
}

function isPicture(panel) {
  return Boolean(panel.layout.scene || panel.layout.yaxis?.scaleanchor);
}

// Plotly crowds a short logarithmic axis with labels; three or four are enough.
function logTicks(traces) {
  const logs = traces.flatMap((trace) => trace.y).filter((value) => value > 0).map(Math.log10);
  const [low, high] = [logs.reduce((a, b) => Math.min(a, b), Infinity), logs.reduce((a, b) => Math.max(a, b), -Infinity)];
  if (!(high - low > 0.6)) return { type: "linear" };
  const stride = Math.max(Math.ceil((high - low) / 3.5), 1);
  const tickvals = [];
  for (let power = stride * Math.floor(low / stride); power <= high + 1; power += stride) {
    for (const digit of high - low > 2 ? [1] : high - low > 1.2 ? [1, 3] : [1, 2, 5]) tickvals.push(Number(`${digit}e${power}`));
  }
  return { tickvals, ticktext: tickvals.map((value) => (value < 1e-3 || value >= 1e5 ? value.toExponential() : String(value))) };
}
