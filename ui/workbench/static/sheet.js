// A small table to type into. It always ends in a blank row, and a row counts once it is whole.

const TYPING_MILLISECONDS = 700;
const EXAMPLES = { int: "a whole number", float: NUMBER_EXAMPLES };

// The cell's value; null if it is empty, and NaN if it cannot be read.
function parseCell(text, kind) {
  if (kind === "str") return text;
  if (!text.trim()) return null;
  const value = parseNumber(text);
  const fits = Math.abs(value) < 1e100 && (kind === "float" || Number.isSafeInteger(value));
  return fits ? value : Number.NaN;
}

class Sheet {
  constructor(parent, { label, help, columns, options }) {
    Object.assign(this, { label, columns, options });
    this.root = make("div", parent, { className: "rs-sheet", sheet: this });
    const about = make("p", this.root);
    about.append(make("b", null, { textContent: `${label}. ` }), help);
    const table = make("table", this.root, { ariaLabel: label });
    const titles = make("tr", make("thead", table));
    for (const { title } of columns) make("th", titles, { textContent: title });
    this.body = make("tbody", table);
    this.remark = make("p", this.root, { className: "rs-remark", role: "status" });
    this.body.oninput = () => this.typed();
    this.body.onchange = () => this.commit();
    this.body.onkeydown = (event) => this.move(event);
  }

  cells(row) {
    return [...row.querySelectorAll("input, select")];
  }

  addRow(values = []) {
    const row = make("tr", this.body);
    this.columns.forEach(({ kind }, at) => {
      const cell = make(kind === "str" ? "select" : "input", make("td", row, { className: kind }));
      if (kind === "str") for (const option of this.options) cell.add(new Option(option));
      if (at in values) cell.value = values[at];
    });
    const remove = make("button", make("td", row), { textContent: "×", tabIndex: -1 });
    remove.onclick = () => {
      row.remove();
      this.commit();
    };
  }

  // Rows from the page replace ours only if they say something else, so `1/3` stays as typed.
  show(rows) {
    if (JSON.stringify(rows) === this.agreed) return;
    this.agreed = JSON.stringify(rows);
    this.body.replaceChildren();
    for (const row of rows) this.addRow(row);
    this.tidy();
  }

  tidy() {
    const last = this.body.lastChild;
    if (!last || [...last.querySelectorAll("input")].some((cell) => cell.value)) this.addRow();
    [...this.body.rows].forEach((row, order) => {
      const name = `${this.label}, row ${order + 1}`;
      row.querySelector("button").ariaLabel = `Remove ${name}`;
      this.cells(row).forEach((cell, at) => {
        cell.ariaLabel = `${name}, ${this.columns[at].title}`;
      });
    });
  }

  typed() {
    this.tidy();
    clearTimeout(this.typing);
    this.typing = setTimeout(() => this.commit(), TYPING_MILLISECONDS);
  }

  // The whole rows, what keeps the table from being used, and the rows that are only begun.
  read() {
    const [rows, faults, begun] = [[], [], []];
    [...this.body.rows].forEach((row, order) => {
      const values = this.cells(row).map((cell, at) => {
        const { kind, title } = this.columns[at];
        const value = parseCell(cell.value, kind);
        cell.ariaInvalid = Number.isNaN(value);
        if (Number.isNaN(value)) faults.push(`Row ${order + 1}: ${title} needs ${EXAMPLES[kind]}.`);
        return value;
      });
      if (!values.includes(null)) rows.push(values);
      else if (values.some((value) => typeof value === "number")) begun.push(order + 1);
    });
    return { rows, faults, begun };
  }

  commit() {
    clearTimeout(this.typing);
    this.tidy();
    const { rows, faults, begun } = this.read();
    const waiting = begun.length ? `Row ${begun[0]} is left out until it is filled in.` : "";
    this.remark.textContent = faults.length ? `${faults[0]} Until then nothing changes.` : waiting;
    if (faults.length || JSON.stringify(rows) === this.agreed) return;
    this.agreed = JSON.stringify(rows);
    const value = rows.map((row) => row.join("_")).join("~");
    sendValue(this.root, this.component, value, { dropped: true });
  }

  move(event) {
    const { key, target } = event;
    const down = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[key];
    if (!down || target.tagName !== "INPUT") return;
    const row = target.closest("tr");
    const next = this.body.rows[row.sectionRowIndex + down];
    if (!next) return;
    event.preventDefault();
    // Enter at the end of a new row goes on with the next new row.
    const fresh = key === "Enter" && next === this.body.lastChild;
    const cell = this.cells(next)[fresh ? 0 : this.cells(row).indexOf(target)];
    cell.focus();
    cell.select();
  }
}

export default function mount(component) {
  const { parentElement, data } = component;
  const sheet = parentElement.querySelector(".rs-sheet")?.sheet ?? new Sheet(parentElement, data);
  sheet.component = component;
  if (isCurrent(sheet.root, data)) sheet.show(data.rows);
  return () => sheet.root.remove();
}
