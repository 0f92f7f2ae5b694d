// What rests on the figures of several workloads: the headline, and some targets.

import { figure } from "../race.js";
import { LOADS } from "./loads.js";
import { cellsAt, MILLION, timersText } from "./plans.js";
import { spanningTargets } from "./targets.js";

const HEADLINE_SIZES = [1000, 100_000, MILLION];

function headline(figures) {
  const columns = Object.entries(LOADS).flatMap(([id, { title }]) =>
    HEADLINE_SIZES.map((count) => ({
      title: `${title}, ${timersText(count)}`,
      cells: cellsAt(figures[id], count),
    })),
  );
  return figure("headline", "Timers in a warm process", "CPU nanoseconds an operation", columns);
}

/** `figures` are those that the run has published, by id. */
export function summary(figures, options) {
  if (Object.keys(LOADS).every((id) => id in figures)) options.publish(headline(figures));
  return spanningTargets(figures);
}
