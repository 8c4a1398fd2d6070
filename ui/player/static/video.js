// A run as a video, from the browser's own encoder. That records in real time, so all frames are
// drawn first, and then shown to it at an even pace.

// The first that the browser can write. Slides take MP4 most readily.
const VIDEO_TYPES = ["video/mp4;codecs=avc1", "video/webm;codecs=vp9", "video/webm"];
const VIDEO = { mostFrames: 80, perSecond: 10, leastSeconds: 2, holdSeconds: 1, widest: 1920 };

async function saveVideo(player) {
  if (!player.frames.length) return;
  const dialog = openDialog(player, "Save the run as a video");
  const progress = Object.assign(element("progress", "", dialog), { ariaLabel: "Progress" });
  const status = Object.assign(element("p", "", dialog), { role: "status" });
  const cancel = element("button", "", element("div", "rs-actions", dialog), "Cancel");
  cancel.onclick = () => dialog.close();
  cancel.focus();
  // Each piece of work reports here, and so ends once the dialog is closed.
  const report = (words, share) => {
    if (!dialog.open || !dialog.isConnected) throw new Error("it was cancelled");
    if (status.textContent !== words) status.textContent = words;
    progress.value = share;
  };
  try {
    const type = VIDEO_TYPES.find((candidate) => window.MediaRecorder?.isTypeSupported(candidate));
    if (!type) throw new Error("this browser has no video encoder");
    while (!player.done) {
      report("Waiting for the solve to end…", 0);
      await new Promise((resume) => setTimeout(resume, 200));
    }
    const name = fileName([originOf(player), "run"], type.includes("mp4") ? "mp4" : "webm");
    player.seek(player.index);
    saveFile(await recorded(await stillsOf(player, report), type, report), name);
    dialog.close();
  } catch (error) {
    progress.hidden = true;
    status.textContent = `The video could not be made: ${error.message}.`;
  }
}

// Evenly spaced frames, with the first and the last. They are compressed, to spare memory.
async function stillsOf(player, report) {
  const print = framePrinter(player, { widest: VIDEO.widest, film: true });
  const last = player.frames.length - 1;
  const count = Math.min(last + 1, VIDEO.mostFrames);
  const stills = [];
  for (let at = 0; at < count; at++) {
    report("Drawing the frames…", (0.8 * at) / count);
    const poster = await print(Math.round((at * last) / Math.max(count - 1, 1)));
    stills.push(await poster.bitmap("image/jpeg"));
  }
  return stills;
}

async function recorded(stills, mimeType, report) {
  const first = await createImageBitmap(stills[0]);
  const canvas = canvasOf(first.width, first.height);
  const pen = canvas.getContext("2d", { alpha: false });
  pen.drawImage(first, 0, 0);
  const stream = canvas.captureStream();
  const recorder = new MediaRecorder(stream, { mimeType, videoBitsPerSecond: 8e6 });
  const chunks = [];
  recorder.ondataavailable = ({ data }) => chunks.push(data);
  const stopped = new Promise((resolve) => recorder.addEventListener("stop", resolve));
  const moving = Math.max(stills.length, VIDEO.leastSeconds * VIDEO.perSecond);
  const ticks = moving + VIDEO.holdSeconds * VIDEO.perSecond;
  recorder.start();
  try {
    for (let tick = 0; tick < ticks; tick++) {
      report("Recording. Keep this tab in view…", 0.8 + (0.2 * tick) / ticks);
      const due = new Promise((resume) => setTimeout(resume, 1000 / VIDEO.perSecond));
      const at = Math.min(Math.floor((tick * stills.length) / moving), stills.length - 1);
      const still = await createImageBitmap(stills[at]);
      pen.drawImage(still, 0, 0);
      still.close();
      await due;
    }
  } finally {
    recorder.stop();
    for (const track of stream.getTracks()) track.stop();
  }
  await stopped;
  report("Saving…", 1);
  if (!chunks.some(({ size }) => size)) throw new Error("the browser's encoder gave nothing");
  return new Blob(chunks, { type: mimeType });
}
