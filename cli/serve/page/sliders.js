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

  get values() {
    return Object.fromEntries(this.moved);
  }

  /** A value that has been edited in the text wins over its slider. Returns whether one did. */
  declare(sliders) {
    const before = this.moved.size;
    for (const { name, value } of this.declared) {
      if (!sliders.some((it) => it.name === name && it.value === value)) this.moved.delete(name);
    }
    const isSame = JSON.stringify(sliders) === JSON.stringify(this.declared);
    this.declared = sliders;
    if (!isSame) this.draw();
    return this.moved.size !== before;
  }

  draw() {
    this.frame.replaceChildren(...this.declared.flatMap((slider, index) => this.row(slider, `value-${index}`)));
    this.reset.disabled = this.moved.size === 0;
  }

  row(slider, id) {
    const scale = scaleOf(slider);
    const title = slider.initial ? `${slider.name} at the start` : slider.name;
    const first = this.moved.get(slider.name) ?? slider.value;
    const label = element("label", { htmlFor: id, className: first === slider.value ? "" : "moved" }, title);
    const range = element("input", { type: "range", name: slider.name, max: STEPS, ariaLabel: title });
    range.step = slider.whole ? STEPS / (slider.max - slider.min) : 1;
    range.value = scale.position(first);
    const box = element("input", { type: "number", id, step: "any", value: Number(first.toPrecision(10)) });
    const move = (value) => {
      this.moved.set(slider.name, value);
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
