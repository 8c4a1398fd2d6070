// The keyboard drives the page's first player, or the one that has the focus.

const KEYS = {
  " ": (player) => player.toggle(),
  ArrowLeft: (player) => player.seek(player.index - 1),
  ArrowRight: (player) => player.seek(player.index + 1),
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
// These use the same keys themselves.
const OWN_KEYS = "input:not([type=checkbox]), textarea, select, [role=slider], [role=tab], [role=combobox], [role=grid], canvas, .rs-point";
const OWN_SPACE = "button, a, summary, input";

function listenToKeys(player) {
  window.addEventListener("keydown", (event) => {
    const { target, key } = event;
    const addressed = target.closest?.(".rs-player") ?? document.querySelector(".rs-player");
    if (addressed !== player.root || !KEYS[key] || event.ctrlKey || event.metaKey || (event.altKey && key.length > 1)) return;
    const paging = key.startsWith("Page");
    if (paging ? !player.presenting : target.closest?.(key === " " ? `${OWN_KEYS}, ${OWN_SPACE}` : OWN_KEYS)) return;
    if (key !== "Escape") event.preventDefault();
    KEYS[key](player);
  }, { signal: player.alive.signal });
}
