// The buttons, the scrubber and the caption.

const SPEEDS = [0.25, 0.5, 1, 2, 4];

class Transport {
  constructor(parent, player) {
    this.player = player;
    const bar = element("div", "rs-transport", parent);
    const button = (icon, label, act) => iconButton(bar, icon, label, act);
    this.play = button("play", "Play", () => player.toggle());
    button("back", "Step back", () => player.stepBy(-1));
    button("forward", "Step forward", () => player.stepBy(1));
    button("end", "Skip to the end", () => player.skipToEnd());
    const track = element("div", "rs-track", bar);
    this.scrubber = Object.assign(element("input", "", track), { type: "range", min: 0, max: 0, ariaLabel: "Frame" });
    this.scrubber.oninput = () => player.seek(Number(this.scrubber.value));
    this.marks = element("div", "rs-marks", track);
    this.count = element("div", "rs-count", bar);
    const speed = Object.assign(element("select", "", bar), { ariaLabel: "Speed", title: "Speed" });
    for (const value of SPEEDS) speed.add(new Option(`${value}×`, value, value === 1, value === 1));
    speed.onchange = () => { player.speed = Number(speed.value); };
    this.steps = button("steps", "Show the method's equations beside the run", () => player.onGesture({ algorithm: !player.showsAlgorithm }));
    this.steps.ariaLabel = element("span", "", this.steps, "Algorithm").textContent;
    const toggle = (word, title, onclick) => Object.assign(element("button", "rs-toggle", bar, word), { title, onclick });
    this.inner = toggle("Inner steps", "Also show the steps within each iteration", () => player.onGesture({ substeps: !player.substeps }));
    this.mechanism = toggle("Mechanism", "Show the method's own panels, or else the page's", () => player.toggleMechanism());
    this.pin = button("pin", "Pin this run, to compare it with the next", () => player.onGesture({ pin: !player.pinned }));
    this.pinWord = element("span", "", this.pin);
    button("camera", "Save this frame as PNG", () => saveFrame(player));
    button("video", "Save the run as a video", () => saveVideo(player));
    this.caption = element("div", "rs-caption", parent);
  }

  update() {
    const { frames, index, playing, done, pinned, pinnable } = this.player;
    this.pin.hidden = !pinnable;
    this.steps.hidden = !this.player.algorithms;
    const { substeps, scene, showsMechanism } = this.player;
    Object.assign(this.inner, { hidden: !pinnable || typeof substeps !== "boolean", ariaPressed: Boolean(substeps) });
    Object.assign(this.mechanism, { hidden: !scene?.mechanism, ariaPressed: showsMechanism });
    this.steps.ariaPressed = Boolean(this.player.showsAlgorithm);
    this.pin.ariaLabel = this.pinWord.textContent = pinned ? "Unpin" : "Pin";
    const last = Math.max(frames.length - 1, 0);
    const icon = playing ? "pause" : done && index === last ? "replay" : "play";
    this.play.querySelector("path").setAttribute("d", ICONS[icon]);
    this.play.title = this.play.ariaLabel = icon[0].toUpperCase() + icon.slice(1);
    Object.assign(this.scrubber, { max: last, value: index, ariaValueText: this.player.captionAt(index) ?? null });
    this.count.textContent = `${Math.min(index + 1, frames.length)} / ${frames.length}${done ? "" : "…"}`;
    this.caption.textContent = this.caption.title = this.player.captionAt(index) ?? "";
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
