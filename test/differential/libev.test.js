// Random programs run on libev and then on evwasm, and every line of the traces has to agree.
// `driver/order.c` lists the order that is left open, and `driver/limits.c` the skipped actions.
//
// They come in batches, and `npm test` runs batch 0. For batches 1 to 325, over 100,000 programs:
// DIFFERENTIAL_SEED=1 DIFFERENTIAL_SCALE=325 npm test -- test/differential

import * as EV from "evwasm";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { RUNNERS } from "../support/loops.js";
import { LIBEV } from "../support/peers.js";
import { takeCensus } from "./census.js";
import { buildLibevRunner } from "./libev.js";
import { crowdProgram, KINDS, mixedProgram, VERBS } from "./programs.js";
import { replay } from "./replay.js";

const OFTEN = 20;
const FIRST_BATCH = Number(process.env.DIFFERENTIAL_SEED ?? 0);
const BATCH_COUNT = Number(process.env.DIFFERENTIAL_SCALE ?? 1);
const SEEDS_BETWEEN_BATCHES = 10_000;

const seeds = (first, count) => Array.from({ length: count }, (_, index) => first + index);
const inBothPlaces = (action) => [`${action} outside`, `${action} in a callback`];

const TIMER_FEATURES = [
  "one-shot timer fires",
  "one-shot pooled fires",
  "repeating timer fires",
  "repeating pooled fires",
  "repeat has fallen behind",
  "timer starts with a negative delay",
  "paused timer resumes",
  "events are queued",
  "loop has waited",
];

const MIXED_FEATURES = [
  ...TIMER_FEATURES,
  ...KINDS.map((kind) => `${kind} fires`),
  ...VERBS.flatMap(inBothPlaces),
  ...[0, EV.RUN_NOWAIT, EV.RUN_ONCE].flatMap((flags) => inBothPlaces(`run(${flags})`)),
  ...[EV.BREAK_CANCEL, EV.BREAK_ONE, EV.BREAK_ALL].flatMap((how) => inBothPlaces(`break(${how})`)),
  "absolute periodic fires",
  "interval periodic fires",
  "reschedule periodic fires",
  "io is readable",
  "io is writable",
  "jump forward",
  "jump back",
  "fed event delivered",
  "events cleared",
  "stop drops an event",
  "three runs deep",
  "run ends with work left",
  "run ends with no work",
];

const CROWD_SIZES = [140, 170, 300, 500, 800, 1500, 3000, 4000];

const SUITES = [
  {
    title: "mixed programs",
    seeds: seeds(1, 150),
    generate: (seed) => mixedProgram(seed, { awaitable: true }),
    runners: RUNNERS,
    features: MIXED_FEATURES,
  },
  {
    title: "mixed programs with a stale now",
    seeds: seeds(1001, 150),
    generate: (seed) => mixedProgram(seed, { awaitable: false }),
    runners: RUNNERS.filter(([name]) => name === "runSync"),
    features: MIXED_FEATURES,
  },
  {
    title: "crowds of timers",
    seeds: seeds(2000, CROWD_SIZES.length),
    generate: (seed) => crowdProgram(seed, CROWD_SIZES[seed % CROWD_SIZES.length]),
    runners: RUNNERS,
    features: [...TIMER_FEATURES, "hundreds are active", "thousands are active"],
  },
];

const BATCHES = seeds(FIRST_BATCH, BATCH_COUNT).flatMap((batch) =>
  SUITES.map((suite) => ({
    ...suite,
    batch,
    seeds: suite.seeds.map((seed) => seed + batch * SEEDS_BETWEEN_BATCHES),
  })),
);

describeWith(LIBEV, "beside libev", () => {
  let runOnLibev;
  beforeAll(() => {
    runOnLibev = buildLibevRunner();
  });

  describe.each(BATCHES)("batch $batch of $title", (suite) => {
    const { batch, seeds, generate, runners, features } = suite;
    let traces;
    beforeAll(() => {
      traces = seeds.map((seed) => runOnLibev(generate(seed)));
    });
    afterAll(() => {
      traces = undefined;
    });

    it.each(runners)("leave the same trace under %s", async (_name, run) => {
      for (const [index, trace] of traces.entries()) {
        const difference = await replay(trace, run).catch((error) => error);
        expect(difference, `seed ${seeds[index]}`).toBeUndefined();
      }
    });

    // This judges the generators, which are the same for every batch.
    describe.runIf(batch === 0)("as a whole", () => {
      let census;
      beforeAll(() => {
        census = takeCensus(traces);
      });

      it("exercise every feature often", () => {
        expect(features.filter((feature) => (census[feature] ?? 0) < OFTEN)).toEqual([]);
      });

      it("make most of their calls in a defined order", () => {
        expect(census["ordered call"]).toBeGreaterThan(census["unordered call"]);
      });
    });
  });
});
