// evwasm/timers on every runtime. Each part of the contract also runs on the runtime's own
// functions, which shows that it is that runtime's contract.

import * as EV from "evwasm";
import * as standard from "evwasm/timers";
import { holds, noop, same } from "./checks.js";

const DAY = 86_400_000;

const after = ({ setTimeout }, delay) => new Promise((resolve) => setTimeout(resolve, delay));

const CONTRACT = {
  async "passes extra arguments"(timers, log) {
    timers.setTimeout((...args) => log.push(args), 1, "a", undefined, 3);
    timers.setTimeout((...args) => log.push(args), 1);
    await after(timers, 1);
    same(log, [["a", null, 3], []]);
  },

  async "runs promises between two callbacks"(timers, log) {
    const expected = [];
    for (let index = 0; index < 600; index++) {
      expected.push(index, -index);
      timers.setTimeout(async () => {
        log.push(index);
        for (let hop = 0; hop < 5; hop++) await null;
        log.push(-index);
      }, 1);
    }
    await after(timers, 1);
    same(log, expected);
  },

  async "clears a timer that is due, from the promise of the one before"(timers, log) {
    timers.setTimeout(() => Promise.resolve().then(() => timers.clearTimeout(second)), 1);
    const second = timers.setTimeout(() => log.push("second"), 1);
    await after(timers, 1);
    same(log, []);
  },

  async "clears either kind with either function"(timers, log) {
    timers.clearInterval(timers.setTimeout(() => log.push("timeout"), 1));
    timers.clearTimeout(timers.setInterval(() => log.push("interval"), 1));
    for (const nothing of [undefined, null, 0]) timers.clearTimeout(nothing);
    await after(timers, 5);
    same(log, []);
  },

  async "repeats until its callback clears it"(timers, log) {
    await new Promise((resolve) => {
      const interval = timers.setInterval(
        (word) => log.push(word) === 3 && resolve(timers.clearInterval(interval)),
        1,
        "tick",
      );
    });
    await after(timers, 5);
    same(log, ["tick", "tick", "tick"]);
  },

  async "takes odd delays for the shortest"(timers, log) {
    for (const delay of [undefined, null, 0, "0", false])
      timers.setTimeout(() => log.push(0), delay);
    const late = timers.setTimeout(() => log.push("late"), "1000000");
    await after(timers, 5);
    timers.clearTimeout(late);
    same(log, [0, 0, 0, 0, 0]);
  },

  async "has the runtime's kind of handle"(timers) {
    const [ours, theirs] = [timers.setTimeout(noop, 1), setTimeout(noop, 1)];
    same(typeof ours, typeof theirs);
    holds(Number(ours) > 0 && Number(ours) !== Number(theirs), "it has a number of its own");
    await after(timers, 1);
  },
};

const PROVIDERS = {
  "the runtime's own setTimeout": () => ({
    setTimeout: setTimeout.bind(globalThis),
    clearTimeout: clearTimeout.bind(globalThis),
    setInterval: setInterval.bind(globalThis),
    clearInterval: clearInterval.bind(globalThis),
  }),
  "evwasm/timers": () => standard,
  "createTimers()": (newLoop) => standard.createTimers(newLoop({ autoRun: true })),
};

const contractCases = Object.entries(PROVIDERS).flatMap(([provider, timersOf]) =>
  Object.entries(CONTRACT).map(([claim, check]) => [
    `${provider} ${claim}`,
    ({ newLoop, log }) => check(timersOf(newLoop), log),
  ]),
);

async function whileInstalled(loop, action) {
  const installed = standard.install(loop);
  try {
    await action();
  } finally {
    installed[Symbol.dispose]();
  }
}

export const STANDARD_TIMERS = {
  ...Object.fromEntries(contractCases),

  async "install() clears a handle from before, and gives the globals back"({ log }) {
    const before = [setTimeout, clearTimeout, setInterval, clearInterval];
    const old = setTimeout(() => log.push("old"), 1);
    await whileInstalled(undefined, () => {
      holds(setTimeout === standard.setTimeout, "the global is evwasm's");
      clearTimeout(old);
    });
    const now = [setTimeout, clearTimeout, setInterval, clearInterval];
    holds(
      now.every((restored, index) => restored === before[index]),
      "the globals are back",
    );
    await after(globalThis, 5);
    same(log, []);
  },

  async "install(loop) runs a program through days on a virtual clock"({ newLoop, log }) {
    const loop = newLoop({ clock: new EV.VirtualClock() });
    const { now } = standard.createTimers(loop);
    await whileInstalled(loop, async () => {
      for (let days = 1; days <= 3; days++) {
        await new Promise((resolve) => setTimeout(resolve, days * DAY));
        log.push(now() / DAY);
      }
    });
    same(log, [1, 3, 6]);
  },

  async "install(loop) on the real clock does not wait on itself"({ newLoop, log }) {
    await whileInstalled(newLoop(), async () => {
      log.push(await new Promise((resolve) => setTimeout(resolve, 5, "fired")));
    });
    same(log, ["fired"]);
  },
};
