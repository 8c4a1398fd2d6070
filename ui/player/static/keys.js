// The keyboard drives the page's first player, or the one that has the focus. A guest needs the focus.

const KEYS = {
  " ": (player) => player.toggle(),
  ArrowLeft: (player) => player.stepBy(-1),
  ArrowRight: (player) => player.stepBy(1),
  Escape: (player) => player.enlarge(null),
  // Clickers send these two.
  PageDown: (player) => player.presenting && player.onGesture({ advance: 1 }),
  PageUp: (player) => player.presenting && player.onGesture({ advance: -1 }),
  Home: (player) => player.seek(0),
  End: (player) => player.skipToEnd(),
  "[": (player) => player.seek(player.frames.findLastIndex((frame, at) => frame.mark && at < player.index)),
  "]": (player) => {
    const next = player.frames.findIndex((frame, at) => frame.mark && at > player.index);
    player.seek(next < 0 ? Infinity : next);
  },
};
// These use every key themselves.
const TYPED_IN = "input:not([type=checkbox], [type=radio], [type=range], [readonly]), textarea, [role=combobox][aria-expanded=true], [role=option], [role=grid], canvas, .rs-point, .rs-dialog";
// These use the arrows, Home and End.
const OWN_ARROWS = "input:not([type=checkbox]), select, [role=slider], [role=tab], [role=combobox]";
// These use Space, for someone who reached them by the keys. After a click it plays.
const OWN_SPACE = "button, a, summary, select, [role=tab], input:not([type=range])";

function listenToKeys(player, guest) {
  const options = { signal: player.alive.signal, capture: true };
  let clicked = true;
  window.addEventListener("pointerdown", () => { clicked = true; }, options);
  if (guest) {
    player.root.tabIndex = 0;
    // Plotly keeps a press on a chart from moving the focus.
    player.root.addEventListener("pointerdown", () => player.root.contains(document.activeElement) || player.root.focus({ preventScroll: true }), options);
  }
  window.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (key === "Tab") clicked = false;
    const addressed = target.closest?.(".rs-player") ?? (guest || document.querySelector(".rs-player"));
    if (addressed !== player.root || !KEYS[key] || event.ctrlKey || event.metaKey || (event.altKey && key.length > 1)) return;
    const own = key === " " ? (clicked ? TYPED_IN : `${TYPED_IN}, ${OWN_SPACE}`) : `${TYPED_IN}, ${OWN_ARROWS}`;
    if (key.startsWith("Page") ? !player.presenting : target.closest?.(own)) return;
    if (key !== "Escape") {
      event.preventDefault();
      event.stopPropagation();
    }
    // A button would still be pressed when Space comes up.
    if (key === " " && target.matches?.(OWN_SPACE)) target.blur();
    KEYS[key](player);
  }, options);
}
