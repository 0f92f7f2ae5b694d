// A plan is a timer workload as data: the durations, and the steps to take. Every contender reads
// the same bytes, and `play.js` and `play.h` carry them out.
//
// Layout: the 32-bit integers of HEADER, one double a timer, and then each step as its operation,
// its length, and that many ids. `AWAIT` has a count in place of the length, and no ids.

/** What the timers are. A TIMEOUT fires once, and can be postponed until then. */
export const [ONCE, TIMEOUT, REPEATING, PERIODIC] = [0, 1, 2, 3];

/** YIELD waits for the next iteration, and AWAIT until so many timers have fired their last. */
export const [START, POSTPONE, STOP, YIELD, AWAIT] = [0, 1, 2, 3, 4];

/** Of even length, so that the doubles are aligned. */
const HEADER = ["count", "kind", "firingsEach", "sharesDuration", "repetitions", "stepCount"];

/** Returns typed arrays, to be written one after the other. */
export function encodePlan(plan) {
  const fields = { ...plan, stepCount: plan.steps.length };
  return [
    Int32Array.from(HEADER, (name) => fields[name]),
    plan.durations,
    ...plan.steps.flatMap(({ operation, ids = new Int32Array(), length = ids.length }) => [
      Int32Array.of(operation, length),
      ids,
    ]),
  ];
}

export function decodePlan(buffer) {
  let offset = 0;
  function take(Type, length) {
    const values = new Type(buffer, offset, length);
    offset += values.byteLength;
    return values;
  }

  const header = take(Int32Array, HEADER.length);
  const plan = Object.fromEntries(HEADER.map((name, index) => [name, header[index]]));
  const durations = take(Float64Array, plan.count);
  const steps = Array.from({ length: plan.stepCount }, () => {
    const [operation, length] = take(Int32Array, 2);
    return { operation, length, ids: take(Int32Array, operation === AWAIT ? 0 : length) };
  });
  return { ...plan, durations, steps };
}
