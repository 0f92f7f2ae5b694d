import { observeSize, svg } from "./dom.js";
import { formatCount, formatDuration } from "./format.js";
import { BIN } from "./trial.js";

const MARGIN = { top: 22, right: 14, bottom: 24, left: 56 };
const MIN_TICK_DISTANCE = 56;
const MIN_POINT_DISTANCE = 6;

/** The highest of each `size` bins, as `[time, value]`. Holes are left out. */
function peaks(bins, size) {
  const points = [];
  for (let first = 0; first < bins.length; first += size) {
    const group = bins.slice(first, first + size);
    const values = group.flat();
    if (values.length > 0) points.push([(first + group.length / 2) * BIN, Math.max(...values)]);
  }
  return points;
}

/** Durations on a logarithmic axis from `lowest` up, over time. Both axes grow to fit. */
export class Plot {
  #element;
  #size;
  #lowest;
  #highest;
  #view;

  constructor(element, { lowest, highest }) {
    this.#element = element;
    this.#lowest = lowest;
    this.#highest = highest;
    this.#size = observeSize(element, () => this.draw(this.#view));
  }

  /** `series` is a list of `{ className, lead, bins }`. Timers are due from time 0 to `spread`. */
  draw(view) {
    this.#view = view;
    const { width, height } = this.#size;
    if (width <= MARGIN.left + MARGIN.right) return;
    const { series, spread } = view;
    const values = series.flatMap(({ bins }) => bins);
    const ends = series.map(({ lead, bins }) => bins.length * BIN - lead);
    const from = -Math.max(spread / 4, ...series.map(({ lead }) => lead));
    const to = Math.ceil(Math.max(spread * 1.25, ...ends) / 500) * 500;
    const decades = Math.ceil(Math.log10(Math.max(this.#highest, ...values) / this.#lowest));

    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
    const x = (time) => left + ((time - from) / (to - from)) * (right - left);
    const y = (value) =>
      bottom - (Math.max(Math.log10(value / this.#lowest), 0) / decades) * (bottom - top);

    const shade = { x: x(0), y: top, width: x(spread) - x(0), height: bottom - top };
    const parts = [
      svg("rect", { class: "shade", ...shade }),
      svg("text", { class: "middle", x: shade.x + shade.width / 2, y: top - 7 }, "timers due"),
    ];
    for (const value of this.#gridValues(decades)) {
      parts.push(
        svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
        svg("text", { class: "end", x: left - 8, y: y(value) + 4 }, formatDuration(value)),
      );
    }
    const step = Math.ceil(MIN_TICK_DISTANCE / (x(1000) - x(0)));
    for (let second = Math.ceil(from / 1000 / step) * step; second * 1000 <= to; second += step) {
      const label = `${formatCount(second)} s`;
      parts.push(svg("text", { class: "middle", x: x(second * 1000), y: height - 5 }, label));
    }
    const binsPerPoint = Math.ceil(MIN_POINT_DISTANCE / (x(BIN) - x(0)));
    for (const { className, lead, bins } of series.toReversed()) {
      const points = peaks(bins, binsPerPoint).map(([time, value]) => [x(time - lead), y(value)]);
      if (points.length === 0) continue;
      const [cx, cy] = points.at(-1);
      parts.push(
        svg("polyline", { class: `series ${className}`, points: points.join(" ") }),
        svg("circle", { class: `dot ${className}`, cx, cy, r: 3.5 }),
      );
    }
    this.#element.replaceChildren(...parts);
  }

  #gridValues(decades) {
    const steps = decades <= 2 ? [1, 2, 5] : [1];
    const starts = Array.from({ length: decades }, (_, decade) => this.#lowest * 10 ** decade);
    const values = starts.flatMap((start) => steps.map((step) => start * step));
    return [...values, this.#lowest * 10 ** decades];
  }
}
