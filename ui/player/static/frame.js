// A whole frame for saving: the panels as they stand on the screen, the figures and the caption.

const FRAME_MARGIN = 12;

// Gives a function from a frame's index to its poster, with `scale` pixels to one on the screen.
// In a `film` the timelines have a cursor.
function framePrinter(player, { scale = 2, widest = Number.POSITIVE_INFINITY, film = false } = {}) {
  const { run, overlay } = player;
  const theme = printTheme(player.theme.name, player.theme.size);
  const origin = originOf(player);
  const shown = player.allPanels().filter(({ root }) => root.offsetWidth);
  const boxes = shown.map(({ root }) => root.getBoundingClientRect());
  const [left, top] = ["left", "top"].map((side) => Math.min(...boxes.map((box) => box[side])));
  const [right, bottom] = ["right", "bottom"].map((s) => Math.max(...boxes.map((box) => box[s])));
  const line = LINE_HEIGHT * theme.size;
  const [room, head] = [right - left, FRAME_MARGIN + 3.2 * line];
  const sides = [room + 2 * FRAME_MARGIN, head + bottom - top + 2.5 * line + FRAME_MARGIN];
  const ratio = Math.min(scale, widest / Math.max(...sides));
  // Video encoders need even sides.
  const [width, height] = sides.map((side) => 2 * Math.floor((side * ratio) / 2));
  const parts = shown.map((panel, at) => {
    const moves = panel !== player.pinnedPanel && panel.animated;
    return { moment: momentOf(panel), own: panel !== player.pinnedPanel, moves, box: boxes[at] };
  });

  async function addPanel(poster, part, index) {
    const { box, moves, own } = part;
    const moment = own ? { ...part.moment, index, film } : part.moment;
    const [x, y] = [FRAME_MARGIN + box.left - left, head + box.top - top];
    const [name, ...remarks] = titleWithoutHints(moment.spec.title).split("; ");
    let below = poster.write(name, x, y, box.width - 8, { bold: true, lines: 1 });
    const small = { size: theme.size - 1, lines: 1 };
    below = poster.write(remarks.join(" · "), x, below, box.width - 8, small);
    const followed = film && moment.spec.timeline;
    if (moves || !part.drawing) {
      const figure = printedFigure(moment, theme, box.width - 8, y + box.height - below - 4, true);
      if (followed) part.range = addCursor(figure.layout, theme);
      part.drawing = await drawn(figure, theme, ratio);
    }
    const placed = poster.place(part.drawing, x, below);
    if (followed) moveCursor(placed, part.range, run.frames[index].step);
  }

  return async (index) => {
    const poster = new Poster(width, height, ratio, theme);
    const frame = run.frames[index];
    const last = run.done && index === run.frames.length - 1;
    const stats = ((last && overlay.stats) || frame.stats).map(([a, b]) => `${a}: ${b}`);
    const heading = { size: theme.size + 4, bold: true, lines: 1 };
    const below = poster.write(origin, FRAME_MARGIN, FRAME_MARGIN - 2, room, heading);
    poster.write(stats.join(" · "), FRAME_MARGIN, below + 2, room, { lines: 1 });
    for (const part of parts) await addPanel(poster, part, index);
    const caption = captionWithoutHints((last && overlay.caption) || frame.caption);
    poster.write(caption, FRAME_MARGIN, head + bottom - top + 2, room, { lines: 2 });
    return poster;
  };
}

// A timeline is drawn once for a whole film. Its cursor starts as the chart's diagonal, whose
// ends tell where each step lies.
function addCursor(layout, theme) {
  const [x0, x1] = layout.xaxis.range;
  const line = { color: colour("$ink", theme), width: 1.5 };
  layout.shapes.push({ type: "line", x0, x1, y0: 0, y1: 1, yref: "paper", line });
  return [x0, x1];
}

function moveCursor(chart, [first, last], step) {
  const path = [...chart.querySelectorAll(".layer-above .shapelayer path")].at(-1);
  const [left, bottom, right, top] = path
    .getAttribute("d")
    .match(/[\d.]+/g)
    .map(Number);
  path.setAttribute(
    "d",
    `M${left + ((right - left) * (step - first)) / (last - first)},${bottom}V${top}`,
  );
}

async function saveFrame(player) {
  if (!player.frames.length) return;
  const name = fileName([originOf(player), "frame", player.index + 1], "png");
  const poster = await framePrinter(player)(player.index);
  saveFile(await poster.bitmap(), name);
}

function saveFile(blob, download) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
