// Seeded random programs. `driver/driver.h` says how they are run.
//
// A verb with a dot takes a watcher's id first, and its prefix says which kinds it suits. Times are
// in ticks. `new.KIND` takes an id, three settings and a priority.

import * as EV from "evwasm";
import { Random } from "./random.js";
import { SELF, SOCKET_ENDS, ticks } from "./units.js";

/** libev wakes with nothing to do after waiting a minute, so something has to fire before that. */
const HEARTBEAT = ticks(50);

const MIXED_KINDS = {
  timer: 7,
  pooled: 4,
  periodic: 4,
  io: 2,
  idle: 1,
  prepare: 1.5,
  check: 1.5,
  fork: 1,
  cleanup: 1,
};

const MIXED_VERBS = {
  return: 45,
  run: 7,
  break: 5,
  invokePending: 0.5,
  nowUpdate: 2,
  advance: 6,
  jump: 1,
  suspend: 1,
  loopFork: 1.5,
  send: 1,
  drain: 3,
  feedFdEvent: 1,
  look: 2,
  "any.start": 10,
  "any.stop": 10,
  "any.priority": 2,
  "any.keepalive": 3,
  "any.feedEvent": 3,
  "any.clearPending": 3,
  "any.look": 3,
  "timer.set": 3,
  "timer.again": 3,
  "timer.repeat": 2,
  "pooled.start": 3,
  "pooled.again": 2,
  "pooled.stop": 2,
  "pooled.look": 1,
  "periodic.set": 2,
  "periodic.again": 1,
  "periodic.offset": 1,
  "periodic.interval": 1,
  "io.set": 1,
};

const CROWD_KINDS = { timer: 100, pooled: 100, periodic: 4 };

const CROWD_VERBS = {
  return: 40,
  run: 1,
  break: 1,
  nowUpdate: 0.5,
  advance: 1,
  jump: 0.1,
  suspend: 0.1,
  "any.start": 8,
  "any.stop": 5,
  "any.priority": 1,
  "any.clearPending": 1,
  "timer.set": 6,
  "timer.again": 6,
  "timer.repeat": 1,
  "pooled.start": 10,
  "pooled.again": 6,
  "pooled.stop": 4,
  "periodic.set": 0.5,
};

class ProgramWriter {
  lines = [];
  #ids = { any: [] };
  #count = 0;
  #random;
  #shape;

  constructor(random, shape) {
    this.#random = random;
    this.#shape = shape;
  }

  addHeartbeat() {
    const id = this.#count++;
    // Either kind, so that some programs have no timer and others no periodic.
    if (this.#random.chance(0.5)) this.#write("new.timer", id, HEARTBEAT, HEARTBEAT, 0, 0);
    else this.#write("new.periodic", id, 0, 0, HEARTBEAT, 0);
    this.#write("any.keepalive", id, 0);
    this.#write("any.start", id);
  }

  addWatcher() {
    const kind = this.#random.weighted(this.#shape.kinds);
    const id = this.#count++;
    this.#ids[kind] ??= [];
    this.#ids[kind].push(id);
    if (kind !== "pooled") this.#ids.any.push(id);

    const [first = 0, second = 0, third = 0] = this.#settings(kind);
    this.#write(`new.${kind}`, id, first, second, third, this.#priority());
    if (this.#random.chance(0.2)) return;
    if (kind === "pooled") this.#write("pooled.start", id, ...this.#settings("timer"));
    else this.#write("any.start", id);
  }

  addAction() {
    const random = this.#random;
    const verb = random.weighted(this.#shape.verbs);
    if (!verb.includes(".")) {
      this.#write(verb, ...this.#loopArguments(verb));
      // `run()` reads the clock between iterations, where `runSync()` and libev do not.
      const movesClock = verb === "advance" || verb === "jump";
      if (movesClock && this.#shape.awaitable) this.#write("nowUpdate");
      return;
    }
    const ids = this.#ids[verb.split(".")[0]];
    if (!ids?.length) return;
    const id = random.chance(0.25) ? SELF : random.pick(ids);
    this.#write(verb, id, ...this.#watcherArguments(verb));
  }

  #write(...words) {
    this.lines.push(words.join(" "));
  }

  #priority() {
    return this.#random.pick(this.#shape.priorities);
  }

  #duration() {
    const { horizon } = this.#shape;
    return this.#random.between(1, this.#random.chance(0.15) ? Math.ceil(horizon / 16) : horizon);
  }

  #delay() {
    const sign = Number(this.#random.weighted({ 1: 18, 0: 1, "-1": 1 }));
    return sign * this.#duration();
  }

  #interval() {
    return this.#random.chance(0.45) ? 0 : this.#duration();
  }

  #socket() {
    return this.#random.between(0, SOCKET_ENDS - 1);
  }

  // Sockets are nearly always writable, and a loop with such a watcher never waits.
  #ioEvents() {
    return this.#random.chance(0.75) ? EV.READ : this.#random.pick([EV.WRITE, EV.READ | EV.WRITE]);
  }

  #settings(kind) {
    if (kind === "timer") return [this.#delay(), this.#interval()];
    if (kind === "io") return [this.#socket(), this.#ioEvents()];
    if (kind !== "periodic") return [];
    const rescheduleStep = this.#random.chance(0.3) ? this.#duration() : 0;
    return [this.#delay(), this.#interval(), rescheduleStep];
  }

  #loopArguments(verb) {
    const random = this.#random;
    switch (verb) {
      case "run":
        return [random.pick([0, EV.RUN_NOWAIT, EV.RUN_NOWAIT, EV.RUN_ONCE, EV.RUN_ONCE])];
      case "break":
        return [random.pick([EV.BREAK_CANCEL, EV.BREAK_ONE, EV.BREAK_ONE, EV.BREAK_ALL])];
      case "advance":
        return [Math.ceil(this.#duration() * this.#shape.pace)];
      case "suspend":
        return [this.#duration()];
      case "jump":
        // libev looks at the wall clock only every half second, so that much passes first. Its
        // threshold for a jump is a second, which even numbers stay clear of however they add up.
        return [ticks(0.5), ticks(random.pick([-1, 1]) * random.pick([2, 6, 90, 3600]))];
      case "send":
      case "drain":
        return [this.#socket()];
      case "feedFdEvent":
        return [this.#socket(), this.#ioEvents()];
      default:
        return [];
    }
  }

  #watcherArguments(verb) {
    const random = this.#random;
    switch (verb) {
      case "any.priority":
        return [this.#priority()];
      case "any.keepalive":
        return [Number(random.chance(0.3))];
      case "any.feedEvent":
        return [random.pick([EV.CUSTOM, EV.CUSTOM | EV.READ, EV.TIMER, EV.NONE])];
      case "timer.set":
      case "pooled.start":
        return this.#settings("timer");
      case "timer.again":
      case "pooled.again":
        return random.chance(0.5) ? [] : [this.#interval()];
      case "timer.repeat":
      case "periodic.interval":
        return [this.#interval()];
      case "periodic.offset":
        return [this.#delay()];
      case "periodic.set":
        return this.#settings("periodic");
      case "io.set":
        return this.#settings("io");
      default:
        return [];
    }
  }
}

function write(random, shape) {
  const writer = new ProgramWriter(random, shape);
  writer.addHeartbeat();
  for (let count = 0; count < shape.watchers; count++) writer.addWatcher();
  for (let count = 0; count < shape.actions; count++) writer.addAction();
  return writer.lines;
}

export const VERBS = Object.keys(MIXED_VERBS).filter((verb) => verb !== "return");
export const KINDS = Object.keys(MIXED_KINDS);

const ALL_PRIORITIES = [EV.MINPRI, -1, 0, 1, EV.MAXPRI];

/** A few watchers of any kind, and every action. If `awaitable`, `run()` can run it too. */
export function mixedProgram(seed, { awaitable }) {
  const random = new Random(seed);
  return write(random, {
    kinds: MIXED_KINDS,
    verbs: MIXED_VERBS,
    watchers: random.between(2, 24),
    actions: 600,
    priorities: random.pick([[0], [0, 1], ALL_PRIORITIES, ALL_PRIORITIES]),
    // On the shortest of these, the clock often stops exactly on a deadline.
    horizon: random.pick([12, 200, 5000]),
    pace: 1,
    awaitable,
  });
}

/** Enough timers to fill the core's buckets, with constant churn. `run()` can run it too. */
export function crowdProgram(seed, watchers) {
  const random = new Random(seed);
  return write(random, {
    kinds: CROWD_KINDS,
    verbs: CROWD_VERBS,
    watchers,
    actions: 10_000,
    priorities: random.pick([[0], [0, 0, 0, 1]]),
    horizon: watchers * random.pick([4, 100]),
    pace: 0.05,
    awaitable: true,
  });
}
