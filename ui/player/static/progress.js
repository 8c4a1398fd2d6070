// A long solve's stage, time and share done, with the button that stops it or starts it again.

// A shorter solve is over before the line could be read.
const LONG_SOLVE_SECONDS = 1.5;
const SOLVE_ACTIONS = {
  stop: ["Stop", "End the solve now, and keep the best answer so far"],
  finish: ["Solve to the end", "Run the solver again, without stopping"],
  retry: ["Try again", "Run the solver again"],
};

function elapsedText(seconds) {
  const whole = Math.floor(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

class Progress {
  constructor(parent, player) {
    this.root = Object.assign(element("div", "rs-progress", parent), { hidden: true });
    this.words = Object.assign(element("span", "", this.root), { role: "status" });
    this.bar = Object.assign(element("progress", "", this.root), { ariaLabel: "Share done" });
    this.figures = element("span", "rs-figures", this.root);
    this.button = element("button", "", this.root);
    this.button.onclick = () => {
      this.button.hidden = true;
      player.onGesture({ stop: this.action === "stop" });
    };
  }

  show(progress) {
    const { words = "", seconds = null, share = null, action = null } = progress ?? {};
    this.root.hidden = !progress || (seconds !== null && seconds < LONG_SOLVE_SECONDS);
    this.action = action;
    // A screen reader would repeat words that are set again.
    if (this.words.textContent !== words) this.words.textContent = words;
    Object.assign(this.bar, { hidden: share === null, value: share ?? 0 });
    const percent = share === null ? "" : `${Math.floor(100 * share)}% · `;
    this.figures.textContent = seconds === null ? "" : percent + elapsedText(seconds);
    const [textContent, title] = SOLVE_ACTIONS[action] ?? ["", ""];
    this.button.hidden = !action;
    if (this.button.title !== title) Object.assign(this.button, { textContent, title });
  }
}
