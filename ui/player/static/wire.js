// Unpack what ../wire.py packed, and fill a figure's bindings from a frame.

const KINDS = { u1: Uint8Array, i4: Int32Array, f4: Float32Array, f8: Float64Array };

function transform(value, replace) {
  if (Array.isArray(value)) return value.map((item) => transform(item, replace));
  if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return replace(value);
  const replaced = replace(value);
  if (replaced !== value) return replaced;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, transform(item, replace)]));
}

function unpack(message) {
  return transform(message, (value) => {
    if (value?.$array === undefined) return value;
    const text = atob(value.$array);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const flat = new KINDS[value.kind](bytes.buffer);
    if (value.shape.length < 2) return flat;
    const [rows, width] = value.shape;
    return Array.from({ length: rows }, (_, row) => flat.subarray(row * width, (row + 1) * width));
  });
}

// A solve's scene and frames, as they arrive.
class Run {
  constructor(token = "") {
    Object.assign(this, { token, scene: null, frames: [], held: 0, done: false });
  }

  receive({ messages, done }) {
    this.held += messages.length;
    this.done = done;
    for (const message of messages) {
      if (message.panels) { this.scene = unpack(message); continue; }
      const previous = this.frames.at(-1);
      message.step ??= (previous?.step ?? 0) + 1;
      message.mechanism ??= previous?.mechanism;
      message.mark = message.stage === previous?.stage ? "" : message.stage;
      this.frames.push(message);
      if (message.state?.inner) this.spreadInnerSteps(message.step);
    }
  }

  // The view may draw some panels otherwise than the scene, which visitors share. Returns whether
  // that changes anything.
  restyle(packed) {
    if (!this.scene || packed === (this.restyled ?? "[]")) return false;
    const changed = unpack(JSON.parse(packed));
    const panels = this.scene.panels.map((spec) => ({ ...spec, ...changed.find(({ name }) => name === spec.name) }));
    Object.assign(this, { restyled: packed, scene: { ...this.scene, panels } });
    return true;
  }

  // Inner steps share the room before their iteration's own step.
  spreadInnerSteps(step) {
    const first = this.frames.findLastIndex((frame) => !frame.state?.inner || frame.step <= step - 1) + 1;
    const inner = this.frames.slice(first);
    inner.forEach((frame, at) => { frame.step = step - 1 + (at + 1) / (inner.length + 1); });
  }
}

// Most frames of a dragged slider are never drawn, so an array is unpacked when it is first used.
function arrayOf(frame, name) {
  const held = frame?.arrays[name];
  if (held?.$array !== undefined) frame.arrays[name] = unpack(held);
  if (held?.$product) {
    const [left, right] = unpack(held.$product);
    frame.arrays[name] = left.map((row) => Float64Array.from(right, (column) => row.reduce((sum, entry, at) => sum + entry * column[at], held.offset)));
  }
  return frame?.arrays[name];
}

// Frames after the method's last share its arrays.
function heldBy({ mechanism } = {}, name) {
  if (mechanism?.[name]?.$array !== undefined) mechanism[name] = unpack(mechanism[name]);
  return mechanism?.[name] ?? [];
}

function gather({ $live, take, extra }, frame, overlay, last) {
  const values = (last ? overlay[$live] : undefined) ?? arrayOf(frame, $live) ?? [];
  const indices = typeof take === "string" ? (overlay[take] ?? []) : take;
  if (!indices) return values;
  if (!values.length && !extra) return [];
  return Float64Array.from(indices, (index) =>
    index < 0 ? NaN : index < values.length ? values[index] : extra?.[index - values.length],
  );
}

// The overlay's indices apply to every frame, and its arrays to the answer alone.
function bind(figure, run, index, overlay) {
  const { frames } = run;
  const last = run.done && index === frames.length - 1;
  return transform(figure, (value) => {
    if (value?.$live !== undefined) return gather(value, frames[index], overlay, last);
    if (value?.$held !== undefined) return heldBy(frames[index], value.$held);
    if (value?.reported) return frames.map(({ state }) => (state?.update ? state.metrics[value.$series] : null) ?? null);
    if (value?.$series !== undefined) return frames.map((frame) => frame.series[value.$series] ?? null);
    if (value?.$constant !== undefined) return frames.map(() => value.$constant);
    if (value?.$history === undefined) return value;
    return overlay.selected ? frames.map((frame) => arrayOf(frame, value.$history)?.[overlay.selected[0]] ?? null) : [];
  });
}
