import { element } from "./elements.js";

const STATEMENTS =
  "signed compartment|compartment|variable|param|let|fn|index|input|conserve|infected|hosts|observe|time|" +
  "import|remove|scenario|at|every|when";
const WORDS = new RegExp(
  [
    "(?<comment>#.*)",
    '(?<string>"[^"]*"?)',
    `(?<keyword>(?<=^\\s*|[{;:]\\s*)(?:${STATEMENTS})(?=[\\s[])|(?<=[\\s[(])(?:in|if|then|else|and|or|not|from|until|after|with)(?=\\s))`,
    "(?<name>[\\p{L}_][\\p{L}\\p{N}\\p{M}_]*)",
    "(?<number>\\d+(?:\\.\\d+)?(?:[eE][+-]?\\d+)?)",
    "(?<arrow>->|→|@)",
  ].join("|"),
  "gu",
);

function coloured(line, problem) {
  const from = problem ? [...line].slice(0, problem.column - 1).join("").length : 0;
  const to = problem ? from + Math.max(problem.excerpt.length, 1) : 0;
  const kinds = new Array(line.length).fill("");
  for (const match of line.matchAll(WORDS)) {
    const kind = Object.keys(match.groups).find((name) => match.groups[name] !== undefined);
    kinds.fill(kind, match.index, match.index + match[0].length);
  }
  const classAt = (i) => kinds[i] + (i >= from && i < to ? " fault" : "");
  const spans = [];
  for (let start = 0, end = 0; start < line.length; start = end) {
    while (end < line.length && classAt(end) === classAt(start)) end += 1;
    spans.push(element("span", { className: classAt(start) }, line.slice(start, end)));
  }
  return spans;
}

/** A clear text area over a coloured copy of its text, which also holds the messages. */
export class Editor {
  constructor(frame, onEdit) {
    this.copy = frame.querySelector("pre");
    this.area = frame.querySelector("textarea");
    this.area.addEventListener("input", () => {
      this.show([]);
      onEdit();
    });
    new ResizeObserver(() => this.cover()).observe(this.copy);
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.show([]);
  }

  cover() {
    Object.assign(this.area.style, { width: `${this.copy.offsetWidth}px`, height: `${this.copy.offsetHeight}px` });
    this.area.scrollTo(0, 0);
  }

  show(problems) {
    const own = problems.filter((it) => it.excerpt !== undefined);
    const lines = document.createDocumentFragment();
    this.text.split("\n").forEach((text, index) => {
      const here = own.filter((it) => it.line === index + 1);
      const problem = here.find((it) => it.severity === "error") ?? here[0];
      const line = element("span", { className: `line ${problem?.severity ?? ""}` }, ...coloured(text, problem));
      if (problem) line.append(element("span", { className: "remark" }, problem.message));
      lines.append(line);
    });
    this.copy.replaceChildren(lines);
    this.cover();
  }

  goTo({ line, column, excerpt }) {
    if (excerpt === undefined) return;
    const lines = this.text.split("\n");
    const start = [...lines.slice(0, line - 1), [...lines[line - 1]].slice(0, column - 1).join("")].join("\n").length;
    this.area.focus({ preventScroll: true });
    this.area.setSelectionRange(start, start + excerpt.length);
    this.copy.children[line - 1].scrollIntoView({ block: "nearest" });
  }
}
