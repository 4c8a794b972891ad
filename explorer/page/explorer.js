import { Editor } from "./editor.js";
import { byId, element, save } from "./elements.js";
import { Fitting } from "./fitting.js";
import { showModel, showProblems, showResults } from "./results.js";
import { request } from "./server.js";
import { Sliders } from "./sliders.js";

const TYPING_PAUSE = 200;
const POLLING_PAUSE = 500;

const state = { file: null, loadedText: "", savedText: "", model: null, id: "", scenario: "", isBusy: false, isBehind: false };
let typing;
const editor = new Editor(byId("editor"), () => {
  clearTimeout(typing);
  typing = setTimeout(update, TYPING_PAUSE);
});
const sliders = new Sliders(byId("sliders"), byId("reset"), update);

const fitting = new Fitting(question, () => showView("fit"));

function question() {
  return {
    source: editor.text,
    values: sliders.values,
    t: byId("end").value.trim(),
    scenario: state.scenario,
    log: byId("log").checked,
    width: byId("plots").clientWidth,
    known: state.id,
  };
}

function showView(view) {
  const isFit = view === "fit";
  byId("fitting").hidden = !isFit;
  byId("exploring").hidden = byId("end-label").hidden = isFit;
  byId("to-fit").ariaPressed = isFit;
  byId("to-explore").ariaPressed = !isFit;
  if (!isFit) update();
}

function showScenarios(names) {
  const all = [...new Set(["", ...names, state.scenario])];
  byId("scenario").replaceChildren(...all.map((value) => element("option", { value }, value || "none")));
  byId("scenario").value = state.scenario;
  byId("scenario-label").hidden = all.length === 1;
}

function take(reply, text) {
  if (reply.model) {
    Object.assign(state, { model: reply.model, id: reply.id });
    if (sliders.declare(reply.model.sliders)) state.isBehind = true;
    byId("end").placeholder = reply.model.t;
    showScenarios(reply.model.scenarios);
    showModel(reply.model);
    fitting.setModel({ ...reply.model, hasRt: Number.isFinite(reply.R0?.value) });
  }
  if (reply.plot) showResults(state.model, reply);
  document.body.classList.toggle("stale", !reply.plot);
  showProblems(reply.diagnostics, (problem) => editor.goTo(problem));
  if (text === editor.text) editor.show(reply.diagnostics);
}

// One question is out at a time, and the next has the latest values, so a drag never builds up a queue.
async function update() {
  state.isBehind = true;
  if (state.isBusy || !state.file) return;
  state.isBusy = true;
  try {
    while (state.isBehind) {
      state.isBehind = false;
      const text = editor.text;
      take(await request("api/run", question()), text);
    }
  } finally {
    state.isBusy = false;
  }
}

function notify(message, offersReload = false) {
  byId("notice").hidden = message === "";
  byId("notice").firstChild.textContent = message;
  byId("reload").hidden = !offersReload;
}

function loadFile() {
  editor.text = state.file.text;
  state.loadedText = editor.text;
  notify("");
  update();
}

function follow(file) {
  const before = state.file;
  state.file = file;
  if (!before) {
    document.title = `${file.name} – epic`;
    byId("name").textContent = file.name;
    byId("log").checked = file.log;
    state.scenario = file.scenario;
    showScenarios([]);
  }
  const isNewer = file.text !== state.loadedText;
  if (isNewer && [state.loadedText, file.text].includes(editor.text)) return loadFile();
  if (file.version !== before?.version) update();
  if (file.fault) return notify(`The file cannot be read: ${file.fault}.`);
  notify(isNewer ? "The file has changed, and so has the text here." : "", isNewer);
}

async function watchFile() {
  try {
    const response = await fetch("api/file");
    if (response.ok) follow(await response.json());
  } catch {
    notify("epic has stopped. The text is still here, and Download still saves it.");
  }
  setTimeout(watchFile, POLLING_PAUSE);
}

async function download() {
  const moved = Object.entries(sliders.values).map((pair) => pair.join(" = "));
  let { text = editor.text, unwritten = moved } = await request("api/source", question());
  if (unwritten.length > 0) {
    text += `\n# These values are not written in above:\n${unwritten.map((it) => `#   ${it}\n`).join("")}`;
    const message = `the download has these values only as a comment: ${unwritten.join(", ")}`;
    showProblems([{ severity: "warning", line: null, message, help: "give them with --set" }], () => {});
  }
  save(state.file.name, text);
  state.savedText = editor.text;
}

byId("to-fit").addEventListener("click", () => showView("fit"));
byId("to-explore").addEventListener("click", () => showView("explore"));
byId("download").addEventListener("click", download);
byId("reload").addEventListener("click", loadFile);
byId("end").addEventListener("change", update);
byId("log").addEventListener("change", update);
byId("scenario").addEventListener("change", () => {
  state.scenario = byId("scenario").value;
  update();
});
addEventListener("resize", update);
addEventListener("beforeunload", (event) => {
  if (![state.loadedText, state.savedText].includes(editor.text)) event.preventDefault();
});
watchFile();
