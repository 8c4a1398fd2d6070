// Changes are stamped in rising order, which tells old news from new on both sides. The clock
// only keeps the order across a reload, which may resume the session.
function nextStamp() {
  window.rankscopeStamp = Math.max((window.rankscopeStamp ?? 0) + 1, Date.now());
  return window.rankscopeStamp;
}
