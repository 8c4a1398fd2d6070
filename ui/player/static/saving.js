// The form that saves one panel, and the dialog that it shares with the video.

// A width and a height in pixels, and the pixels to a unit of the layout. At 300 dpi the first two
// are 85 and 170 mm wide, with type of 8 points.
const SIZES = {
  Column: { width: 1000, height: 850, scale: 3 },
  Page: { width: 2000, height: 1200, scale: 3 },
  Slide: { width: 1920, height: 1080, scale: 2.8 },
};
const OWN_SIZE = "Other";
const SIDE = { min: 200, max: 6000 };
// Any other size is laid out on at least so many units.
const LEAST_LAYOUT = { width: 420, height: 320 };
// The figures of one paper want one size, so the form opens as it was left.
const lastChoice = { size: "Page", ...SIZES.Page };

function openDialog(player, title) {
  const dialog = Object.assign(element("dialog", "rs-dialog", player.root), { ariaLabel: title });
  const head = element("div", "rs-head", dialog);
  element("div", "rs-title", head, title);
  iconButton(head, "close", "Close", () => dialog.close());
  dialog.onclose = () => dialog.remove();
  // Streamlit has keys of its own, such as R to run the page again.
  dialog.onkeydown = (event) => event.stopPropagation();
  dialog.showModal();
  return dialog;
}

function openSaveForm(panel) {
  const { player } = panel;
  const moment = momentOf(panel);
  const origin = originOf(player, moment.run);
  const title = titleWithoutHints(moment.spec.title);
  const dialog = openDialog(player, `Save: ${title.split("; ")[0]}`);
  const form = element("form", "", dialog);
  const chosen = sizeFields(form, player.theme.name);
  const buttons = element("div", "rs-actions", form);
  const status = Object.assign(element("p", "", dialog), { role: "status" });
  const poster = () => panelPoster(moment, origin, chosen());
  const rows = panelRows(moment);
  const makers = {
    svg: async () => {
      const made = await poster();
      await made.traceHeatMaps();
      return made.svg();
    },
    png: async () => (await poster()).bitmap(),
    csv: () => csvFile(rows),
  };
  for (const value of Object.keys(makers)) {
    const button = Object.assign(element("button", "", buttons, value.toUpperCase()), { value });
    if (value === "csv") Object.assign(button, { formNoValidate: true, hidden: !rows.length });
  }
  form.onsubmit = async (event) => {
    event.preventDefault();
    const { value } = event.submitter;
    // A study's panels differ only in their remarks.
    const name = fileName([origin, moment.run.scene.title ? title : title.split("; ")[0]], value);
    status.textContent = "Drawing…";
    try {
      saveFile(await makers[value](), name);
      status.textContent = `Saved as ${name}`;
    } catch (error) {
      status.textContent = `It could not be saved: ${error.message}.`;
    }
  };
  form.elements[0].focus();
}

// Gives a function that reads the fields.
function sizeFields(form, theme) {
  const field = (label, tag, options = []) => {
    const made = element(tag, "", element("label", "", form, label));
    for (const option of options) made.add(new Option(option));
    return Object.assign(made, { ariaLabel: label });
  };
  const size = field("Size", "select", [...Object.keys(SIZES), OWN_SIZE]);
  const ground = field("Ground", "select", ["Light", "Dark"]);
  const [width, height] = ["Width (px)", "Height (px)"].map((label) =>
    Object.assign(field(label, "input"), { type: "number", required: true, ...SIDE }),
  );
  const show = (sides) => {
    [width.value, height.value] = [sides.width, sides.height];
  };
  size.value = lastChoice.size;
  ground.value = (lastChoice.ground ?? theme) === "dark" ? "Dark" : "Light";
  show(lastChoice);
  size.onchange = () => SIZES[size.value] && show(SIZES[size.value]);
  width.oninput = height.oninput = () => {
    size.value = OWN_SIZE;
  };
  return () => {
    const sides = { width: width.valueAsNumber, height: height.valueAsNumber };
    const own = Math.min(sides.width / LEAST_LAYOUT.width, sides.height / LEAST_LAYOUT.height);
    const rest = { scale: SIZES[size.value]?.scale ?? own, ground: ground.value.toLowerCase() };
    return { ...Object.assign(lastChoice, sides, rest, { size: size.value }) };
  };
}
