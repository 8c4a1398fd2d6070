// Says what a card or a panel is, on hover, on focus and on a tap.

const TIP = { gap: 6, margin: 8, waitMilliseconds: 250, graceMilliseconds: 150 };

// A key is the start of a card's label, or "*" and its end. The longest that fits is taken.
function sentenceFor(sentences, label) {
  const fits = (key) => (key[0] === "*" ? label.endsWith(key.slice(1)) : label.startsWith(key));
  const keys = Object.keys(sentences).filter(fits);
  return sentences[keys.sort((a, b) => b.length - a.length)[0]] ?? "";
}

// A player has one. It is a popover, so no panel's edge and no sidebar can cut it off.
class Tooltip {
  constructor(parent, signal) {
    this.root = Object.assign(element("div", "rs-tip", parent), {
      id: `rs-tip-${Math.random().toString(36).slice(2)}`,
      role: "tooltip",
      popover: "manual",
    });
    this.heading = element("b", "", this.root);
    this.words = element("p", "", this.root);
    this.texts = new WeakMap();
    const listen = (type, handle) =>
      window.addEventListener(type, handle, { signal, capture: true, passive: true });
    listen("pointermove", (event) => this.hover(event));
    listen("pointerout", (event) => event.relatedTarget || this.hover(event, null));
    listen("pointerdown", (event) => this.press(event));
    listen("pointerup", (event) => this.tap(event));
    listen("focusin", ({ target }) => target.matches?.(":focus-visible") && this.show(target));
    listen("focusout", ({ target }) => target === this.owner && this.hide());
    listen("keydown", (event) => this.escape(event));
    for (const type of ["scroll", "resize"]) listen(type, () => this.place());
  }

  // Gives `owner` its text, or new text. An open tooltip follows at once.
  explain(owner, heading, words) {
    this.texts.set(owner, { heading, words });
    owner.tabIndex = 0;
    owner.classList.add("rs-explained");
    if (owner === this.owner) this.show(owner);
  }

  ownerAt(target) {
    const found = target?.closest?.(".rs-explained");
    return this.texts.has(found) ? found : null;
  }

  // The tooltip lets every event through to the picture, so only its box tells that it is hovered.
  covers({ clientX: x, clientY: y }) {
    if (!this.owner) return false;
    const { left, right, top, bottom } = this.root.getBoundingClientRect();
    return x >= left && x <= right && y >= top && y <= bottom;
  }

  hover(event, target = event.target) {
    if (event.pointerType === "touch") return;
    // A hand that is dragging opens nothing on its way.
    const under = event.buttons ? null : this.ownerAt(target);
    const wanted = under ?? (target && this.covers(event) ? this.owner : null);
    if (wanted === this.hovered) return;
    this.hovered = wanted;
    clearTimeout(this.timer);
    const delay = this.owner ? TIP.graceMilliseconds : TIP.waitMilliseconds;
    this.timer = setTimeout(() => this.show(wanted), delay);
  }

  press({ target }) {
    if (!this.ownerAt(target)) this.hide();
  }

  // A finger that scrolls is cancelled, and never comes up.
  tap({ target, pointerType }) {
    const owner = this.ownerAt(target);
    if (pointerType === "touch") this.show(owner === this.owner ? null : owner);
  }

  // The first Escape closes only the tooltip, and leaves an enlarged panel as it is.
  escape(event) {
    if (event.key !== "Escape" || !this.owner) return;
    event.stopImmediatePropagation();
    this.hide();
  }

  show(owner) {
    if (!this.texts.has(owner) || !owner.isConnected) return this.hide();
    if (owner !== this.owner) {
      this.hide();
      this.owner = owner;
      owner.setAttribute("aria-describedby", this.root.id);
      this.root.showPopover?.();
      this.root.classList.add("rs-open");
    }
    const { heading, words } = this.texts.get(owner);
    this.heading.textContent = heading;
    this.words.textContent = words;
    this.place();
  }

  hide() {
    clearTimeout(this.timer);
    if (!this.owner) return;
    this.owner.removeAttribute("aria-describedby");
    this.owner = null;
    this.root.classList.remove("rs-open");
    this.root.hidePopover?.();
  }

  // Above its owner if there is room, which leaves a title's own picture in view.
  place() {
    if (!this.owner) return;
    const around = this.owner.getBoundingClientRect();
    if (!around.width || around.bottom < 0 || around.top > innerHeight) return this.hide();
    const { offsetWidth: width, offsetHeight: height } = this.root;
    const within = (start, size, room) =>
      `${Math.max(TIP.margin, Math.min(start, room - size - TIP.margin))}px`;
    const above = around.top - TIP.gap - height;
    const top = above >= TIP.margin ? above : around.bottom + TIP.gap;
    this.root.style.left = within(around.left, width, document.documentElement.clientWidth);
    this.root.style.top = within(top, height, innerHeight);
  }
}
