// A slider that reports in mid-drag. See send.js.

function build(parent) {
  const root = Object.assign(document.createElement("div"), { className: "rs-slider" });
  root.innerHTML = `<span class="rs-name"></span><button type="button" hidden>↺</button><span class="rs-value" aria-hidden="true"></span><input type="range"><small role="tooltip"></small>`;
  parent.append(root);
  return root;
}

export default function mount(component) {
  const { parentElement, data } = component;
  const root = parentElement.querySelector(".rs-slider") ?? build(parentElement);
  const [name, reset, value, input, help] = root.children;
  const [min, max, step] = data.bounds;
  // A method's parameter has `stops`, and the slider runs over their numbers.
  const current = () => data.stops?.[input.valueAsNumber] ?? input.valueAsNumber;
  const show = (words) => {
    value.textContent = input.ariaValueText = words;
    input.ariaValueNow = current();
    input.style.setProperty("--filled", `${(100 * (input.value - min)) / (max - min)}%`);
  };
  name.textContent = input.ariaLabel = data.label;
  help.textContent = input.ariaDescription = data.help;
  Object.assign(input, { min, max, step, role: "slider" });
  if (!root.held && isCurrent(root, data)) {
    input.value = data.value;
    show(data.shown);
    reset.hidden = !data.turned;
    root.classList.toggle("rs-unset", data.turned === false);
  }

  const send = (dropped) => sendValue(root, component, current(), { held: root.held, dropped });
  input.oninput = () => {
    root.moved = true;
    reset.hidden = !data.stops;
    root.classList.remove("rs-unset");
    show(data.words[Math.round((input.value - min) / step)]);
    send(false);
  };
  reset.title = reset.ariaLabel = `Back to the default: ${data.label}`;
  reset.onclick = () => {
    reset.hidden = true;
    input.focus();
    sendValue(root, component, null, { dropped: true });
  };
  input.onpointerdown = () => Object.assign(root, { held: true, moved: false });
  input.onpointerup = input.onpointercancel = input.onblur = () => {
    const dropped = root.held && root.moved;
    root.held = false;
    if (dropped) send(true);
  };
  return () => root.remove();
}
