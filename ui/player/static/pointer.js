// Feeds a panel's tools from the mouse, and from a cross that the arrow keys move.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_STEP = { plain: 12, fine: 2 };

function listenToMouse(panel) {
  const { body, root, tools } = panel;
  const at = (event) => [event.clientX, event.clientY];
  body.addEventListener("pointermove", (event) => {
    if (event.buttons === 1) return panel.seek(event);
    const hand = tools.hand(at(event));
    root.toggleAttribute("data-hand", Boolean(hand));
    root.style.setProperty("--hand", hand);
  });
  body.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || event.target.closest(".modebar, .legend")) return;
    tools.press(at(event), event.shiftKey);
    // A redraw would break off Plotly's own drag, so it waits until the pointer is up.
    panel.held = !panel.spec.timeline && !tools.active;
    panel.seek(event);
    const ended = new AbortController();
    const listen = (type, handle) => window.addEventListener(type, handle, { signal: ended.signal, capture: true });
    listen("pointermove", (move) => tools.move(at(move)));
    listen("pointercancel", () => { ended.abort(); tools.cancel(); });
    listen("pointerup", () => { ended.abort(); tools.lift(); });
  }, true);
  // Plotly pans on these two.
  for (const type of ["mousedown", "touchstart"]) {
    const claim = (event) => tools.active && (event.stopPropagation(), event.preventDefault());
    body.addEventListener(type, claim, { capture: true, passive: false });
  }
}

// The button takes the keys while it has the focus.
function keyboardPointer(panel, parent) {
  const { tools, body } = panel;
  const label = "Point with the arrow keys; Shift moves finely. Enter clicks, or starts and ends a drag. In 3D the arrows turn.";
  const button = iconButton(parent, "point", label, null);
  const cross = element("div", "rs-cross", body);
  let place = null;
  const onPage = () => { const box = body.getBoundingClientRect(); return [box.left + place[0], box.top + place[1]]; };
  const show = () => Object.assign(cross.style, { left: `${place[0]}px`, top: `${place[1]}px` });
  button.onfocus = () => { place ??= [body.clientWidth / 2, body.clientHeight / 2]; show(); };
  button.onblur = () => tools.path && tools.cancel();
  button.onkeydown = (event) => {
    if (event.key === "Enter" || event.key === " ") {
      const dragging = Boolean(tools.path);
      if (!dragging) tools.press(onPage());
      if (dragging || !tools.active || !["drag", "brush", "dial", "lasso"].includes(tools.tool.kind)) tools.lift();
    } else if (ARROWS[event.key]) {
      const [right, down] = ARROWS[event.key].map((sign) => sign * (event.shiftKey ? KEY_STEP.fine : KEY_STEP.plain));
      if (panel.spec.layout.scene && !tools.armed) panel.turn(right, down);
      else {
        place = [Math.max(0, Math.min(place[0] + right, body.clientWidth)), Math.max(0, Math.min(place[1] + down, body.clientHeight))];
        show();
        tools.move(onPage());
      }
    } else return;
    event.preventDefault();
  };
  return button;
}
