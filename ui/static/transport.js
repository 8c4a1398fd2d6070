// The buttons, the scrubber and the caption.

const ICONS = {
  play: "M4 2l10 6-10 6z", pause: "M3 2h4v12H3zM9 2h4v12H9z", replay: "M8 0v3a6 6 0 1 1-6 6h2a4 4 0 1 0 4-4v3L3.500 4z",
  back: "M12 3v10L4 8z", forward: "M4 3v10l8-5z", end: "M2 3v10l8-5zM11 3h2.500v10H11z",
  camera: "M6 2L5 4H1v10h14V4h-4l-1-2zM8 6a3 3 0 0 0 0 6 3 3 0 0 0 0-6z",
};
const SPEEDS = [0.25, 0.5, 1, 2, 4];

class Transport {
  constructor(parent, player) {
    this.player = player;
    const bar = element("div", "rs-transport", parent);
    const button = (icon, label, act) => {
      const made = element("button", `rs-${icon}`, bar);
      made.innerHTML = `<svg viewBox="0 0 16 16"><path fill-rule="evenodd" d="${ICONS[icon]}"/></svg>`;
      made.title = made.ariaLabel = label;
      made.onclick = act;
      return made;
    };
    this.play = button("play", "Play", () => player.toggle());
    button("back", "Step back", () => player.seek(player.index - 1));
    button("forward", "Step forward", () => player.seek(player.index + 1));
    button("end", "Skip to the end", () => player.skipToEnd());
    const track = element("div", "rs-track", bar);
    this.scrubber = Object.assign(element("input", "", track), { type: "range", min: 0, max: 0, ariaLabel: "Frame" });
    this.scrubber.oninput = () => player.seek(Number(this.scrubber.value));
    this.marks = element("div", "rs-marks", track);
    this.count = element("div", "rs-count", bar);
    const speed = Object.assign(element("select", "", bar), { ariaLabel: "Speed", title: "Speed" });
    for (const value of SPEEDS) speed.add(new Option(`${value}×`, value, value === 1, value === 1));
    speed.onchange = () => { player.speed = Number(speed.value); };
    button("camera", "Save this frame as PNG", () => saveSnapshot(player));
    this.caption = element("div", "rs-caption", parent);
  }

  update() {
    const { frames, index, playing, done } = this.player;
    const last = Math.max(frames.length - 1, 0);
    const icon = playing ? "pause" : done && index === last ? "replay" : "play";
    this.play.querySelector("path").setAttribute("d", ICONS[icon]);
    this.play.title = this.play.ariaLabel = icon[0].toUpperCase() + icon.slice(1);
    Object.assign(this.scrubber, { max: last, value: index });
    this.count.textContent = `${Math.min(index + 1, frames.length)} / ${frames.length}${done ? "" : "…"}`;
    this.caption.textContent = this.caption.title = frames[index]?.caption ?? "";
    if (this.marked !== frames.at(-1)) {
      this.marked = frames.at(-1);
      this.marks.replaceChildren();
      frames.forEach((frame, at) => {
        if (!frame.mark) return;
        const tick = Object.assign(element("i", "", this.marks), { title: frame.mark, onclick: () => this.player.seek(at) });
        tick.style.left = `${(100 * at) / Math.max(last, 1)}%`;
      });
    }
  }
}
