// A download is made by the page's last run. A click that comes before the run that knows of the
// latest change is held back, and made again once the screen and the tabs agree.

const DOWNLOAD = '[data-testid="stDownloadButton"] button';
const SIDEBAR_TEXT = '[data-testid="stSidebar"] :is(textarea, input[type="number"])';
const LOOK_MILLISECONDS = 100;

function holdEarlyDownloads(link, signal) {
  // The run of the page during which something was last typed.
  let typedDuring;
  const early = () => link.behind || link.source === typedDuring;
  const settled = () =>
    !early() &&
    !link.source.awaited &&
    !document.querySelector('[data-test-script-state="running"]');

  const noteTyping = ({ target }) => {
    if (target.matches?.(SIDEBAR_TEXT)) typedDuring = link.source;
  };
  const hold = async (event) => {
    const label = event.target.closest?.(DOWNLOAD)?.textContent;
    if (!label || !early()) return;
    event.preventDefault();
    event.stopPropagation();
    link.rerun();
    while (!settled() && !signal.aborted) await pause(LOOK_MILLISECONDS);
    const buttons = [...document.querySelectorAll(DOWNLOAD)];
    if (!signal.aborted) buttons.find((button) => button.textContent === label)?.click();
  };
  document.addEventListener("input", noteTyping, { signal, capture: true });
  document.addEventListener("click", hold, { signal, capture: true });
}
