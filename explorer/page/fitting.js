import { byId, save } from "./elements.js";
import { showProblems } from "./results.js";
import { Selection } from "./selection.js";
import { fault, request } from "./server.js";

const POLLING_PAUSE = 150;
const BUNDLED = { observations: ["cases"], hasRt: true, values: "latent=3*day, infectious=2.5*day, delay=5*day" };
const STAGES = { start: "searching", move: "sampling" };

function verdictOn({ plot, trusted, diagnostics }) {
  if (!plot) return "failed";
  if (!trusted) return "done, but not to be trusted: see the warnings";
  return diagnostics.length > 0 ? "done, with warnings" : "done";
}

/** The view that fits a model to a file, and forecasts. */
export class Fitting {
  /** `question` gives the state of the other view, and `reveal` brings this one to the front. */
  constructor(question, reveal) {
    Object.assign(this, { question, pageModel: null, file: null, outcome: null, readings: 0, fits: 0 });
    this.selection = new Selection(() => this.read());
    addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
    addEventListener("drop", (event) => {
      if (event.dataTransfer.files.length === 0) return;
      event.preventDefault();
      reveal();
      this.upload(event.dataTransfer.files[0]);
    });
    byId("fit-form").addEventListener("change", ({ target }) => this.follow(target));
    byId("fit-form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.fit();
    });
    byId("log").addEventListener("change", () => this.rescale());
    byId("cancel").addEventListener("click", () => this.cancel());
    byId("save-figure").addEventListener("click", () => save("forecast.svg", this.figure()));
    byId("save-table").addEventListener("click", () => save("forecast.csv", this.outcome.table));
    byId("save-shown").addEventListener("click", () => save("trajectories.csv", this.outcome.trajectories));
    byId("save-command").addEventListener("click", () => save("command.txt", `${byId("command").textContent}\n`));
    this.started = this.start();
  }

  async start() {
    const { choices = [], limit, data } = await request("api/data");
    this.selection.choices = choices;
    this.limit = limit;
    this.chooseModel();
    if (data) this.open(data, data.options);
  }

  setModel(model) {
    const isFirst = !this.pageModel;
    this.pageModel = model;
    if (isFirst && model.observations.length > 0) byId("fit-model").value = "page";
    isFirst ? this.chooseModel() : this.selection.pairWith(this.model().observations);
  }

  model() {
    return byId("fit-model").value === "page" ? (this.pageModel ?? { observations: [] }) : BUNDLED;
  }

  chooseModel() {
    const model = this.model();
    byId("fit-set").value = model.values ?? "";
    byId("fit-set").placeholder = "those of the sliders, or NAME=VALUE";
    byId("fit-show").value = model.hasRt ? "Rt()" : "";
    byId("estimate").value = "";
    byId("rt-hint").hidden = model !== BUNDLED;
    this.selection.pairWith(model.observations);
  }

  follow(control) {
    if (control.id === "file") return control.files.length > 0 && this.upload(control.files[0]);
    if (control.id === "fit-model") this.chooseModel();
    if (["fit-set", "estimate", "fit-show", "ahead", "approximate"].includes(control.id)) return this.outdate();
    this.read();
  }

  outdate() {
    byId("outcome").classList.add("outdated");
  }

  report(reply) {
    showProblems(reply.diagnostics ?? [], () => {}, byId("fit-problems"));
  }

  async upload(file) {
    await this.started;
    if (file.size > this.limit) {
      return this.report(fault(`${file.name} is larger than the limit of ${this.limit / 1e6} MB`, "compress it, or use the command line"));
    }
    const reply = await request("api/upload", file);
    byId("file").value = "";
    if (!reply.id) return this.report(reply);
    if (!byId("cancel").hidden) await this.cancel();
    this.open({ id: reply.id, name: file.name }, []);
  }

  open({ id, name }, options) {
    Object.assign(this, { file: { id, name }, described: null });
    byId("file-name").textContent = name;
    byId("outcome").hidden = true;
    byId("more").hidden = false;
    this.selection.reset(options);
    this.read();
  }

  // Only the latest reading is shown, whichever is answered last.
  async read() {
    const own = ++this.readings;
    const ask = (options, plot) => request("api/data", { ...this.file, options, plot });
    this.outdate();
    let reply = {};
    const layout = this.selection.others().filter(([name]) => !["where", "count", "gaps"].includes(name));
    if (JSON.stringify(layout) !== this.described) {
      reply = await ask(layout, false);
      if (own !== this.readings) return;
      byId("fit-choices").hidden = byId("actions").hidden = !reply.description;
      this.described = reply.description ? JSON.stringify(layout) : null;
      if (reply.description) this.selection.describe(reply.description);
    }
    const columns = this.selection.pairings().map(([, column]) => ["column", column]);
    if (this.described && columns.length > 0) {
      const options = this.selection.options().filter(([name]) => name !== "gaps");
      // The fit tells strata apart by their labels, and the preview shows their total.
      const isMerged = options.some(([name]) => ["sum", "mean", "count"].includes(name));
      reply = await ask([...columns, ...options, ...(this.model().observes_strata && !isMerged ? [["sum"]] : [])], true);
      if (own !== this.readings) return;
    }
    // The server has escaped all text in its SVG.
    byId("preview").innerHTML = reply.plot ?? "";
    this.report(reply);
  }

  options() {
    const typed = [["set", "fit-set"], ["estimate", "estimate"], ["show", "fit-show"], ["ahead", "ahead"]];
    return [
      ...this.selection.pairings().map((pair) => ["observe", pair.join("=")]),
      ...this.selection.options(),
      ...typed.map(([name, id]) => [name, byId(id).value.trim()]).filter(([, text]) => text !== ""),
      ...(byId("fit-model").value === "weeks" ? [["scenario", "weeks"]] : []),
      ...(byId("approximate").checked ? [["approximate"]] : []),
    ];
  }

  showWork(isBusy, status) {
    byId("fit").disabled = byId("fit-choices").disabled = isBusy;
    byId("cancel").hidden = byId("progress").hidden = !isBusy;
    byId("fit-status").textContent = status;
  }

  async fit() {
    const pairings = this.selection.pairings();
    if (pairings.length === 0 && !this.model().observes_strata) return this.report(fault("no column is chosen", "choose one under Series"));
    if (pairings.some(([name]) => name.trim() === "")) return this.report(fault("the model does not say what this column measures", "type that beside the column, under Series"));
    const own = ++this.fits;
    ++this.readings;
    this.outdate();
    this.report({});
    byId("progress").removeAttribute("value");
    this.showWork(true, "preparing");
    const model = this.model() === BUNDLED ? "rt" : "page";
    let reply = await request("api/fit", { ...this.question(), ...this.file, model, options: this.options() });
    const id = reply.id;
    while (own === this.fits && "progress" in reply && reply.id === id) {
      if (reply.progress) {
        byId("progress").value = reply.progress.percent;
        this.showWork(true, STAGES[reply.progress.label] ?? "working");
      }
      await new Promise((resolve) => setTimeout(resolve, POLLING_PAUSE));
      reply = await request("api/fit");
    }
    if (own !== this.fits) return;
    if (reply.cancelled || (reply.id ?? id) !== id) return this.showWork(false, "cancelled from another page");
    this.showWork(false, verdictOn(reply));
    this.report(reply);
    if (reply.plot) this.show(reply);
  }

  async cancel() {
    ++this.fits;
    await request("api/cancel", {});
    this.showWork(false, "cancelled");
  }

  figure() {
    return byId("log").checked ? this.outcome.log_plot : this.outcome.plot;
  }

  rescale() {
    if (!this.outcome) return;
    byId("fit-plot").innerHTML = this.figure();
    byId("command").textContent = this.outcome.command + (byId("log").checked ? " --log" : "");
  }

  show(outcome) {
    this.outcome = outcome;
    byId("preview").replaceChildren();
    this.rescale();
    byId("fit-text").textContent = `${outcome.notes.join("\n")}\n\n${outcome.text}`.trim();
    byId("command-note").textContent = outcome.edited
      ? "You have edited the model, so download it too. This repeats the fit, in a folder with both files:"
      : "This repeats the fit, in a folder with your file:";
    byId("save-shown").hidden = outcome.trajectories === "";
    byId("save-shown").textContent = `Download ${byId("fit-show").value === "Rt()" ? "Rt table" : "shown values"}`;
    byId("outcome").classList.remove("outdated");
    byId("outcome").hidden = false;
  }
}
