// How a slider or a sheet hands over its value. The page's player has it solved at once. Without
// one, Streamlit is told, but not in mid-drag.

function sendValue(root, { data, setTriggerValue }, value, how = {}) {
  root.stamp = nextStamp();
  const change = { name: data.name, value, stamp: root.stamp };
  window.rankscopeTab?.values.set(data.name, change); // see resume.js
  const otherwise = () => setTriggerValue("set", change);
  const link = document.querySelector(".rs-player")?.player.link;
  if (!link?.send({ ...change, otherwise }, how) && !how.held) otherwise();
}

// A run of the page that began before the last change must not put the old value back.
function isCurrent(root, data) {
  if (root.session !== data.session) Object.assign(root, { session: data.session, stamp: 0 });
  return data.stamp >= root.stamp;
}
