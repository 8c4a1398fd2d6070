// Starts a replay that has a page to itself.

function startReplay() {
  const stored = (id) => JSON.parse(document.getElementById(id).textContent);
  const header = document.querySelector("header");
  const reserve = () => `${header.offsetHeight + 36}px`;
  new ResizeObserver(() => document.body.style.setProperty("--rs-reserved", reserve())).observe(
    header,
  );
  playStored(document.body, {
    run: stored("run"),
    pinned: stored("pinned"),
    about: stored("about"),
  });
}

startReplay();
