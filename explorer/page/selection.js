import { byId, element } from "./elements.js";

const option = (value, text = value) => element("option", { value }, text);

/** The controls that say which column and rows of a file are meant. They come to options of the command line. */
export class Selection {
  constructor(onChange) {
    this.choices = [];
    this.columns = [];
    this.observations = [];
    this.onChange = onChange;
    byId("add-option").addEventListener("click", () => this.addOption("where", ""));
  }

  /** For a new file, with the options that came with it. */
  reset(given) {
    this.columns = [];
    this.pairs = [];
    for (const id of ["options", "columns", "filters"]) byId(id).replaceChildren();
    for (const id of ["from", "to", "kind"]) byId(id).value = "";
    byId("sum").checked = false;
    for (const [name, text] of given) {
      if (name === "from" || name === "to") byId(name).value = text;
      else if (name === "diff" || name === "count") byId("kind").value = name;
      else if (name === "sum") byId("sum").checked = true;
      else if (name === "observe") this.pairs.push(text);
      else if (this.choices.some((it) => it.name === name)) this.addOption(name, text ?? "");
    }
  }

  addOption(name, value) {
    const flags = this.choices.map((it) => option(it.name, `--${it.name.replaceAll("_", "-")}`));
    const which = element("select", { ariaLabel: "Option" }, ...flags);
    const text = element("input", { value, ariaLabel: "Its value" });
    const help = element("small");
    const remove = element("button", { type: "button", ariaLabel: "Remove this option" }, "×");
    const row = element("div", { className: "option" }, which, text, remove, help);
    const explain = () => {
      const choice = this.choices.find((it) => it.name === which.value);
      Object.assign(text, { placeholder: choice.placeholder, disabled: choice.placeholder === "" });
      help.textContent = choice.help;
    };
    which.addEventListener("change", explain);
    remove.addEventListener("click", () => {
      row.remove();
      this.onChange();
    });
    which.value = name;
    explain();
    byId("options").append(row);
  }

  /** Keeps what has been chosen, as far as the columns still allow it. */
  describe(columns) {
    this.columns = columns;
    const chosen = new Map(this.filters());
    byId("filters").replaceChildren(
      ...columns
        .filter((it) => it.labels.length + Math.min(it.missing, 1) > 1 || chosen.has(it.name))
        .filter((it) => it.kind === "text")
        .flatMap((it, i) => {
          const labels = [...it.labels].sort((a, b) => a.localeCompare(b)).map((label) => option(label));
          const blank = it.missing > 0 ? [option("", "(blank)")] : [];
          const select = element("select", { id: `filter-${i}`, name: it.name }, option("", "(all)"), ...blank, ...labels);
          select.selectedIndex = Math.max(0, [...select.options].findIndex((own, k) => k > 0 && own.value === chosen.get(it.name)));
          return [element("label", { htmlFor: select.id }, it.name), select];
        }),
    );
    this.pairWith(this.observations);
  }

  /** A model without observations is paired by an expression, which the user types. */
  pairWith(observations) {
    const before = this.pairings();
    this.observations = observations;
    const numbers = this.columns.filter((it) => it.kind === "numbers").map((it) => it.name);
    const values = numbers.includes("value") ? ["value"] : numbers.filter((name) => !/^(t|time|days?|weeks?|(.*[ _])?id)$/i.test(name));
    byId("measure-hint").hidden = observations.length > 0;
    const names = observations.length > 0 ? observations : [this.pairs?.[0]?.split("=")[0] ?? ""];
    byId("columns").replaceChildren(
      ...names.flatMap((name, i) => {
        const select = element("select", { id: `column-${i}`, ariaLabel: "Column" }, option("", "(choose a column)"), ...numbers.map((it) => option(it)));
        const given = this.pairs?.find((it) => it.startsWith(`${name}=`))?.slice(name.length + 1);
        const earlier = names.length === 1 ? before[0] : before.find(([own]) => own === name);
        const onlyOne = names.length === 1 && values.length === 1 ? values[0] : "";
        if (given && !numbers.includes(given)) select.append(option(given));
        select.value = [earlier?.[1], name].find((it) => numbers.includes(it)) ?? onlyOne;
        if (given && !earlier) select.value = given;
        const typed = element("input", { value: name, placeholder: "it measures…", ariaLabel: "What the column measures" });
        return [observations.length > 0 ? element("label", { htmlFor: select.id }, name) : typed, select];
      }),
    );
  }

  filters() {
    return [...byId("filters").querySelectorAll("select")].filter((it) => it.selectedIndex > 0).map((it) => [it.name, it.value]);
  }

  /** Each observation with its column, if one is chosen. */
  pairings() {
    return [...byId("columns").querySelectorAll("select")]
      .map((it) => [it.previousSibling.value ?? it.previousSibling.textContent, byId("kind").value === "count" ? "count" : it.value])
      .filter(([, column]) => column !== "");
  }

  /** Those that have no control of their own. */
  others() {
    const pairs = [...byId("options").children].map(({ children: [which, text] }) => (text.disabled ? [which.value] : [which.value, text.value]));
    return pairs.filter(([, text]) => text !== "");
  }

  options() {
    return [
      ...this.filters().map(([name, label]) => ["where", `${name}=${label}`]),
      ...["from", "to"].map((id) => [id, byId(id).value.trim()]).filter(([, text]) => text !== ""),
      ...(byId("kind").value ? [[byId("kind").value]] : []),
      ...(byId("sum").checked ? [["sum"]] : []),
      ...this.others(),
    ];
  }
}
