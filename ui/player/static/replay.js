// The player of a stored run, which has no server to take gestures.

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

function playStored(parent, { run, pinned, about }, options) {
  const { names, algorithms, showsAlgorithm, pinLabel, panels, overlay } = about;
  const player = Object.assign(new Player(parent, options), { names, algorithms, showsAlgorithm });
  player.onGesture = ({ algorithm, ask }) => {
    if (ask === null) player.card.show(null);
    player.showsAlgorithm = algorithm ?? player.showsAlgorithm;
    player.invalidate();
  };
  player.load(storedRun(run, panels));
  player.setOverlay(overlay);
  if (pinned.length) player.pin(storedRun(pinned), titleWithoutHints(pinLabel));
  return player;
}
