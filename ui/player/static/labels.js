// Puts each point's name on a side where it covers no other name and no point.

const SIDES = {
  "top center": [0, -1], "bottom center": [0, 1], "middle right": [1, 0], "middle left": [-1, 0],
  "top right": [1, -1], "top left": [-1, -1], "bottom right": [1, 1], "bottom left": [-1, 1],
};

async function placeLabels(plot, theme) {
  const named = plot.data.flatMap((trace, order) => (trace.type === "scatter" && trace.mode === "markers+text" ? [order] : []));
  const axes = named.length && axesOf(plot);
  if (!axes) return;
  const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font: `${theme.size}px ${theme.family}` });
  const spots = named.map((order) => Array.from(plot.data[order].x, (x, at) => axes.toPage(x, plot.data[order].y[at])));
  const taken = spots.flat().map(([x, y]) => ({ x, y, width: 8, height: 8 }));
  const overlap = (a, b) => Math.max((a.width + b.width) / 2 - Math.abs(a.x - b.x), 0) * Math.max((a.height + b.height) / 2 - Math.abs(a.y - b.y), 0) || 0;
  const textposition = named.map((order, place) => spots[place].map(([x, y], at) => {
    const [width, height] = [pen.measureText(plot.data[order].text[at]).width, theme.size + 2];
    const gap = plot.data[order].marker.size / 2 + 2;
    const options = Object.entries(SIDES).map(([side, [right, down]]) => {
      const box = { x: x + right * (width / 2 + gap), y: y + down * (height / 2 + gap), width, height };
      const outside = Math.max(axes.box.left - box.x + width / 2, box.x + width / 2 - axes.box.right, axes.box.top - box.y + height / 2, box.y + height / 2 - axes.box.bottom, 0);
      return { side, box, cost: outside * height + taken.reduce((sum, other) => sum + overlap(box, other), 0) };
    });
    const best = options.reduce((a, b) => (b.cost < a.cost ? b : a));
    taken.push(best.box);
    return best.side;
  }));
  await Plotly.restyle(plot, { textposition }, named);
}
