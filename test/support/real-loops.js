// Loops on the real clock and the real system, in every way that they can be run.

import { readdirSync } from "node:fs";
import * as EV from "evwasm";
import { expect, onTestFinished } from "vitest";
import { nextTurn, testLoop } from "./loops.js";

const NATIVE_BACKENDS = ["BACKEND_EPOLL", "BACKEND_POLL"];

function mode(backend, way) {
  return [`${way} on ${backend}`, { backend: EV[backend], way }];
}

/** For `describe.each`: the ways that do not block, on every backend. */
export const AWAITING_MODES = [...NATIVE_BACKENDS, "BACKEND_HOST"].flatMap((backend) =>
  ["run", "autoRun"].map((way) => mode(backend, way)),
);

/** For `describe.each`: every way, on the backends that have descriptors. */
export const NATIVE_MODES = NATIVE_BACKENDS.flatMap((backend) =>
  ["run", "autoRun", "runSync"].map((way) => mode(backend, way)),
);

/** For `describe.each`: all of the above. */
export const ALL_MODES = [...new Map([...NATIVE_MODES, ...AWAITING_MODES])];

export const openDescriptors = () => readdirSync("/proc/self/fd").length;

/**
 * Fails the test if it leaves more descriptors or Node handles than it found. Call it first, since
 * the last hook to be added is the first to run.
 */
export function expectNoLeaks() {
  const isHandle = (name) => name !== "Timeout" && name !== "Immediate";
  const handles = () => process.getActiveResourcesInfo().filter(isHandle).length;
  const before = { descriptors: openDescriptors(), handles: handles() };
  onTestFinished(async () => {
    const leaks = () => ({
      descriptors: Math.max(openDescriptors() - before.descriptors, 0),
      handles: Math.max(handles() - before.handles, 0),
    });
    for (let turn = 0; turn < 500 && (leaks().descriptors || leaks().handles); turn++) {
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    expect(leaks()).toEqual({ descriptors: 0, handles: 0 });
  });
}

/**
 * A loop in the given mode, with a check for leaks. `until(condition)` runs it that way until the
 * condition holds, which is looked at after each iteration.
 */
export function realLoop({ backend, way }) {
  expectNoLeaks();
  const parts = testLoop({ backend, autoRun: way === "autoRun" });
  const { loop } = parts;

  async function until(condition) {
    if (condition()) return;
    let finish = () => loop.break();
    const finished =
      way === "autoRun" &&
      new Promise((resolve) => {
        finish = resolve;
      });
    const judge = loop.prepare(() => condition() && finish(), { priority: EV.MINPRI });
    await (finished || loop[way]());
    judge.stop();
  }

  /** Runs it for a while, to show that nothing happens. */
  async function idleFor(seconds) {
    const timer = loop.timer(seconds, 0, () => {});
    await until(() => !timer.active && !timer.pending);
    await nextTurn();
  }
  return { ...parts, until, idleFor };
}
