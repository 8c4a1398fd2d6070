// Starts the player of a replay, which has no server to take gestures.

function storedRun(messages, panels = "[]") {
  const run = new Run();
  run.receive({ messages, done: true });
  run.restyle(panels);
  for (const panel of run.scene.panels) {
    if (panel.tool?.kind !== "dial") panel.tool = null;
    panel.title = titleWithoutHints(panel.title, Boolean(panel.tool || panel.layout.scene));
    for (const trace of panel.data) if (trace.meta === "ask") trace.meta = null;
  }
  const turnable = run.scene.panels.some(({ tool }) => tool);
  for (const frame of run.frames) frame.caption = captionWithoutHints(frame.caption, turnable);
  return run;
}

function startReplay() {
  const stored = (id) => JSON.parse(document.getElementById(id).textContent);
  const { names, algorithms, showsAlgorithm, pinLabel, panels, overlay } = stored("about");
  const header = document.querySelector("header");
  const reserve = () => `${header.offsetHeight + 36}px`;
  new ResizeObserver(() => document.body.style.setProperty("--rs-reserved", reserve())).observe(
    header,
  );
  const player = Object.assign(new Player(document.body), { names, algorithms, showsAlgorithm });
  player.onGesture = ({ algorithm }) => {
    player.showsAlgorithm = algorithm ?? player.showsAlgorithm;
    player.invalidate();
  };
  player.load(storedRun(stored("run"), panels));
  player.setOverlay(overlay);
  const pinned = stored("pinned");
  if (pinned.length) player.pin(storedRun(pinned), titleWithoutHints(pinLabel));
}

startReplay();
