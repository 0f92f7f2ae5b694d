// Whatever should happen exactly once is entered here first. The ledger watches with Node's own
// timers, so that it still works when a loop does not.

import { setTimeout as sleep } from "node:timers/promises";

/** Only a hang should take this many seconds, however slow the machine. */
export const PATIENCE = 60;

export class Ledger {
  /** How often each kind of thing has happened. */
  counts = new Map();
  #open = new Set();
  #watchdog;

  /** `fail(message)` hears of every broken promise. */
  constructor(fail) {
    this.fail = fail;
    // Age goes by ticks and not by the clock, so a process that was stopped has lost nothing.
    const tick = () => {
      for (const entry of this.#open) entry.age++;
      const late = [...this.#open].find((entry) => entry.age === entry.patience);
      if (!late) return;
      // The oldest may only be waiting for one of the others.
      const missing = new Set([...this.#open].map((entry) => entry.what));
      fail(`lost, after ${late.age} s: ${[...missing].join("; ")}`);
    };
    this.#watchdog = setInterval(tick, 1000);
  }

  count(what) {
    this.counts.set(what, (this.counts.get(what) ?? 0) + 1);
  }

  /** An event that is due once, unless it is cancelled. `done` resolves at either. */
  expect(what, patience = PATIENCE) {
    const entry = { what, patience, age: 0 };
    this.#open.add(entry);
    let finish;
    let cancelled = false;
    return {
      done: new Promise((resolve) => {
        finish = resolve;
      }),
      deliver: () => {
        if (this.#open.delete(entry)) this.count(what);
        else this.fail(`delivered ${cancelled ? "after it was cancelled" : "twice"}: ${what}`);
        finish();
      },
      cancel: () => {
        cancelled ||= this.#open.delete(entry);
        finish();
      },
    };
  }

  /** Passes on the outcome of a promise, which must have one. */
  settles(what, promise, patience) {
    return promise.finally(this.expect(what, patience).cancel);
  }

  /** Waits until `findLeftovers()` gives an empty list, and fails with the list if it never does. */
  async drains(findLeftovers) {
    for (let tries = 0; tries < PATIENCE * 10; tries++) {
      if (findLeftovers().length === 0) return;
      await sleep(100);
    }
    this.fail(`left over: ${findLeftovers().join(", ")}`);
  }

  close() {
    clearInterval(this.#watchdog);
  }
}
