// The cards above the pictures. Each keeps its element from frame to frame, and so its focus.

function drawCards({ stats: parent, tooltip, scene, pinned, pinnedLook }, stats) {
  const earlier = new Map(pinnedLook.stats ?? pinned?.frames.at(-1).stats);
  const labels = stats.map(([label]) => label);
  for (const card of [...parent.children]) if (!labels.includes(card.label)) card.remove();
  stats.forEach(([label, value, yardstick], order) => {
    const card = [...parent.children].slice(order).find((one) => one.label === label);
    const shown = card ?? newCard(label);
    if (parent.children[order] !== shown) parent.insertBefore(shown, parent.children[order]);
    const [, number, beside, before] = shown.children;
    number.textContent = value;
    beside.textContent = yardstick;
    if (earlier.has(label))
      (before ?? element("em", "", shown)).textContent = `pinned: ${earlier.get(label)}`;
    else before?.remove();
    // A narrow card cuts its own words short, so the tooltip starts with them.
    const heading = [`${label}: ${value}`, yardstick].filter(Boolean).join(" · ");
    tooltip.explain(shown, heading, sentenceFor(scene?.cards ?? {}, label));
  });
  while (parent.children.length > stats.length) parent.lastChild.remove();
  // The tooltip closes if its card or its panel has gone.
  tooltip.place();
}

function newCard(label) {
  const card = Object.assign(element("div", "rs-stat"), { label, role: "group", ariaLabel: label });
  element("small", "", card, label);
  element("b", "", card);
  element("span", "", card);
  return card;
}
