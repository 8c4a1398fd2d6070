// A slider that reports in mid-drag. See send.js.

function build(parent) {
  const root = Object.assign(document.createElement("label"), { className: "rs-slider" });
  root.innerHTML = `<span class="rs-name"></span><span class="rs-value" aria-hidden="true"></span><input type="range"><small role="tooltip"></small>`;
  parent.append(root);
  return root;
}

export default function mount(component) {
  const { parentElement, data } = component;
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
  if (!root.held && isCurrent(root, data)) {
    input.value = data.value;
    show(data.shown);
  }

  const send = (dropped) => sendValue(root, component, input.valueAsNumber, { held: root.held, dropped });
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
