// A replay in a notebook's cell, which shares its page with other players and with the notebook.

const WATCH_MILLISECONDS = 300;

function playInCell(cell, stored) {
  // These classes would lay the notebook's styles for prose over our tables and pictures.
  for (const name of ["jp-RenderedHTMLCommon", "rendered_html"]) {
    cell.closest(`.${name}`)?.classList.remove(name);
  }
  // In a notebook, plain letters cut and add cells. Shift+Enter and Escape stay the notebook's.
  cell.addEventListener("keydown", (event) => {
    const chord = event.shiftKey || event.ctrlKey || event.metaKey || event.altKey;
    if (!chord && event.key !== "Escape") event.stopPropagation();
  });

  let player = null;
  let seen = false;
  const start = () => {
    player = playStored(cell, JSON.parse(stored), { guest: true });
    player.offscreen = true;
    player.skipToEnd();
    const watch = setInterval(() => {
      cell.style.colorScheme = themeOf(cell).name;
      if (cell.isConnected) return;
      // The output was cleared, or else the notebook has set it aside and will bring it back.
      clearInterval(watch);
      player.destroy();
      player = null;
    }, WATCH_MILLISECONDS);
  };
  start();

  // A run plays when it first comes into view. Out of view it rests on its answer.
  new IntersectionObserver((changes) => {
    const { isIntersecting } = changes.at(-1);
    if (isIntersecting && !player) start();
    if (!player) return;
    player.offscreen = !isIntersecting;
    if (isIntersecting && !seen) {
      player.seek(0);
      player.toggle();
    } else if (!isIntersecting && player.playing) player.skipToEnd();
    seen ||= isIntersecting;
    player.invalidate();
  }).observe(cell);
}
