// The numbers behind a panel, as CSV.

// As in ../text.py, whose readers undo the apostrophe.
const FORMULA = /^'*[=+\-@\t\r]/;

function csvCell(value) {
  if (typeof value === "number") {
    // Most arrays travel in single precision, whose further digits mean nothing.
    const single = Math.fround(value) === value && !Number.isInteger(value);
    return Number.isFinite(value) ? String(single ? Number(value.toPrecision(7)) : value) : "";
  }
  const text = FORMULA.test(value ?? "") ? `'${value}` : (value ?? "");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// The byte-order mark tells a spreadsheet that this is UTF-8.
function csvFile(rows) {
  const lines = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`);
  return new Blob(["\ufeff", ...lines], { type: "text/csv" });
}

// A header and the rows. A picture has none.
function panelRows(moment) {
  const { spec, run, index, overlay } = moment;
  if (spec.timeline) return timelineRows(moment);
  const data = bind(spec.data, run, index, overlay).filter(
    ({ y, z, name }) => (z ?? y)?.length && !moment.hidden.includes(name),
  );
  const titles = axisTitles(spec, run).map((title) => title && fromPlotly(title));
  if (["heatmap", "contour"].includes(data[0]?.type)) return gridRows(data[0], spec.layout, titles);
  return pointRows(data, spec.layout, titles);
}

function timelineRows({ spec, run, index, overlay, pinned }) {
  const [name] = spec.title.split("; ");
  const level = /; dashed: (.*)/.exec(spec.title)?.[1];
  const traces = spec.data.filter(({ y }) => !y.$history || overlay.selected);
  const titles = traces.map(({ y, name: own }) => {
    if (y.$history) return "The selected item";
    return fromPlotly(own ?? "") || (y.$constant !== undefined && level) || name;
  });
  const rowsOf = (shown, label) => {
    const columns = bind(traces, shown, index, shown === run ? overlay : {});
    return shown.frames.map(({ state, stage }, at) => [
      ...(pinned ? [label] : []),
      ...[at + 1, state?.title ?? stage, state?.iteration],
      ...columns.map(({ y }, order) => (shown === run || traces[order].y.$series ? y[at] : null)),
    ]);
  };
  const header = [...(pinned ? ["run"] : []), "frame", "stage", "iteration", ...titles];
  return [header, ...rowsOf(run, "current"), ...(pinned ? rowsOf(pinned, "pinned") : [])];
}

// Where the colours are scaled, `customdata` holds the values themselves.
function gridRows(trace, layout, [across, down]) {
  const cells = trace.customdata?.[0]?.length ? trace.customdata : trace.z;
  const label = (letter, at) => {
    const axis = layout[`${letter}axis`];
    const named = axis?.ticktext?.[axis.tickvals.indexOf(at)];
    return entry(trace[letter]?.[at] ?? named ?? at + 1);
  };
  const header = [`${down || "Row"} \\ ${across || "Column"}`];
  header.push(...Array.from(cells[0], (_, at) => label("x", at)));
  return [header, ...cells.map((row, at) => [label("y", at), ...row])];
}

function entry(value) {
  if (typeof value !== "string") return value;
  return /^-?\d+(\.\d+)?(e[-+]\d+)?$/.test(value) ? Number(value) : fromPlotly(value);
}

function pointRows(data, layout, titles) {
  // Heights that were bent to fit an axis come with their values, and their guides without.
  const bent = data.filter(({ hovertemplate }) => hovertemplate?.includes("%{customdata"));
  const records = (bent.length ? bent : data).flatMap((trace, order) => {
    if (trace.meta === "band") return [];
    const band = data.find((t) => t.meta === "band" && trace.name && t.legendgroup === trace.name);
    const kind = trace.type === "bar" ? "bars" : (trace.mode ?? "surface");
    const ring = trace.legendgroup && `${trace.legendgroup}, after the polish`;
    const series = fromPlotly(trace.name || ring || `${kind} ${order + 1}`);
    const each = (values, at) => (typeof values === "object" ? values?.[at] : undefined);
    const points = Array.from(bent.length ? trace.customdata : trace.y, (y, at) => ({
      series,
      label: entry(each(trace.hovertext, at)),
      x: entry(trace.x ? trace.x[at] : at + 1),
      y: entry(y),
      z: trace.z?.[at],
      // A band runs out along the least values, and back along the greatest.
      least: band?.y[at],
      greatest: band?.y.at(-1 - at),
      colour: Number.isFinite(each(trace.marker?.color, at)) ? trace.marker.color[at] : undefined,
    }));
    const known = (value) => typeof value === "string" || Number.isFinite(value);
    return points.filter(({ x, y }) => known(x) && known(y));
  });
  if (!records.length) return [];
  const keys = Object.keys(records[0]).filter((key) => records.some((r) => r[key] !== undefined));
  const title = (key) => {
    if (key === "y" && layout.yaxis2) return "value";
    const own = (layout.scene ?? layout)[`${key}axis`]?.title?.text;
    return fromPlotly(own ?? "") || titles[["x", "y"].indexOf(key)] || key;
  };
  return [keys.map(title), ...records.map((record) => keys.map((key) => record[key]))];
}
