// The answer to a click, beside the panels. All of its text may be a user's, and is set as text.
// Besides its title, words and table, a card may hold:
//   entry      the prompt of a box for a number
//   actions    [[label, gesture]], as buttons
//   choice     {title, name, chosen}: a last column that picks one of the rows' `asks`; emits {name: ask}
//   alignment  {words, rows}: sequences with their gaps, and marks between them
//   wide       true if its names must be read whole

// An alignment wraps between blocks of so many columns.
const BLOCK_COLUMNS = 10;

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
    this.root.classList.toggle("rs-wide", Boolean(card.wide));
    const head = element("div", "rs-head", this.root);
    element("div", "rs-title", head, card.title).title = card.title;
    iconButton(head, "close", "Close", () => this.player.onGesture({ ask: null }));
    element("p", "", this.root, card.words);
    if (card.entry) this.addEntry(card.entry);
    if (card.actions) this.addActions(card.actions);
    if (card.rows.length) this.addTable(card);
    if (card.alignment) this.addAlignment(card.alignment);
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

  addActions(actions) {
    const row = element("div", "rs-actions", this.root);
    for (const [label, gesture] of actions) element("button", "", row, label).onclick = () => this.player.onGesture(gesture);
  }

  addAlignment({ words, rows }) {
    element("p", "", this.root, words);
    const blocks = element("div", "rs-alignment", this.root);
    for (let start = 0; start < rows[0].length; start += BLOCK_COLUMNS) {
      const block = element("div", "", blocks);
      for (const row of rows) element("div", "", block, row.slice(start, start + BLOCK_COLUMNS));
    }
  }

  addTable({ header, rows, asks, choice }) {
    const table = element("table", "", this.root);
    const titles = element("tr", "", table);
    header.forEach((title) => element("th", "", titles, title));
    if (choice) element("th", "", titles, choice.title);
    rows.forEach((cells, order) => {
      const row = element("tr", "", table);
      cells.forEach((cell, column) => {
        const made = Object.assign(element("td", "", row), { title: cell });
        if (column || !asks) made.textContent = cell;
        else element("button", "", made, cell).onclick = () => this.player.onGesture({ ask: asks[order] });
      });
      if (!choice) return;
      const option = { type: "radio", checked: asks[order] === choice.chosen, ariaLabel: `${choice.title}: ${cells[0]}` };
      Object.assign(element("input", "", element("td", "", row)), option).onclick = () => this.player.onGesture({ [choice.name]: asks[order] });
    });
  }
}
