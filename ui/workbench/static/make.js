// Makes an element. Text goes in as a property, and so stays text.
function make(tag, parent, properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  parent?.append(made);
  return made;
}
