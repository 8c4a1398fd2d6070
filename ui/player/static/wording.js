// The words of a figure that leaves the page: its title, its axes and its file's name.

// A remark or a sentence that starts like this tells the reader to use a tool.
const HINT = /^(click|drag|draw on|now change|choose the brush)\b/i;
// Turning needs no server, so a replay can still do it.
const TURNING = /^drag to turn/i;
// By a panel's name, for the small charts whose axes have no room for titles on the screen.
const AXIS_TITLES = {
  spectrum: ["Place, largest first", "Share of the trace"],
  spectra: ["Place", "Share of the largest"],
  certificate: ["Place", "Eigenvalue"],
  histogram: ["Cut", "Hyperplanes"],
  residuals: ["Residual", "Entries"],
  outliers: ["", "Entries"],
  columns: ["Column", "Held-out error"],
  fit: ["Given", "Fitted"],
  trade: ["", "Variance explained"],
  signal: ["Entry", "Value"],
  directions: ["Direction, around (°)", "Direction, upwards (°)"],
  ratio: ["Angle", "Chance ÷ worth"],
  readings: ["Reading", "Value"],
  pulls: ["Distance", "Pull"],
  bound: ["x", "Loss"],
  costs: ["", "Milliseconds"],
  steps: ["", "Error"],
  method_directions: ["Eigenvector of X", "Share of X's trace", "V along it"],
  method_spectrum: ["Place, largest first", "Eigenvalue"],
  method_counts: ["", "Newton steps", "CG steps"],
  method_copies: ["Entry of x", "Share of the entries"],
  method_loss: ["Residual", "Loss"],
};

function titleWithoutHints(title, turnable = false) {
  const [name, ...remarks] = title.split("; ");
  const stays = (clause) => !HINT.test(clause) || (turnable && TURNING.test(clause));
  const kept = remarks.map((remark) => remark.split(", or ").filter(stays).join(", or "));
  return [name.replace(/^Drag the /, "The "), ...kept.filter(Boolean)].join("; ");
}

function captionWithoutHints(caption, turnable = false) {
  const stays = (sentence) => !HINT.test(sentence) || (turnable && TURNING.test(sentence));
  return caption
    .split(/(?<=\.) /)
    .filter(stays)
    .join(" ");
}

// The page and the method, or the study, that a run belongs to.
function originOf(player, run = player.run) {
  const { page, method } = player.names ?? {};
  // The page's menu says nothing about a pinned run, whose stages name its method.
  const stages = new Set(run.frames.map(({ state }) => state?.title).filter(Boolean));
  const named = run === player.run ? method : [...stages].join(", ");
  return [run.scene.title ?? page, named].filter(Boolean).join(" · ");
}

// A title for x, y and the right-hand y. A view's own comes first, and an empty one is meant.
function axisTitles(spec, run) {
  if (isPicture(spec)) return [];
  const [name] = spec.title.split("; ");
  const { autorange, range = [] } = spec.layout.yaxis ?? {};
  const matrix =
    spec.data[0].type === "heatmap" && (autorange === "reversed" || range[0] > range[1]);
  const titles = matrix ? ["Column", "Row"] : [...(AXIS_TITLES[spec.name] ?? [])];
  if (spec.timeline) {
    const counted = bandsOf(run.frames).filter(({ from, to }) => to > from);
    titles[0] = counted.length > 1 ? "Iterations of each stage" : "Iterations";
    if (!titles[2]) titles[1] = forPlotly(name);
  }
  // The course draws eigenvalues as they are, and the pages as shares on a log scale.
  if (["spectrum", "spectra"].includes(spec.name) && spec.layout.yaxis?.type !== "log")
    titles[1] = "Eigenvalue";
  return ["xaxis", "yaxis", "yaxis2"].map(
    (axis, at) => spec.layout[axis]?.title?.text ?? titles[at],
  );
}

function fileName(words, ending) {
  const parts = words
    .join(" ")
    .toLowerCase()
    .match(/[\p{L}\p{N}]+(\.\d+)?/gu) ?? ["figure"];
  return `${parts.join("-").slice(0, 100)}.${ending}`;
}

function forPlotly(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function fromPlotly(text) {
  const plain = String(text).replaceAll("<br>", " ");
  return plain.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}
