// The palette, after Okabe and Ito, and the look that all charts and buttons share.

const HUES = {
  light: { blue: "0072B2", orange: "E69F00", green: "009E73", purple: "CC79A7", red: "D55E00", sky: "56B4E9", yellow: "B8A800", muted: "7A8494", brown: "7B4A21", crimson: "D81B60", ink: "1C2430", paper: "FFFFFF" },
  dark: { blue: "4BA3E3", orange: "F0AE2B", green: "2BBF94", purple: "E093BE", red: "F0782B", sky: "A5DBF7", yellow: "F0E442", muted: "8F99A8", brown: "A9713F", crimson: "FF5C93", ink: "E8ECF2", paper: "10141B" },
};
const ICONS = {
  play: "M4 2l10 6-10 6z", pause: "M3 2h4v12H3zM9 2h4v12H9z", replay: "M8 0v3a6 6 0 1 1-6 6h2a4 4 0 1 0 4-4v3L3.500 4z",
  back: "M12 3v10L4 8z", forward: "M4 3v10l8-5z", end: "M2 3v10l8-5zM11 3h2.500v10H11z",
  camera: "M6 2L5 4H1v10h14V4h-4l-1-2zM8 6a3 3 0 0 0 0 6 3 3 0 0 0 0-6z",
  download: "M7.200 1h1.600v6.500L11 5.300l1.100 1.100L8 10.500 3.900 6.400 5 5.300l2.200 2.200zM2 12.500h12V14H2z", video: "M1 3.500h10v3.200L15 4v8l-4-2.700v3.200H1z",
  pin: "M5 1h6v1.500l-1 .500v4l2.500 2v1.500H8.700V15H7.300v-4.500H3.500V9L6 7V3l-1-.500z",
  steps: "M3 2h10v2H6.500L10 8l-3.500 4H13v2H3v-1.500L7 8 3 3.500z",
  enlarge: "M9 2h5v5h-1.500V3.500H9zM2 9h1.500v3.500H7V14H2z", close: "M3 4l1-1 4 4 4-4 1 1-4 4 4 4-1 1-4-4-4 4-1-1 4-4z",
  lasso: "M8 1C4 1 1 3 1 6c0 1.700 1 3.100 2.700 4L2 14.500l1.400.500 1.700-4.400C6 10.900 7 11 8 11c4 0 7-2 7-5s-3-5-7-5zM8 2.500c3.200 0 5.500 1.500 5.500 3.500S11.200 9.500 8 9.500 2.500 8 2.500 6 4.800 2.500 8 2.500z",
  point: "M7.300 1h1.400v5H7.300zM7.300 10h1.400v5H7.300zM1 7.300h5v1.400H1zM10 7.300h5v1.400h-5z",
};
const COLOUR_KEYS = /color/i;

function element(tag, className, parent, text) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  if (text !== undefined) made.textContent = text;
  parent?.append(made);
  return made;
}

function iconButton(parent, icon, label, act) {
  const made = element("button", `rs-${icon}`, parent);
  made.innerHTML = `<svg viewBox="0 0 16 16" aria-hidden="true"><path fill-rule="evenodd" d="${ICONS[icon]}"/></svg>`;
  return Object.assign(made, { title: label, ariaLabel: label, onclick: act });
}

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
    layout.margin.b = theme.size + 7;
    layout.xaxis = merge(layout.xaxis, { showgrid: false, automargin: false, tickfont: { size: theme.size - 1 } });
    layout.yaxis = merge(layout.yaxis, { automargin: false, nticks: 4, tickformat: ".5~g" });
  }
  return layout;
}

function isPicture(panel) {
  return Boolean(panel.layout.scene || panel.layout.yaxis?.scaleanchor);
}
