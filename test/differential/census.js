// Counts what happened in libev's traces. Two traces in which nothing happens would agree too.

import * as EV from "evwasm";

const OWN_EVENTS = {
  timer: EV.TIMER,
  pooled: EV.TIMER,
  periodic: EV.PERIODIC,
  io: EV.READ | EV.WRITE,
  idle: EV.IDLE,
  prepare: EV.PREPARE,
  check: EV.CHECK,
  fork: EV.FORK,
  cleanup: EV.CLEANUP,
};

function periodicMode(interval, rescheduleStep) {
  if (rescheduleStep > 0) return "reschedule";
  return interval > 0 ? "interval" : "absolute";
}

class Census {
  #counts;
  #callbackDepth = 0;
  #leftInGroup = 0;
  #verb;
  #lastSeen = new Map();
  #periodicModes = new Map();

  #now;

  /** The iteration in which an action last moved the clock. Infinity until a `loop` line tells. */
  #movedIn = -Infinity;

  constructor(counts) {
    this.#counts = counts;
  }

  read(line) {
    const [type, ...words] = line.split(" ");
    const numbers = words.map(Number).filter((number) => !Number.isNaN(number));
    if (type === "do") this.#action(words[0], numbers);
    else if (type === "call") this.#call(words[0], numbers);
    else if (type === "state") this.#state(words[0], numbers);
    else if (type === "loop") this.#loop(numbers);
    else if (type === "unordered") this.#leftInGroup = numbers[0];
    else if (type === "return") this.#callbackDepth--;
    else if (this.#verb === "any.clearPending") this.#note("events cleared", numbers[0] !== 0);
    else this.#note(numbers[0] ? "run ends with work left" : "run ends with no work");
    if (type === "result") this.#verb = undefined;
  }

  #note(feature, happened = true) {
    if (happened) this.#counts[feature] = (this.#counts[feature] ?? 0) + 1;
  }

  #action(verb, args) {
    const place = this.#callbackDepth > 0 ? "in a callback" : "outside";
    this.#verb = verb;
    this.#note(`${verb} ${place}`);
    if (verb === "run" || verb === "break") this.#note(`${verb}(${args[0]}) ${place}`);
    if (verb === "jump") this.#note(args[1] > 0 ? "jump forward" : "jump back");
    if (["advance", "jump", "suspend"].includes(verb)) this.#movedIn = Infinity;
    if (verb === "new.periodic" || verb === "periodic.set") {
      this.#periodicModes.set(args[0], periodicMode(args[2], args[3]));
    }
  }

  #call(kind, [id, revents, active, pending, time]) {
    this.#lastSeen.set(id, { active, pending, time });
    this.#note(this.#leftInGroup > 0 ? "unordered call" : "ordered call");
    this.#leftInGroup = Math.max(0, this.#leftInGroup - 1);
    if (this.#leftInGroup === 0) this.#callbackDepth++;

    if (revents & EV.CUSTOM) {
      this.#note("fed event delivered");
    } else if (revents & OWN_EVENTS[kind]) {
      this.#note(`${kind} fires`);
      if (kind === "periodic") this.#note(`${this.#periodicModes.get(id)} periodic fires`);
      if (kind === "io") this.#note(revents & EV.READ ? "io is readable" : "io is writable");
      if (kind === "timer" || kind === "pooled") {
        this.#note(`${active ? "repeating" : "one-shot"} ${kind} fires`);
        this.#note("repeat has fallen behind", active && time === 0);
      }
    }
  }

  #state(kind, [id, active, pending, time]) {
    const last = this.#lastSeen.get(id);
    this.#lastSeen.set(id, { active, pending, time, verb: this.#verb, wasActive: last?.active });
    this.#note("stop drops an event", this.#verb === "any.stop" && last?.pending);
    if (kind !== "timer" || this.#verb !== "any.start") return;
    this.#note("paused timer resumes", last?.verb === "any.stop" && last.wasActive);
    this.#note("timer starts with a negative delay", !last?.active && time < 0);
  }

  #loop([now, iteration, depth, pending, active]) {
    // A move by hand may show as late as the next iteration.
    if (this.#movedIn === Infinity) this.#movedIn = iteration;
    this.#note("loop has waited", now > this.#now && iteration > this.#movedIn + 1);
    this.#note("three runs deep", depth >= 3);
    this.#note("events are queued", pending > 0);
    this.#note("hundreds are active", active > 200);
    this.#note("thousands are active", active > 2000);
    this.#now = now;
  }
}

/** How often each feature came up. */
export function takeCensus(traces) {
  const counts = {};
  for (const trace of traces) {
    const census = new Census(counts);
    for (const line of trace) census.read(line);
  }
  return counts;
}
