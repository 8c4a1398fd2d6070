// Gestures on a flat picture. A panel's `tool` is {kind: "drag", x, y}: the points that can be moved.

const GRAB_RADIUS = 14;

function element(tag, className, parent, text) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  if (text !== undefined) made.textContent = text;
  parent?.append(made);
  return made;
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

class Tools {
  constructor(panel, emit) {
    this.panel = panel;
    this.emit = emit;
    this.canvas = element("canvas", "rs-sketch", panel.body);
    panel.body.addEventListener("pointermove", (event) => this.hover(event));
    panel.body.addEventListener("pointerdown", (event) => this.begin(event), true);
    // Plotly pans on these two.
    for (const type of ["mousedown", "touchstart"]) {
      const claim = (event) => this.active && (event.stopPropagation(), event.preventDefault());
      panel.body.addEventListener(type, claim, { capture: true, passive: false });
    }
  }

  nearest(event) {
    const { tool } = this.panel.spec;
    const axes = tool && axesOf(this.panel.plot);
    if (!axes) return -1;
    const distances = Array.from(tool.x, (x, index) => {
      const [left, top] = axes.toPage(x, tool.y[index]);
      return Math.hypot(left - event.clientX, top - event.clientY);
    });
    const least = distances.reduce((a, b) => Math.min(a, b), Infinity);
    return least < GRAB_RADIUS ? distances.indexOf(least) : -1;
  }

  hover(event) {
    const hand = this.active ? "grabbing" : this.nearest(event) >= 0 ? "grab" : "";
    this.panel.root.toggleAttribute("data-hand", Boolean(hand));
    this.panel.root.style.setProperty("--hand", hand);
  }

  begin(event) {
    const index = event.button === 0 ? this.nearest(event) : -1;
    if (index < 0) return;
    const path = [[event.clientX, event.clientY]];
    const ended = new AbortController();
    const listen = (type, handle) => window.addEventListener(type, handle, { signal: ended.signal });
    const end = () => { ended.abort(); this.active = false; };
    this.active = true;
    listen("pointermove", (move) => { path.push([move.clientX, move.clientY]); this.sketch(path); });
    listen("pointercancel", () => { end(); this.clear(); });
    listen("pointerup", () => {
      end();
      const [x, y] = axesOf(this.panel.plot).toData(...path.at(-1));
      if (path.length > 1) this.emit({ index, x, y });
    });
  }

  sketch(path) {
    const box = this.canvas.getBoundingClientRect();
    [this.canvas.width, this.canvas.height] = [box.width, box.height];
    const pen = this.canvas.getContext("2d");
    pen.translate(-box.left, -box.top);
    pen.strokeStyle = pen.fillStyle = colour("$red", this.panel.theme);
    pen.setLineDash([4, 4]);
    pen.moveTo(...path[0]);
    pen.lineTo(...path.at(-1));
    pen.stroke();
    pen.beginPath();
    pen.arc(...path.at(-1), 7, 0, 2 * Math.PI);
    pen.fill();
  }

  clear() {
    if (!this.active) this.canvas.width = 0;
  }
}
