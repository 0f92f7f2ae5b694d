// The timer workloads. Each turns a count of timers into the fields of a plan, and into the ids
// that must fire. Durations grow with the count, so that small sizes do not wait for long.

import {
  AWAIT,
  ONCE,
  PERIODIC,
  POSTPONE,
  REPEATING,
  START,
  STOP,
  TIMEOUT,
  YIELD,
} from "../drivers/plan.js";
import { nextRandom, SEED, toFraction } from "../drivers/random.js";

const POSTPONE_PASSES = 4;
const ARRIVAL_PASSES = 10;
const FIRINGS_EACH = 3;
const MICROSECOND = 1e-6;
const MILLISECOND = 1e-3;
const MINUTE = 60;
const DAY = 86_400;

/** Small sizes repeat until they have had this many timers, or waited this long. */
const MEASURABLE_TIMERS = 100_000;
const REPEAT_SECONDS = 0.12;
const LEAST_REPETITIONS = 3;

/** Numbers from 0 to below 1, which are the same in every run. */
function seededRandom() {
  let state = SEED;
  return () => {
    state = nextRandom(state);
    return toFraction(state);
  };
}

function filled(Type, length, valueAt) {
  const values = new Type(length);
  for (let index = 0; index < length; index++) values[index] = valueAt(index);
  return values;
}

function drawsFor(count) {
  const random = seededRandom();
  const ids = filled(Int32Array, count, (id) => id);
  return {
    count,
    ids,
    durations: (fromRandom) => filled(Float64Array, count, () => fromRandom(random())),
    /** So many seconds for each timer, within limits. */
    span: (each, least, most) => Math.min(Math.max(count * each, least), most),
    shuffled() {
      const order = ids.slice();
      for (let last = count - 1; last > 0; last--) {
        const other = Math.floor(random() * (last + 1));
        const id = order[last];
        order[last] = order[other];
        order[other] = id;
      }
      return order;
    },
  };
}

const start = (ids) => ({ operation: START, ids });
const postpone = (ids) => ({ operation: POSTPONE, ids });
const stop = (ids) => ({ operation: STOP, ids });
const nextIteration = { operation: YIELD };
const awaitAll = (ids) => ({ operation: AWAIT, length: ids.length });

function churnOf({ count, ids, durations, shuffled }, shortest, passes, between) {
  const postponements = Array.from({ length: passes }, () => [postpone(shuffled()), ...between]);
  const order = shuffled();
  const [stopped, due] = [order.subarray(0, count >> 1), order.subarray(count >> 1)];
  return {
    kind: TIMEOUT,
    durations: durations((random) => shortest * (1 + random / 4)),
    steps: [start(ids), ...between, ...postponements.flat(), stop(stopped), awaitAll(due)],
    due,
  };
}

function churn(draws) {
  const shortest = draws.span(15 * MICROSECOND, 4 * MILLISECOND, 4);
  return churnOf(draws, shortest, POSTPONE_PASSES, [nextIteration]);
}

/** All in one iteration, so that no timer fires while the memory is being counted. */
const briefChurn = (draws) => churnOf(draws, 0.1, 1, []);

function shared({ count, ids, durations, span }) {
  const duration = span(0.5 * MICROSECOND, 2 * MILLISECOND, 2);
  const edge = (pass) => Math.ceil((count * pass) / ARRIVAL_PASSES);
  const arrivals = Array.from({ length: ARRIVAL_PASSES }, (_, pass) => [
    start(ids.subarray(edge(pass), edge(pass + 1))),
    nextIteration,
  ]);
  return {
    sharesDuration: true,
    durations: durations(() => duration),
    steps: [...arrivals.flat(), awaitAll(ids)],
  };
}

function random({ ids, durations: draw, span, shuffled }) {
  const durations = draw((random) => MICROSECOND * ((2 * DAY) / MICROSECOND) ** random);
  const horizon = span(0.1 * MICROSECOND, 2 * MILLISECOND, 0.1);
  const order = shuffled();
  const between = (from, to) => order.filter((id) => durations[id] > from && durations[id] <= to);
  const due = between(0, horizon);

  // Whether these would fire depends on the contender's speed, so they are stopped at once.
  const uncertain = between(horizon, 2 * MINUTE);
  const distant = between(2 * MINUTE, Infinity);
  return { durations, steps: [start(ids), stop(uncertain), awaitAll(due), stop(distant)], due };
}

function burst({ ids, durations }) {
  return {
    sharesDuration: true,
    durations: durations(() => MILLISECOND),
    steps: [start(ids), awaitAll(ids)],
  };
}

/** The latest timer is left to fire, so a lazy queue has to get past all the stopped ones. */
function cancel({ ids, durations: draw, span, shuffled }) {
  const shortest = span(0.1 * MICROSECOND, MILLISECOND, 0.1);
  const durations = draw((random) => shortest * (1 + random));
  const order = shuffled();
  const due = order.subarray(0, 1);
  durations[due[0]] = 2 * shortest;
  return { durations, steps: [start(ids), stop(order.subarray(1)), awaitAll(due)], due };
}

function recurring(kind) {
  return ({ ids, durations, span }) => {
    const shortest = span(0.2 * MICROSECOND, MILLISECOND, 1);
    return {
      kind,
      firingsEach: FIRINGS_EACH,
      durations: durations((random) => shortest * (1 + random)),
      steps: [start(ids), awaitAll(ids)],
    };
  };
}

export const WORKLOADS = {
  churn: { title: "Churn", define: churn },
  shared: { title: "One shared duration", define: shared },
  random: { title: "Random durations", define: random },
  burst: { title: "All due at once", define: burst },
  cancel: { title: "Start and cancel", define: cancel },
  repeating: { title: "Repeating timers", define: recurring(REPEATING) },
  periodic: { title: "Periodics", define: recurring(PERIODIC) },
};

export const MEMORY_WORKLOAD = { define: briefChurn };

export function makePlan({ define }, count) {
  const draws = drawsFor(count);
  const defaults = { kind: ONCE, firingsEach: 1, sharesDuration: false, due: draws.ids };
  const plan = { count, ...defaults, ...define(draws) };
  const longest = plan.due.reduce((most, id) => Math.max(most, plan.durations[id]), 0);
  const wanted = Math.min(MEASURABLE_TIMERS / count, REPEAT_SECONDS / longest / plan.firingsEach);
  const least = count < MEASURABLE_TIMERS ? LEAST_REPETITIONS : 1;
  return { ...plan, repetitions: Math.max(least, Math.ceil(wanted)) };
}
