// Remembers what the server would lose with this tab's session, and hands it over after a break
// in the connection. Streamlit reconnects by itself, but does not run the page again.

// Streamlit may drop a message, so it is sent until a run of the page confirms it.
const RESEND_MILLISECONDS = 1000;

function handOver(tab) {
  clearTimeout(tab.resend);
  const { session, page, chosen, files } = tab.known;
  tab.unconfirmed = { id: nextStamp(), session, page, chosen, files };
  const send = () => {
    tab.trigger?.("resumed", { ...tab.unconfirmed, values: [...tab.values.values()] });
    tab.resend = setTimeout(send, RESEND_MILLISECONDS);
  };
  send();
}

function forget(tab, seen) {
  for (const change of tab.values.values()) if (seen(change)) tab.values.delete(change.name);
}

function watchConnection(tab) {
  const app = document.querySelector("[data-test-connection-state]");
  const changed = () => {
    if (app.dataset.testConnectionState === "CONNECTED") handOver(tab);
    else clearTimeout(tab.resend);
  };
  if (app)
    new MutationObserver(changed).observe(app, { attributeFilter: ["data-test-connection-state"] });
}

export default function mount({ data, setTriggerValue }) {
  if (!window.rankscopeTab) {
    // `values` are the sliders' and sheets' changes that no run of the page has seen, by name.
    window.rankscopeTab = { known: data, values: new Map() };
    watchConnection(window.rankscopeTab);
  }
  const tab = window.rankscopeTab;
  tab.trigger = setTriggerValue;
  if (tab.unconfirmed && tab.unconfirmed.id === data.confirmed) {
    clearTimeout(tab.resend);
    // A new session knows no earlier stamps, so what it was handed counts as seen.
    forget(tab, ({ stamp }) => stamp < data.confirmed);
    Object.assign(tab, { unconfirmed: null, known: data });
  }
  if (!tab.unconfirmed && data.session !== tab.known.session) handOver(tab);
  if (!tab.unconfirmed) {
    forget(tab, ({ stamp }) => stamp <= data.stamp || data.page !== tab.known.page);
    tab.known = data;
  }
  return () => {
    if (tab.trigger === setTriggerValue) tab.trigger = null;
  };
}
