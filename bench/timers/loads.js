// The warm workloads, and the checks on what a contender reports of them.

import { connectionOf, deadlineId, OPEN_REQUESTS } from "../drivers/load.js";
import { nextRandom, SEED } from "../drivers/random.js";
import { expectWork } from "../race.js";
import { expectFirings } from "./check.js";

const TIMEOUT_SECONDS = 30;
const FIRINGS_A_SECOND = 200_000;

/** Chance alone moves the rate by less than this. */
const RATE_TOLERANCE = 1.05;

const idsFrom = (length, idAt) => Array.from({ length }, (_, index) => idAt(index));

/** The sum of `termOf` for so many random numbers, after the skipped ones. */
function checksumOf(skipped, operations, termOf) {
  let random = SEED;
  let sum = 0;
  for (let index = 0; index < skipped + operations; index++) {
    random = nextRandom(random);
    if (index >= skipped) sum = (sum + termOf(random)) | 0;
  }
  return sum;
}

function checkRequests({ count, seconds, drains }, evidence) {
  const checksum = checksumOf(0, evidence.operations, (random) => connectionOf(random, count));
  expectWork("the sum of the connections", evidence.checksum, checksum);
  const deadlines = idsFrom(OPEN_REQUESTS, (age) => deadlineId(count, -1 - age));
  const due = drains ? [...idsFrom(count, (id) => id), ...deadlines] : [];
  expectFirings(evidence, { due, shortest: seconds });
}

function checkExpiry({ count, seconds, drains }, evidence) {
  const { operations, elapsed } = evidence;
  const checksum = checksumOf(count, operations, (random) => random);
  expectWork("the sum of the random numbers", evidence.checksum, checksum);
  if (operations > (count / seconds) * elapsed * RATE_TOLERANCE) {
    throw new Error(`${operations} firings in ${elapsed} s are more than the durations allow`);
  }
  expectFirings(evidence, { due: drains ? idsFrom(count, (id) => id) : [], shortest: 0 });
}

/**
 * A timed run ends long before its timers would, so it cannot show that they were kept. An `audit`
 * does: a small load with short durations, which drains. In that of requests there are so few
 * connections that the last turn postpones them all.
 */
export const LOADS = {
  requests: {
    title: "Requests",
    operation: "request",
    secondsFor: () => TIMEOUT_SECONDS,
    audit: { count: 8, seconds: 0.6, phases: [0.05, 0.05, 0.7] },
    check: checkRequests,
  },
  expiry: {
    title: "Expiry",
    operation: "firing",
    secondsFor: (count) => count / FIRINGS_A_SECOND,
    audit: { count: 1000, seconds: 0.02, phases: [0.05, 0.05, 0.2] },
    check: checkExpiry,
  },
};

/** Has `take` measure a load, and checks the work. `phases` are the seconds of `steady`. */
export async function takeLoad(take, name, { count, seconds, phases }) {
  const evidence = await take("steady", name, count, seconds, ...phases);
  if (evidence.operations === 0) throw new Error("no operation was done");
  LOADS[name].check({ count, seconds, drains: phases[2] > 0 }, evidence);
  return evidence;
}
