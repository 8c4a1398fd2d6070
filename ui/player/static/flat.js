// Without WebGL, a scene in three dimensions is drawn as a flat projection that can be turned.

function hasWebGl() {
  if (window.rankscopeWebGl === undefined) {
    const context = document.createElement("canvas").getContext("webgl");
    window.rankscopeWebGl = Boolean(context);
    context?.getExtension("WEBGL_lose_context")?.loseContext();
  }
  return window.rankscopeWebGl;
}

function anglesOf({ x, y, z }) {
  return { around: Math.atan2(y, x), above: Math.atan2(z, Math.hypot(x, y)) };
}

function turned({ around, above }, right, down) {
  return { around: around - right / 120, above: Math.max(-1.5, Math.min(above + down / 120, 1.5)) };
}

function flatten({ data, layout }, { around, above }) {
  const { scene, ...rest } = layout;
  const ranges = [scene.xaxis, scene.yaxis, scene.zaxis].map((axis) => axis.range);
  const centre = ranges.map(([low, high]) => (low + high) / 2);
  const across = [-Math.sin(around), Math.cos(around), 0];
  const upward = [-Math.sin(above) * Math.cos(around), -Math.sin(above) * Math.sin(around), Math.cos(above)];
  const along = (trace, [a, b, c]) => Float64Array.from(trace.x, (x, at) => a * (x - centre[0]) + b * (trace.y[at] - centre[1]) + c * (trace.z[at] - centre[2]));
  const project = (trace) => {
    const { z, i, j, k, intensity, ...flat } = trace;
    Object.assign(flat, { type: "scatter", x: along(trace, across), y: along(trace, upward) });
    if (trace.marker) flat.marker = { ...trace.marker, size: 1.7 * trace.marker.size };
    if (trace.line) flat.line = { ...trace.line, width: trace.line.width / 2 };
    // A surface becomes a line through its vertices.
    if (trace.type === "mesh3d") Object.assign(flat, { mode: "lines", opacity: trace.opacity ? 2 * trace.opacity : 0.8, line: { color: trace.color ?? trace.colorscale[0][1], width: 1.5 } });
    return flat;
  };
  const reach = 0.42 * Math.hypot(...ranges.map(([low, high]) => high - low));
  const axis = () => ({ visible: false, range: [-reach, reach], fixedrange: true });
  return {
    data: [boxEdges(ranges, scene.xaxis.gridcolor), ...data].map(project),
    layout: { ...rest, dragmode: false, xaxis: axis(), yaxis: { ...axis(), scaleanchor: "x" } },
  };
}

function boxEdges(ranges, color) {
  const path = [0, 1, 3, 2, 0, 4, 5, 7, 6, 4, -1, 1, 5, -1, 3, 7, -1, 2, 6];
  const [x, y, z] = ranges.map((range, axis) => path.map((corner) => (corner < 0 ? NaN : range[(corner >> axis) & 1])));
  return { x, y, z, uid: "box", mode: "lines", line: { color, width: 2 }, showlegend: false, hoverinfo: "skip" };
}
