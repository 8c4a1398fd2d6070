// Ties a player to Streamlit.

// Streamlit loses a click on one of its widgets if another rerun follows before the script has taken it.
const CLICK_MILLISECONDS = 600;
const ALERTS_MILLISECONDS = 300;

// Gives a function that asks for a rerun, but not straight after such a click or key.
function politeRerun(trigger, signal) {
  let clicked = -Infinity;
  let timer;
  const note = (event) => {
    if (!event.composedPath().some((node) => node.matches?.(".rs-player, .rs-slider, .rs-sheet, .rs-lesson"))) clicked = performance.now();
  };
  for (const kind of ["click", "keydown"]) document.addEventListener(kind, note, { signal, capture: true });
  return function rerun() {
    clearTimeout(timer);
    const wait = clicked + CLICK_MILLISECONDS - performance.now();
    if (wait > 0) timer = setTimeout(rerun, wait);
    else if (!signal.aborted) trigger();
  };
}

// The player gives up the height that the alerts above it take, so that both stay in view.
function followAlerts() {
  const alerts = document.querySelector(".st-key-alerts");
  const main = alerts?.closest('[data-testid="stMain"]');
  if (!main || alerts.followed) return;
  alerts.followed = new ResizeObserver(() => main.style.setProperty("--rs-alerts", `${alerts.offsetHeight}px`));
  alerts.followed.observe(alerts);
}

// Only the tabs' titles are in view under the player, so opening one scrolls to it.
function revealTabs(signal) {
  const reveal = ({ target }) => {
    const tabs = target.closest?.("[role=tab]")?.closest('[data-testid="stTabs"]');
    if (tabs?.getBoundingClientRect().top > 0.6 * innerHeight) tabs.scrollIntoView({ behavior: "smooth", block: "start" });
  };
  // The tabs keep their events from bubbling.
  for (const kind of ["click", "keyup"]) document.addEventListener(kind, reveal, { signal, capture: true });
}

function followPage(player, data, rerun) {
  if (!player.link) {
    player.link = new Link(player);
    player.onGesture = (gesture, how) => player.link.send(gesture, how);
    revealTabs(player.alive.signal);
    holdEarlyDownloads(player.link, player.alive.signal);
    // Streamlit may draw the alerts after the player, and without mounting the player again.
    const watch = setInterval(followAlerts, ALERTS_MILLISECONDS);
    player.alive.signal.addEventListener("abort", () => clearInterval(watch));
  }
  followAlerts();
  Object.assign(player, { pinnable: data.pinnable, algorithms: data.algorithms, names: data.names });
  player.present(data.present);
  player.link.wake(data, rerun);
}

export default function mount({ parentElement, data, setTriggerValue }) {
  if (data.save) {
    const button = parentElement.querySelector(".rs-save") ?? element("button", "rs-save", parentElement, data.label);
    button.onclick = () => ({ frame: saveFrame, video: saveVideo })[data.save](document.querySelector(".rs-player").player);
    return () => button.remove();
  }
  findRoot(data.path);
  const player = parentElement.querySelector(".rs-player")?.player ?? new Player(parentElement, { still: Boolean(data.still) });
  player.trigger = () => setTriggerValue("rerun", Date.now());
  const rerun = (player.rerun ??= politeRerun(() => player.trigger(), player.alive.signal));
  if (data.session) followPage(player, data, rerun);
  else if (player.wanted !== data.still) {
    player.wanted = data.still;
    const run = new Run();
    run.receive({ messages: [JSON.parse(data.still)], done: true });
    player.root.style.height = `${data.height}px`;
    loadPlotly().then(() => player.load(run));
  }
  return () => player.destroy();
}
