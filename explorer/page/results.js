import { byId, element, short } from "./elements.js";

function figure(id, title, value, remark = "") {
  return element("div", { id }, element("dt", {}, title), element("dd", {}, value, element("small", {}, remark)));
}

function whenOf({ peak, peak_time, peak_date, final }) {
  if (peak === null) return "there is no finite peak";
  if (peak === final && peak_time > 0) return "so far: it has not fallen by the end";
  return peak_date ?? `at t = ${short(peak_time)}`;
}

function fillBoxes(model, curves) {
  const largest = Math.max(...curves.map((it) => it.peak ?? 0));
  let filled = 0;
  for (const node of byId("diagram").querySelectorAll("g.node")) {
    const curve = curves.find((it) => it.name === model.nodes[node.querySelector("title").textContent]);
    const box = node.querySelector("path");
    if (!curve || !box || !(largest > 0)) continue;
    let level = node.querySelector(".level");
    if (!level) {
      level = box.cloneNode();
      level.classList.add("level");
      Object.assign(level.style, { fill: box.getAttribute("stroke"), opacity: 0.4 });
      box.after(level);
    }
    level.style.clipPath = `inset(${100 * (1 - Math.max(curve.final, 0) / largest)}% 0 0 0)`;
    filled += 1;
  }
  const caption = filled > 0 ? "Each box is filled to its value at the end of the run." : "";
  byId("structure").querySelector("figcaption").textContent = model.no_diagram ?? caption;
}

// The server has escaped all text in its SVG.
export function showModel(model) {
  byId("diagram").innerHTML = model.diagram ?? "";
}

export function showResults(model, reply) {
  byId("plot").innerHTML = reply.plot;
  byId("data-plot").innerHTML = reply.data_plot ?? "";
  const infected = reply.curves.filter((it) => model.infected.includes(it.name));
  const peaks = (infected.length > 0 ? infected : reply.curves).slice(-3);
  byId("figures").replaceChildren(
    figure("R0", "R₀", short(reply.R0.value), reply.R0.why),
    ...peaks.map((it) => figure(`peak-${it.name}`, `peak of ${it.name}`, short(it.peak), whenOf(it))),
    ...(reply.data_plot ? [figure("rmse", "error against the data", short(reply.rmse), "root mean square")] : []),
  );
  fillBoxes(model, reply.curves);
}

export function showProblems(problems, onPick, list = byId("problems")) {
  const place = (it) => (it.line === null ? "" : `${it.excerpt === undefined ? `${it.file}, ` : ""}line ${it.line}: `);
  list.replaceChildren(
    ...problems.map((it) =>
      element("li", { className: it.severity, onclick: () => onPick(it) }, place(it), it.message, element("small", {}, it.help)),
    ),
  );
}
