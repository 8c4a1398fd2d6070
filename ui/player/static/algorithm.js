// The running method's equations, with the current step lit and its values filled in.

class AlgorithmView {
  constructor(parent) {
    this.root = Object.assign(element("div", "rs-algorithm", parent), { hidden: true, role: "region", ariaLabel: "The algorithm", tabIndex: 0 });
  }

  // `known` describes the stages. A frame that the page made itself has the state before it.
  show(known, { frames, done }, index) {
    this.root.hidden = !known;
    if (!known) return;
    const past = frames.slice(0, index + 1).map((frame) => frame.state).filter((state) => known[state?.stage]);
    // At the end, the chosen method's equations stay up, whatever ran after it.
    const ended = done && index === frames.length - 1;
    const state = (ended && past.findLast(({ stage }) => known[stage].chosen)) || past.at(-1);
    const [current, running] = [known[state?.stage], frames[index]?.state === state];
    const entries = new Map(frames.map((frame) => known[frame.state?.stage]).filter(Boolean).map((entry) => [entry.name, entry]));
    this.root.replaceChildren();
    if (!entries.size) element("p", "", this.root, "No method has run yet.");
    for (const { name } of entries.values()) {
      const open = name === current?.name;
      element("div", open ? "rs-title" : "rs-title rs-idle", this.root, open ? `${name}, iteration ${state.iteration}` : name);
      if (open) this.addSteps(current, state, running);
    }
  }

  addSteps({ lines, values = {}, symbols }, { inner, metrics, update }, running) {
    const lit = lines.find(([, , when]) => when === (update || (inner && "inner"))) ?? lines.at(inner ? 0 : -1);
    const list = element("ol", "", this.root);
    for (const [formula, words] of lines) {
      const line = element("li", running && formula === lit[0] ? "rs-lit" : "", list);
      element("code", "", line, formula);
      element("small", "", line, words);
    }
    const table = element("table", "", this.root);
    for (const [metric, label] of Object.entries(values).filter(([name]) => Number.isFinite(metrics[name]))) {
      const [row, value] = [element("tr", "", table), metrics[metric]];
      element("td", "", row, label);
      element("td", "", row, value && Math.abs(value) < 1e-3 ? value.toExponential(1) : short(value));
    }
    element("p", "rs-idle", this.root, symbols);
  }
}
