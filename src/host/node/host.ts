import type { Host } from "../contract.js";
import { SystemClock } from "../portable/clock.js";
import { NodeAlarm } from "./alarm.js";
import { runDetached } from "./detached.js";
import { publish } from "./reports.js";
import { RUNTIME_NAME } from "./runtime.js";
import { findFakeTimersOnNode } from "./timers.js";

const clock = new SystemClock(findFakeTimersOnNode);

/** Nothing ever writes to this, so a wait on it is a plain sleep. */
const sleepCell = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

export const nodeHost: Host = {
  name: RUNTIME_NAME,
  clock,
  keepsAlarms: true,
  createAlarm: (ring) => new NodeAlarm(clock, ring),
  assertCanBlock() {},
  assertSharesMemory() {},
  sleepUntil(time, cell = sleepCell) {
    Atomics.wait(cell, 0, 0, (time - clock.monotonic()) * 1000);
  },
  runDetached,
  publish,
};
