// The frame on screen as a PNG, with its titles and caption.

async function snapshot(player, scale = 2) {
  const box = player.stage.getBoundingClientRect();
  const { theme } = player;
  const [margin, line] = [10, 2 * theme.size];
  const canvas = Object.assign(document.createElement("canvas"), {
    width: scale * (box.width + 2 * margin), height: scale * (box.height + 2 * margin + 2 * line),
  });
  const pen = canvas.getContext("2d");
  pen.fillStyle = colour("$paper", theme);
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.scale(scale, scale);
  pen.translate(margin - box.left, margin + line - box.top);
  Object.assign(pen, { fillStyle: colour("$ink", theme), textBaseline: "top", font: `${theme.size + 1}px ${theme.family}` });
  const frame = player.frames[player.index];
  const stats = (frame?.stats ?? []).map(([label, value]) => `${label}: ${value}`);
  pen.fillText(stats.join("   ·   "), box.left + 8, box.top - line + 4, box.width - 16);
  pen.fillText(frame?.caption ?? "", box.left + 8, box.bottom + 6, box.width - 16);
  for (const panel of player.allPanels()) {
    if (!panel.plot.offsetWidth || !panel.plot.data) continue;
    const [whole, { left, top, width, height }] = [panel.root.getBoundingClientRect(), panel.body.getBoundingClientRect()];
    const image = Object.assign(new Image(), { src: await Plotly.toImage(panel.plot, { format: "png", width, height, scale }) });
    await image.decode();
    pen.drawImage(image, left, top, width, height);
    pen.fillText(panel.title.textContent, whole.left + 8, whole.top + 4, whole.width - 16);
  }
  return canvas;
}

async function saveSnapshot(player) {
  if (!player.scene) return;
  const canvas = await snapshot(player);
  const href = URL.createObjectURL(await new Promise((resolve) => canvas.toBlob(resolve)));
  Object.assign(document.createElement("a"), { href, download: "rankscope.png" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
