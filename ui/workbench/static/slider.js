// A slider that reports in mid-drag. It hands its values to the page's player, which has them
// solved. Without one, it tells Streamlit when it is let go.

function build(parent) {
  const root = Object.assign(document.createElement("label"), { className: "rs-slider" });
  root.innerHTML = `<span class="rs-name"></span><span class="rs-value" aria-hidden="true"></span><input type="range"><small role="tooltip"></small>`;
  parent.append(root);
  return root;
}

export default function mount({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".rs-slider") ?? build(parentElement);
  const [name, value, input, help] = root.children;
  const [min, max, step] = data.bounds;
  const show = (words) => {
    value.textContent = input.ariaValueText = words;
    input.ariaValueNow = input.value;
    input.style.setProperty("--filled", `${(100 * (input.value - min)) / (max - min)}%`);
  };
  name.textContent = input.ariaLabel = data.label;
  help.textContent = input.ariaDescription = data.help;
  Object.assign(input, { min, max, step, role: "slider" });
  // A run of the page that began before the last move must not put the slider back.
  if (!root.held && data.stamp >= (root.stamp ?? 0)) {
    input.value = data.value;
    show(data.shown);
  }

  const send = (dropped) => {
    const change = { name: data.name, value: input.valueAsNumber, stamp: (root.stamp = Date.now()) };
    const otherwise = () => setTriggerValue("slid", change);
    const sent = document.querySelector(".rs-player")?.player.link?.send({ ...change, otherwise }, { held: root.held, dropped });
    if (!sent && !root.held) otherwise();
  };
  input.oninput = () => {
    root.moved = true;
    show(data.words[Math.round((input.value - min) / step)]);
    send(false);
  };
  input.onpointerdown = () => Object.assign(root, { held: true, moved: false });
  input.onpointerup = input.onpointercancel = input.onblur = () => {
    const dropped = root.held && root.moved;
    root.held = false;
    if (dropped) send(true);
  };
  return () => root.remove();
}
