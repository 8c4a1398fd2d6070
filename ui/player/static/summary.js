// A figure in words: for a screen reader, and in place of a chart that would be empty.

const short = (value) => String(Number(value.toPrecision(3)));
const finite = (values) => Array.from(values ?? []).filter(Number.isFinite);

// The sentence to show instead of a chart that has nothing to draw.
function instead(spec, data, done) {
  if (isPicture(spec) || data.some((trace) => trace.type === "heatmap")) return "";
  if (!spec.timeline) return data.some((trace) => finite(trace.y).length) ? "" : done ? "This run has nothing to show here." : "This is drawn later in the run.";
  const values = spec.data.flatMap((trace, order) => (trace.y.$series ? [finite(data[order].y)] : []));
  if (!done || values.some((series) => series.length > 1)) return "";
  const only = values.flat();
  return only.length ? `The method reports only one value: ${short(only[0])}.` : "This method does not report it.";
}

function summary(spec, data, stats) {
  const words = [`${spec.title}.`, spec.summary];
  if (isPicture(spec) || spec.summary) words.push(...stats.map(([label, value]) => `${label}: ${value}.`));
  else {
    for (const trace of data.filter((candidate) => candidate.line?.dash !== "dash").slice(0, 3)) {
      const values = finite(trace.orientation === "h" ? trace.x : trace.y);
      const [name, [low, high]] = [trace.name || "It", extent([{ y: values }], "y") ?? []];
      if (!values.length) continue;
      if (trace.type === "bar" && values.length <= 12) words.push(`The bars are ${values.map(short).join(", ")}.`);
      else if (trace.mode?.includes("lines")) words.push(`${name} goes from ${short(values[0])} to ${short(values.at(-1))}.`);
      else words.push(`${name} has ${values.length} values, from ${short(low)} to ${short(high)}.`);
    }
  }
  return words.filter(Boolean).join(" ");
}
