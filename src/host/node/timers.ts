// Node's own timers, which fake timers replace in `node:timers` as well as among the globals.

import { type FakeTimers, findFakeTimers } from "../../common/fake-timers.js";
import { builtin } from "./builtin.js";

type NodeTimers = typeof import("node:timers");

/** Whether a timer function is one of node:test's mocks. They bear no mark but their names. */
export function isNodeMock(timerFunction: { name: string }): boolean {
  return /^bound #(createTimer|setImmediate)$/.test(timerFunction.name);
}

/** node:test shows its time in a mocked `Date`, which is optional, and in each new timeout. */
function nodeMockTimers(): FakeTimers {
  const { setTimeout, clearTimeout } = globalThis;
  function elapsed(): number {
    const probe = setTimeout(() => {}, 0);
    clearTimeout(probe);
    return Reflect.get(probe, "runAt");
  }
  const origin = Date.now() - elapsed();
  return {
    get now() {
      return origin + elapsed();
    },
    performance: { now: elapsed },
    setTimeout,
    clearTimeout,
  };
}

/** Like `findFakeTimers`, and knows node:test's too. */
export function findFakeTimersOnNode(): FakeTimers | undefined {
  return findFakeTimers() ?? (isNodeMock(setTimeout) ? nodeMockTimers() : undefined);
}

/** The functions of `node:timers` without fakes, or nothing while node:test hides them. */
export function realNodeTimers(): NodeTimers | undefined {
  const timers = { ...builtin("node:timers") };
  const replaced = Reflect.get(findFakeTimers() ?? {}, "timersModuleMethods") ?? [];
  for (const { methodName, original } of replaced) Reflect.set(timers, methodName, original);
  return [timers.setTimeout, timers.setInterval, timers.setImmediate].some(isNodeMock)
    ? undefined
    : timers;
}

/** As much of a timeout or an immediate as the host needs. */
export interface Scheduled {
  unref(): this;
}

interface HostTimers {
  setTimeout(callback: () => void, delay: number): Scheduled;
  setImmediate(callback: () => void): Scheduled;
  clearTimeout(timeout: Scheduled): void;
  clearImmediate(immediate: Scheduled): void;
}

/** A real timeout, by the one way that node:test leaves open: the prototype of `scheduler`. */
class SchedulerWait implements Scheduled {
  readonly #callback: () => void;
  readonly #delay: number;
  #controller: AbortController;

  constructor(callback: () => void, delay: number) {
    this.#callback = callback;
    this.#delay = delay;
    this.#controller = this.#start(true);
  }

  unref(): this {
    this.cancel();
    this.#controller = this.#start(false);
    return this;
  }

  cancel(): void {
    this.#controller.abort();
  }

  #start(ref: boolean): AbortController {
    const { scheduler } = builtin("node:timers/promises");
    const controller = new AbortController();
    const { signal } = controller;
    Object.getPrototypeOf(scheduler)
      .wait.call(scheduler, this.#delay, { signal, ref })
      .then(
        () => signal.aborted || this.#callback(),
        () => {},
      );
    return controller;
  }
}

/** Real, whatever fake timers are on when this module loads, or later. */
export const hostTimers: HostTimers = (realNodeTimers() as HostTimers | undefined) ?? {
  setTimeout: (callback, delay) => new SchedulerWait(callback, delay),
  setImmediate: (callback) => new SchedulerWait(callback, 0),
  clearTimeout: (wait: SchedulerWait) => wait.cancel(),
  clearImmediate: (wait: SchedulerWait) => wait.cancel(),
};
