// Unpacks the cells of a notebook. Each holds its run and its player, and one also holds Plotly.
// The page keeps that one copy, and the browser stores it in case that cell's output is cleared.

(() => {
  const PATIENCE_MILLISECONDS = 2000;
  const MISSING =
    "This player needs Plotly, which is stored in the output of one other cell. If that output " +
    "was cleared, restart the kernel and run this cell again.";

  async function unpacked(base64) {
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Response(stream).text();
  }

  // A private window or a sandbox has no storage, and does without.
  async function inStorage(mode, ask) {
    const answer = (request) =>
      new Promise((resolve, reject) => {
        request.onsuccess = () => resolve(request.result);
        request.onerror = () => reject(request.error);
      });
    try {
      const opening = indexedDB.open("rankscope");
      opening.onupgradeneeded = () => opening.result.createObjectStore("scripts");
      const base = await answer(opening);
      const request = ask(base.transaction("scripts", mode).objectStore("scripts"));
      base.close();
      return await answer(request);
    } catch {
      return undefined;
    }
  }

  // The notebook may have a Plotly of its own, and MathJax would take a label's "$" for a formula.
  function evaluated(source) {
    const [module, theirs] = [{ exports: {} }, window.Plotly];
    new Function("module", "define", "MathJax", source)(module);
    window.Plotly = theirs;
    return module.exports;
  }

  function sharedPlotly() {
    const shared = {};
    const arrival = new Promise((resolve) => {
      shared.offer = (packed) => {
        shared.found = true;
        resolve(packed);
      };
    });
    shared.ready = arrival.then(unpacked).then(evaluated);
    return shared;
  }

  async function start(cell, plotly) {
    const part = (name) => cell.querySelector(`[data-part=${name}]`)?.textContent;
    const status = cell.querySelector(".rs-status");
    const say = (words) => Object.assign(status, { textContent: words });
    say("Loading the player…");
    const carried = part("plotly");
    if (carried) {
      plotly.offer(carried);
      inStorage("readwrite", (store) => store.put(carried, "plotly"));
    } else {
      plotly.lookup ??= inStorage("readonly", (store) => store.get("plotly"));
      plotly.lookup.then((stored) => stored && plotly.offer(stored));
    }
    // The cell goes on waiting, and plays as soon as another brings Plotly.
    const timer = setTimeout(() => plotly.found || say(MISSING), PATIENCE_MILLISECONDS);
    try {
      const [script, run] = await Promise.all([part("player"), part("run")].map(unpacked));
      const play = new Function("Plotly", `"use strict";\n${script}\nreturn playInCell;`);
      play(await plotly.ready)(cell, run);
      status.remove();
    } catch (error) {
      say(`The player could not start (${error}). Open the notebook in a recent browser.`);
    } finally {
      clearTimeout(timer);
    }
  }

  window.rankscopeCells ??= { started: new WeakSet(), plotly: sharedPlotly() };
  const { started, plotly } = window.rankscopeCells;
  for (const cell of document.querySelectorAll(".rs-cell")) {
    if (started.has(cell)) continue;
    started.add(cell);
    start(cell, plotly);
  }
})();
