import fc from "fast-check";

// The defaults make every run the same. To search further:
// MODEL_SEED=7 MODEL_SCALE=10 npx vitest run --config test/vitest.config.js test/model
const SEED = Number(process.env.MODEL_SEED ?? 1);
const SCALE = Number(process.env.MODEL_SCALE ?? 1);

/** Checks a property. Shrinking takes hundreds of runs, so it is left out where one is slow. */
export function check(arbitrary, predicate, { runs, shrink = true }) {
  fc.assert(fc.property(arbitrary, predicate), {
    seed: SEED,
    numRuns: runs * SCALE,
    endOnFailure: !shrink,
    // The bias is towards the smallest values, which here would mean mostly empty loops.
    unbiased: true,
  });
}
