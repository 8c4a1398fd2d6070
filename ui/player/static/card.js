// The answer to a click, beside the panels. All of its text may be a user's, and is set as text.

class Card {
  constructor(parent, player) {
    this.player = player;
    this.root = Object.assign(element("div", "rs-card", parent), { hidden: true, role: "region", ariaLabel: "About the selection", tabIndex: 0 });
  }

  show(card) {
    const packed = JSON.stringify(card ?? null);
    if (packed === this.packed) return;
    this.packed = packed;
    const focused = this.root.contains(document.activeElement);
    this.root.hidden = !card;
    this.root.replaceChildren();
    if (!card) return;
    const head = element("div", "rs-head", this.root);
    element("div", "rs-title", head, card.title).title = card.title;
    iconButton(head, "close", "Close", () => this.player.onGesture({ ask: null }));
    element("p", "", this.root, card.words);
    if (card.entry) this.addEntry(card.entry);
    if (card.rows.length) this.addTable(card);
    if (focused) this.root.focus();
  }

  addEntry(words) {
    const input = Object.assign(element("input", "", this.root), { placeholder: words, ariaLabel: words });
    input.oninput = () => input.setCustomValidity("");
    input.onkeydown = ({ key }) => {
      if (key !== "Enter") return;
      const value = parseNumber(input.value);
      if (Number.isFinite(value)) return this.player.onGesture({ value });
      input.setCustomValidity(`Type ${NUMBER_EXAMPLES}.`);
      input.reportValidity();
    };
  }

  addTable({ header, rows, asks }) {
    const table = element("table", "", this.root);
    const titles = element("tr", "", table);
    header.forEach((title) => element("th", "", titles, title));
    rows.forEach((cells, order) => {
      const row = element("tr", "", table);
      cells.forEach((cell, column) => {
        const made = Object.assign(element("td", "", row), { title: cell });
        if (column || !asks) made.textContent = cell;
        else element("button", "", made, cell).onclick = () => this.player.onGesture({ ask: asks[order] });
      });
    });
  }
}
