// A download is made by the page's last run, and the next run withdraws it. So a click is held
// back until the screen and the tabs agree and no run is under way, and is then made again.

const DOWNLOAD = '[data-testid="stDownloadButton"] button';
const DOWNLOAD_ERROR = '[data-testid="stDownloadButtonError"]';
const SIDEBAR_TEXT = '[data-testid="stSidebar"] :is(textarea, input[type="number"])';
const LOOK_MILLISECONDS = 100;
// Typing that changed nothing starts no run, so one is asked for after this many looks.
const LOOKS_FOR_A_RUN = 10;

function holdEarlyDownloads(link, signal) {
  // The run of the page during which something was last typed.
  let typedDuring;
  let pressed;
  const held = new Set();
  const running = () => document.querySelector('[data-test-script-state="running"]');
  const early = () => link.behind || link.source === typedDuring || running();
  const labelOf = (button) => button.querySelector("p")?.textContent;
  const named = (label) =>
    [...document.querySelectorAll(DOWNLOAD)].find((b) => labelOf(b) === label);

  // The button once it can be used, or nothing if the finished page has none.
  async function ready(find) {
    for (let looks = 1, absent = 0; !signal.aborted && absent < LOOKS_FOR_A_RUN; looks++) {
      if (!early() && find()) return find();
      absent = early() || link.source.awaited ? 0 : absent + 1;
      if (looks % LOOKS_FOR_A_RUN === 0 && link.source === typedDuring && !running()) link.rerun();
      await pause(LOOK_MILLISECONDS);
    }
  }

  // A run may still begin just before the click, so a download that fails gets a second try.
  async function deliver(first, label) {
    if (held.has(first)) return;
    held.add(first);
    const find = () => (first.isConnected && labelOf(first) === label ? first : named(label));
    for (let tries = 0; tries < 2; tries++) {
      const button = await ready(find);
      button?.click();
      do await pause(LOOK_MILLISECONDS);
      while (button?.isConnected && button.disabled && !signal.aborted);
      if (!button?.closest(".stDownloadButton")?.querySelector(DOWNLOAD_ERROR)) break;
    }
    held.delete(first);
  }

  const listeners = {
    input({ target }) {
      if (target.matches?.(SIDEBAR_TEXT)) typedDuring = link.source;
    },
    // The press ends the typing, and the run that follows may take the button from under the hand.
    pointerdown(event) {
      const button = event.button === 0 && event.target.closest?.(DOWNLOAD);
      pressed = button && { button, label: labelOf(button), box: button.getBoundingClientRect() };
    },
    pointerup({ x, y }) {
      if (!pressed || pressed.button.isConnected) return;
      const { left, right, top, bottom } = pressed.box;
      if (left <= x && x <= right && top <= y && y <= bottom)
        deliver(pressed.button, pressed.label);
      pressed = null;
    },
    click(event) {
      const button = event.isTrusted && event.target.closest?.(DOWNLOAD);
      if (!button) return;
      event.preventDefault();
      event.stopPropagation();
      deliver(button, labelOf(button));
    },
  };
  for (const [kind, listener] of Object.entries(listeners)) {
    document.addEventListener(kind, listener, { signal, capture: true });
  }
}
