// The warm workloads: loads that go on until they are told to end. `load.h` is the same in C.
//
// Beyond the methods in `play.js`, a contender has `startDeadline(id, seconds)`, which makes a
// one-shot timer, and `restart(id, seconds)`, for a timer whose callback is running.
//
// A load's `onDue(id)` returns whether it has started the timer again.
//
// An operation can take 30 ns, so these do little for each, and allocate nothing.

import { ONCE, TIMEOUT } from "./plan.js";
import { now } from "./play.js";
import { nextRandom, SEED, toFraction } from "./random.js";

export const REQUESTS_A_TURN = 256;
export const OPEN_REQUESTS = 64;

/** Deadlines have the ids after the connections', in turn. A power of two above OPEN_REQUESTS. */
export const DEADLINE_IDS = 128;
const DEADLINE_SECONDS = 5;

// Not in variables, where an engine with 31-bit integers would allocate each new value.
const [RANDOM, OPERATIONS, CHECKSUM] = [0, 1, 2];

export const deadlineId = (count, request) => count + (request & (DEADLINE_IDS - 1));
export const connectionOf = (random, count) => (toFraction(random) * count) | 0;

/** Each request postpones a random timeout, starts a deadline, and cancels an older one. */
function requests(contender, tally, count, timeout) {
  const deadline = Math.min(DEADLINE_SECONDS, timeout);
  const durations = new Float64Array(count + DEADLINE_IDS).fill(timeout);
  return {
    plan: { count: durations.length, kind: TIMEOUT, durations },
    begin() {
      for (let id = 0; id < count; id++) contender.start(id, timeout);
      for (let request = -OPEN_REQUESTS; request < 0; request++) {
        contender.startDeadline(deadlineId(count, request), deadline);
      }
    },
    onTurn() {
      let random = tally[RANDOM];
      let checksum = tally[CHECKSUM];
      for (let request = 0; request < REQUESTS_A_TURN; request++) {
        random = nextRandom(random);
        const connection = connectionOf(random, count);
        checksum = (checksum + connection) | 0;
        contender.postpone(connection);
        contender.startDeadline(deadlineId(count, request), deadline);
        contender.stop(deadlineId(count, request - OPEN_REQUESTS));
      }
      tally[RANDOM] = random;
      tally[CHECKSUM] = checksum;
      tally[OPERATIONS] += REQUESTS_A_TURN;
      return true;
    },
    onDue: () => false,
  };
}

/** What a timer has left at a random moment, as a share of the mean duration. */
const shareLeft = (fraction) => (fraction < 0.5 ? fraction : 1.5 - Math.sqrt(2 - 2 * fraction));

/** Each timer that fires starts again, for 0.5 to 1.5 times the mean duration. */
function expiry(contender, tally, count, mean) {
  function draw() {
    tally[RANDOM] = nextRandom(tally[RANDOM]);
    return toFraction(tally[RANDOM]);
  }
  return {
    plan: { count, kind: ONCE },
    begin() {
      // As if the load had been going on for long, so that its rate is steady from the start.
      for (let id = 0; id < count; id++) contender.start(id, mean * shareLeft(draw()));
    },
    onTurn: () => false,
    onDue(id) {
      contender.restart(id, mean * (0.5 + draw()));
      tally[CHECKSUM] += tally[RANDOM];
      tally[OPERATIONS]++;
      return true;
    },
  };
}

const LOADS = { requests, expiry };

/** Starts a load on a contender. `seconds` is the timeout of requests, or the mean of expiry. */
export function startLoad(createContender, name, count, seconds) {
  const tally = Int32Array.of(SEED, 0, 0);

  // These count the timers that fire for good, which none should before `drain()`.
  const evidence = { fired: 0, idSum: 0, shortestWait: Number.MAX_VALUE };
  let stage = "new";

  // The loop reads its clock between two turns, so the last turn counts from after `armedAt`.
  let turnEnd = now();
  let armedAt = turnEnd;

  function onTurn() {
    if (stage === "draining") return false;
    if (stage === "new") {
      load.begin();
      stage = "going";
    }
    const wantsTurn = load.onTurn();
    armedAt = turnEnd;
    turnEnd = now();
    return wantsTurn;
  }

  function onDue(id) {
    if (stage === "going" && load.onDue(id)) return false;
    if (id < count) evidence.shortestWait = Math.min(evidence.shortestWait, now() - armedAt);
    evidence.idSum = (evidence.idSum + id) | 0;
    evidence.fired++;
    return true;
  }

  const contender = createContender({ onDue, onTurn });
  const load = LOADS[name](contender, tally, count, seconds);
  contender.open(load.plan);
  contender.soon();
  const ended = contender.run();

  return {
    hasBegun: () => stage !== "new",
    evidence: () => ({ ...evidence, operations: tally[OPERATIONS], checksum: tally[CHECKSUM] }),
    /** Starts no more timers, and lets those that are active fire. */
    drain() {
      stage = "draining";
    },
    async close() {
      stage = "draining";
      for (let id = 0; id < load.plan.count; id++) contender.stop(id);
      contender.quit();
      await ended;
      contender.close();
    },
  };
}
