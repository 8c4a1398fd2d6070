// An SVG sheet that holds lines of text and drawn figures, and its bitmap.

const SVG = "http://www.w3.org/2000/svg";
const LINE_HEIGHT = 1.3;
// A heat map with more patches of colour than this stays a bitmap.
const MOST_PATCHES = 100000;

function svgElement(tag, attributes, parent) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  parent?.append(made);
  return made;
}

async function imageAt(src) {
  const image = Object.assign(new Image(), { src });
  await image.decode();
  return image;
}

function canvasOf(width, height) {
  return Object.assign(document.createElement("canvas"), { width, height });
}

class Poster {
  // It is `width` by `height` pixels, and laid out in units of `scale` pixels.
  constructor(width, height, scale, theme) {
    Object.assign(this, { pixels: [width, height], scale, theme });
    Object.assign(this, { width: width / scale, height: height / scale });
    const viewBox = `0 0 ${this.width} ${this.height}`;
    this.root = svgElement("svg", { width, height, viewBox, "font-family": theme.family });
    const fill = `#${HUES[theme.name].paper}`;
    svgElement("rect", { width: this.width, height: this.height, fill }, this.root);
  }

  // Wraps `text` to at most so many `lines`, and returns where the last one ends.
  write(text, left, top, width, { size = this.theme.size, bold = false, lines = 3 } = {}) {
    const pen = canvasOf(0, 0).getContext("2d");
    pen.font = `${bold ? "bold " : ""}${size}px ${this.theme.family}`;
    const fits = (line) => pen.measureText(line).width <= width;
    const rows = [];
    for (const word of text.split(/\s+/).filter(Boolean)) {
      const longer = `${rows.at(-1)} ${word}`;
      if (rows.length === lines || (rows.length && fits(longer))) rows[rows.length - 1] = longer;
      else rows.push(word);
    }
    const style = { "font-size": size, fill: `#${HUES[this.theme.name].ink}` };
    if (bold) style["font-weight"] = "bold";
    rows.forEach((row, at) => {
      let shown = row.slice(0, 400);
      while (shown.length > 1 && !fits(shown)) shown = `${shown.slice(0, -2)}…`;
      const y = top + size * (1 + at * LINE_HEIGHT);
      svgElement("text", { x: left, y, ...style }, this.root).textContent = shown;
    });
    return top + rows.length * size * LINE_HEIGHT;
  }

  place(drawing, left, top) {
    const parsed = new DOMParser().parseFromString(drawing, "image/svg+xml");
    if (parsed.querySelector("parsererror")) throw new Error("a label cannot be written as SVG");
    const group = svgElement("g", { transform: `translate(${left},${top})` }, this.root);
    group.append(...parsed.documentElement.childNodes);
    return group;
  }

  // Plotly paints a heat map as a bitmap, which many viewers would blur.
  async traceHeatMaps() {
    for (const node of this.root.querySelectorAll(".hm image")) {
      const image = await imageAt(node.href.baseVal);
      const patches = patchesOf(image);
      if (patches.length > MOST_PATCHES) continue;
      const [x, y, width, height] = ["x", "y", "width", "height"].map((n) => node.getAttribute(n));
      const transform = `translate(${x},${y}) scale(${width / image.width},${height / image.height})`;
      const group = svgElement("g", { transform, "shape-rendering": "crispEdges" });
      for (const [fill, alike] of Map.groupBy(patches, (patch) => patch.fill)) {
        const boxes = alike.map((p) => `M${p.x} ${p.y}h${p.width}v${p.height}h${-p.width}z`);
        svgElement("path", { d: boxes.join(""), fill }, group);
      }
      node.replaceWith(group);
    }
  }

  svg() {
    return new Blob([new XMLSerializer().serializeToString(this.root)], { type: "image/svg+xml" });
  }

  async bitmap(type = "image/png") {
    const address = URL.createObjectURL(this.svg());
    const canvas = canvasOf(...this.pixels);
    try {
      canvas.getContext("2d").drawImage(await imageAt(address), 0, 0);
    } finally {
      URL.revokeObjectURL(address);
    }
    const blob = await new Promise((resolve) => canvas.toBlob(resolve, type, 0.95));
    if (!blob) throw new Error("the picture is too large for this browser");
    return blob;
  }
}

// An image as rectangles of one colour each.
function patchesOf(image) {
  const { width, height } = image;
  const pen = canvasOf(width, height).getContext("2d");
  pen.drawImage(image, 0, 0);
  const { data } = pen.getImageData(0, 0, width, height);
  const pixels = new Uint32Array(data.buffer);
  const patches = [];
  let above = [];
  for (let y = 0; y < height; y++) {
    const row = [];
    for (let x = 0, end = 0; x < width; x = end) {
      const at = y * width + x;
      while (end < width && pixels[y * width + end] === pixels[at]) end++;
      if (!data[4 * at + 3]) continue;
      const fill = `rgb(${data.subarray(4 * at, 4 * at + 3)})`;
      const continues = above[x]?.fill === fill && above[x].width === end - x;
      row[x] = continues ? above[x] : { x, y, width: end - x, height: 0, fill };
      row[x].height++;
      if (!continues) patches.push(row[x]);
    }
    above = row;
  }
  return patches;
}

// One panel under its title. `origin` names the page and the method.
async function panelPoster(moment, origin, { width, height, scale, ground }) {
  const { spec, run, index } = moment;
  const theme = printTheme(ground);
  const poster = new Poster(width, height, scale, theme);
  const [name, ...remarks] = titleWithoutHints(spec.title).split("; ");
  const { state } = run.frames[index] ?? {};
  const midway = !spec.timeline && state && !(run.done && index === run.frames.length - 1);
  if (midway) remarks.push(`${state.title}, iteration ${state.iteration}`);
  if (spec.timeline && moment.pinned) remarks.push(titleWithoutHints(`pinned: ${moment.pinLabel}`));
  const [margin, room] = [6, poster.width - 12];
  let top = poster.write(name, margin, margin - 2, room, { size: theme.size + 2, bold: true });
  top = poster.write([origin, ...remarks].filter(Boolean).join(" · "), margin, top, room) + 2;
  const figure = printedFigure(moment, theme, room, poster.height - top - margin);
  poster.place(await drawn(figure, theme, scale), margin, top);
  return poster;
}
