import { element } from "./elements.js";

const STEPS = 1000;

function scaleOf({ min, max, logarithmic, whole }) {
  const [to, back] = logarithmic ? [Math.log, Math.exp] : [(x) => x, (x) => x];
  return {
    position: (value) => (STEPS * (to(value) - to(min))) / (to(max) - to(min)),
    value(position) {
      const value = back(to(min) + ((to(max) - to(min)) * position) / STEPS);
      return Math.min(Math.max(whole ? Math.round(value) : Number(value.toPrecision(4)), min), max);
    },
  };
}

/** A slider and a box for each value. The box takes numbers beyond the slider's ends too. */
export class Sliders {
  constructor(frame, reset, onMove) {
    Object.assign(this, { frame, reset, onMove, declared: [], moved: new Map() });
    reset.addEventListener("click", () => {
      this.moved.clear();
      this.draw();
      onMove();
    });
  }

  /** A move holds only while the declared value is the one that it began from, so an edit or a scenario wins. */
  get values() {
    const holding = this.declared.filter(({ name, value }) => this.moved.get(name)?.from === value);
    return Object.fromEntries(holding.map(({ name }) => [name, this.moved.get(name).to]));
  }

  /** Returns whether that changes which moves hold. */
  declare(sliders) {
    const before = JSON.stringify(this.values);
    const isSame = JSON.stringify(sliders) === JSON.stringify(this.declared);
    this.declared = sliders;
    if (!isSame) this.draw();
    return JSON.stringify(this.values) !== before;
  }

  draw() {
    this.frame.replaceChildren(...this.declared.flatMap((slider, index) => this.row(slider, `value-${index}`)));
    this.reset.disabled = this.moved.size === 0;
  }

  row(slider, id) {
    const scale = scaleOf(slider);
    const title = slider.initial ? `${slider.name} at the start` : slider.name;
    const first = this.moved.get(slider.name)?.from === slider.value ? this.moved.get(slider.name).to : slider.value;
    const label = element("label", { htmlFor: id, className: first === slider.value ? "" : "moved" }, title);
    const range = element("input", { type: "range", name: slider.name, max: STEPS, ariaLabel: title });
    range.step = slider.whole ? STEPS / (slider.max - slider.min) : 1;
    range.value = scale.position(first);
    const box = element("input", { type: "number", id, step: "any", value: Number(first.toPrecision(10)) });
    const move = (value) => {
      this.moved.set(slider.name, { from: slider.value, to: value });
      range.ariaValueText = String(value);
      label.className = value === slider.value ? "" : "moved";
      this.reset.disabled = false;
      this.onMove();
    };
    range.addEventListener("input", () => {
      box.value = scale.value(range.valueAsNumber);
      move(box.valueAsNumber);
    });
    box.addEventListener("input", () => {
      if (!Number.isFinite(box.valueAsNumber)) return;
      range.value = scale.position(box.valueAsNumber);
      move(box.valueAsNumber);
    });
    return [label, range, box];
  }
}
