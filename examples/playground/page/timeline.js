import { observeSize, svg } from "./dom.js";

/** The seconds that it shows, on each side of the present. */
export const PAST = 11;
const FUTURE = 6;

const TOP = 22;
const DOT = 6;

function describe(scene, lane) {
  const left = scene.timeLeft(lane);
  if (left === undefined) return lane.watcher.active ? "held" : "done";
  return left < 60 ? `in ${left.toFixed(1)} s` : `in ${Math.round(left / 60)} min`;
}

/** Draws a scene of clock.js: a lane for each watcher, moving past the present. */
export class Timeline {
  #element;
  #size;
  #scene;

  constructor(element) {
    this.#element = element;
    this.#size = observeSize(element, () => this.draw(this.#scene));
  }

  draw(scene) {
    this.#scene = scene;
    const { width, height } = this.#size;
    const { elapsed, lanes } = scene;
    const x = (time) => ((time - elapsed + PAST) / (PAST + FUTURE)) * width;
    const upright = (kind, time) =>
      svg("line", { class: kind, x1: x(time), x2: x(time), y1: TOP, y2: height });
    const heading = (time, text) => svg("text", { class: "middle", x: x(time), y: TOP - 8 }, text);

    const parts = [];
    for (const { from, to = elapsed } of scene.suspensions) {
      const span = { x: x(from), y: TOP, width: x(to) - x(from), height: height - TOP };
      parts.push(svg("rect", { class: "suspension", ...span }));
    }
    // A heading is left out where it would run into a later one.
    let headedFrom = elapsed;
    for (const { at, label } of scene.jumps.toReversed()) {
      parts.push(upright("jump", at));
      if (x(headedFrom) - x(at) < 36) continue;
      parts.push(heading(at, label));
      headedFrom = at;
    }
    parts.push(upright("now", elapsed), heading(elapsed, "now"));

    const laneHeight = (height - TOP) / lanes.length;
    lanes.forEach((lane, index) => {
      const y = TOP + laneHeight * (index + 0.7);
      const dot = (kind, time) =>
        svg("circle", { class: `${kind} ${lane.kind}`, cx: x(time), cy: y, r: DOT });
      parts.push(
        svg("line", { class: "grid", x1: 0, x2: width, y1: y, y2: y }),
        svg("text", { class: "title", x: 0, y: y - 16 }, lane.title),
        svg("text", { class: "end", x: width, y: y - 16 }, describe(scene, lane)),
        ...lane.calls.map((time) => dot("dot", time)),
      );
      const left = scene.timeLeft(lane);
      if (left < FUTURE) parts.push(dot("ring", elapsed + left));
    });
    this.#element.replaceChildren(...parts);

    const states = lanes.map((lane) => `${lane.title}: ${describe(scene, lane)}.`);
    this.#element.setAttribute("aria-label", states.join(" "));
  }
}
