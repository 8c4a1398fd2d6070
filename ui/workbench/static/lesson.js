// Makes the current view a lesson: a link, or a file in the format of docs/teaching.md.

const TITLE_LENGTH = 28;

function titleOf(question) {
  const letters = [...question.trim().replace(/\s+/g, " ")];
  if (letters.length <= TITLE_LENGTH) return letters.join("");
  const start = letters.slice(0, TITLE_LENGTH).join("");
  return `${start.replace(/ \S*$/, "")}…`;
}

// JSON's strings are also TOML's, but for one control character.
function tomlLines(values) {
  const quote = (value) => JSON.stringify(value).replaceAll("\x7f", "\\u007f");
  return Object.entries(values).map(([name, value]) => `${name} = ${quote(value)}`);
}

class LessonForm {
  constructor(parent, { page, most, about }) {
    this.root = make("div", parent, { className: "rs-lesson", form: this });
    make("b", this.root, { textContent: "Make this view a lesson" });
    const field = (tag, label) => {
      const stored = `rankscope/${page}/${tag}`;
      const made = make(tag, make("label", this.root, { textContent: label }), { maxLength: most });
      made.value = sessionStorage.getItem(stored) ?? "";
      made.oninput = () => {
        sessionStorage.setItem(stored, made.value);
        this.update();
      };
      return made;
    };
    this.question = field("input", "Your question");
    this.notes = field("textarea", "Your notes, on what to watch and why");
    this.link = make("input", this.root, { readOnly: true, ariaLabel: "The lesson's link" });
    const row = make("div", this.root);
    this.copyButton = make("button", row, { onclick: () => this.copy() });
    this.saveButton = make("button", row, { textContent: "Lesson (TOML)" });
    this.saveButton.onclick = () => this.save();
    make("span", row, { textContent: about });
  }

  update() {
    const { address, own, settings } = this.data;
    const [question, notes] = [this.question.value, this.notes.value];
    const query = new URLSearchParams({ lesson: own, question, notes, ...settings });
    const link = question ? `${address}?${query}` : "Type a question first.";
    if (link !== this.link.value) this.copyButton.textContent = "Copy the lesson's link";
    this.link.value = link;
    this.copyButton.disabled = this.saveButton.disabled = !question;
  }

  // Browsers offer the newer clipboard only on localhost and over HTTPS.
  async copy() {
    this.link.select();
    if (!document.execCommand("copy")) await navigator.clipboard.writeText(this.link.value);
    this.copyButton.textContent = "Copied";
  }

  save() {
    const { version, page, settings } = this.data;
    const [question, watch] = [this.question.value, this.notes.value];
    const head = tomlLines({ version, page, title: titleOf(question), question, watch });
    const text = [...head, "", "[settings]", ...tomlLines(settings), ""].join("\n");
    const href = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
    make("a", null, { href, download: `${page}-lesson.toml` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}

export default function mount({ parentElement, data }) {
  const form =
    parentElement.querySelector(".rs-lesson")?.form ?? new LessonForm(parentElement, data);
  form.data = data;
  form.update();
  return () => form.root.remove();
}
