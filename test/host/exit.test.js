// Each way to end, against each backend, way to run and kind of thread.

import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { BACKENDS, endingOf, modesOf } from "../support/endings.js";

const AWAITING = modesOf("run", "autoRun");
const ALL = modesOf("run", "autoRun", "runSync");

const OF_THE_PROCESS = [
  ["process.exit()", 3],
  ["an uncaught exception", 1],
  ["an unhandled rejection", 1],
  ["an exit listener that exits", 4],
  ["an exit listener that throws", 3],
  ["a signal", "SIGTERM"],
];

// A wait that holds up the end does so every time, and a busy machine does not.
const PATIENT = { retry: 2 };

async function expectPromptEnd(plan, expected) {
  const { status, seconds } = await endingOf(plan);
  expect(status).toBe(expected);
  expect(seconds).toBeLessThan(1);
}

describe("the process is gone within a second", PATIENT, () => {
  describe.each([...OF_THE_PROCESS, ["stopping all watchers", 0]])("of %s", (ending, status) => {
    it("while loops wait under run() and autoRun", () =>
      expectPromptEnd({ ending, modes: AWAITING }, status));

    it.each(BACKENDS)("with runSync() on %s as well", (backend) => {
      const modes = [...AWAITING, { backend: EV[backend], way: "runSync" }];
      return expectPromptEnd({ ending, modes }, status);
    });
  });

  it.each([...OF_THE_PROCESS, ["worker.terminate()", 0], ["worker.unref()", 0]])(
    "of %s while workers wait in every way",
    (ending, status) => expectPromptEnd({ ending, modes: ALL, inWorkers: true }, status),
  );

  it("of process.exit() while far more workers wait on BACKEND_POLL than the pool has threads", () => {
    const modes = Array(24).fill({ backend: EV.BACKEND_POLL, way: "run" });
    return expectPromptEnd({ ending: "process.exit()", modes, inWorkers: true }, 3);
  });

  it.each([
    "process.exit()",
    "an uncaught exception",
    "an exit listener that exits",
    "an exit listener that throws",
    "stopping all watchers",
  ])("of %s in each of those workers", (ending) =>
    expectPromptEnd({ ending, modes: ALL, inWorkers: true, isEndedInside: true }, 0),
  );
});

it("workers that wait in every way use next to no CPU", PATIENT, async () => {
  const plan = { ending: "process.exit()", modes: ALL, inWorkers: true, measuresCpu: true };
  const { cpuShare, wakeUps } = await endingOf(plan);
  // Four of them wake 20 times a second, two of those along with a thread of the pool.
  expect(wakeUps).toBeLessThan(300);
  // One that spins has no wake-ups to count.
  expect(cpuShare).toBeLessThan(0.2);
});
