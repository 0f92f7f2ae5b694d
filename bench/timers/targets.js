// The targets for the CPU time of timers. Each is a ratio of two cells in the run's figures.

import { ratio, target, worstOf } from "../race.js";
import { cellsAt, MILLION, timersText } from "./plans.js";

const COLD_TARGET_SIZES = [10_000, 100_000, MILLION];

const ON_OTHER_RUNTIMES = ["deno", "chromium"].map((runtime) => ({
  ours: `timers-${runtime}`,
  theirs: runtime,
  limits: { 1000: 0.35, 100000: 0.35 },
}));

const KEYED = { ours: "map", theirs: "node-map", limits: { 100000: 0.6 } };

/** The limits are by count of timers. */
const WARM_TARGETS = {
  requests: [
    { ours: "pool", theirs: "libev", limits: { 1000: 1.4, 100000: 0.8 } },
    { ours: "objects-outside", theirs: "node", limits: { 1000: 0.9, 100000: 0.75 } },
    { ours: "timers", theirs: "node", limits: { 1000: 1, 100000: 0.85 } },
    ...ON_OTHER_RUNTIMES,
    KEYED,
  ],
  expiry: [
    { ours: "pool", theirs: "libev", limits: { 1000: 1.7, 100000: 0.6 } },
    { ours: "timers", theirs: "node", limits: { 100000: 0.75 } },
    ...ON_OTHER_RUNTIMES,
    KEYED,
  ],
};

const CHURN_TARGETS = [
  { ours: "pool", theirs: "libev", limit: 0.5 },
  { ours: "pool-sync", theirs: "libev", limit: 0.5 },
  { ours: "objects", theirs: "node", limit: 0.5 },
];

const AGAINST_HEAP = ["churn", "shared", "random", "burst", "cancel", "repeating"];

function ratioTarget(figure, count, { ours, theirs, limit }) {
  const cells = cellsAt(figure, count);
  const name = `${figure.title}, ${timersText(count)}: ${ours} / ${theirs}`;
  return target(name, ratio(cells[ours], cells[theirs]), limit);
}

export function warmTargets(figure) {
  return WARM_TARGETS[figure.id].flatMap(({ limits, ...pair }) =>
    Object.entries(limits).flatMap(([count, limit]) =>
      ratioTarget(figure, Number(count), { ...pair, limit }),
    ),
  );
}

export function coldTargets(figure) {
  const pairs = figure.id === "churn" ? CHURN_TARGETS : [];
  const growth = ratio(cellsAt(figure, 10 * MILLION).pool, cellsAt(figure, MILLION).pool);
  return [
    ...pairs.flatMap((pair) => ratioTarget(figure, MILLION, pair)),
    ...target(`${figure.title}: a pooled timer of 10 million / of a million`, growth, 1.5),
  ];
}

function heapTarget(figures) {
  const cases = AGAINST_HEAP.flatMap((id) =>
    COLD_TARGET_SIZES.map((count) => cellsAt(figures[id], count)),
  );
  const ratios = cases.map(({ pool, heap }) => ratio(pool, heap)).filter(Number.isFinite);
  const meanLog = ratios.reduce((sum, value) => sum + Math.log(value), 0) / ratios.length;
  const cells = `${ratios.length} of ${cases.length} cells`;
  return target(`Cold workloads: pool / heap, geometric mean of ${cells}`, Math.exp(meanLog), 0.9);
}

function periodicTarget({ periodic, repeating }) {
  const cases = COLD_TARGET_SIZES.map((count) => [
    timersText(count),
    ratio(cellsAt(periodic, count).objects, cellsAt(repeating, count).objects),
  ]);
  return worstOf("Periodics / repeating timer objects", cases, 1.5);
}

/** Those that span workloads. `figures` are by id. */
export const spanningTargets = (figures) => [...heapTarget(figures), ...periodicTarget(figures)];
