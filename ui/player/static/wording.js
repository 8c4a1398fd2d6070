// The words of a figure that leaves the page: its title, its axes and its file's name.

// A remark or a sentence that starts like this tells the reader to use a tool.
const HINT = /^(click|drag|draw on|now change|choose the brush)\b/i;
// Turning needs no server, so a replay can still do it.
const TURNING = /^drag to turn/i;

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
  const titles = matrix ? ["Column", "Row"] : [...(spec.axes ?? [])];
  if (spec.timeline) {
    const counted = bandsOf(run.frames).filter(({ from, to }) => to > from);
    titles[0] = counted.length > 1 ? "Iterations of each stage" : "Iterations";
    if (!titles[2]) titles[1] = forPlotly(name);
  }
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
