import { UnsupportedError } from "../../common/errors.js";
import { findFakeTimers } from "../../common/fake-timers.js";
import type { Host } from "../contract.js";
import { SystemClock } from "../portable/clock.js";
import { runPlainly } from "../portable/tasks.js";
import { createAlarm } from "./alarm.js";

const NAME = "this browser";

const clock = new SystemClock(findFakeTimers);

/** Nothing ever writes to this, so a wait on it is a plain sleep. */
let sleepCell: Int32Array | undefined;

function assertCanBlock(feature: string): void {
  try {
    // Unlike `SharedArrayBuffer`, this needs no cross-origin isolation.
    sleepCell ??= new Int32Array(
      new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true }).buffer,
    );
    // The value differs, so this returns at once where it is allowed at all.
    Atomics.wait(sleepCell, 0, 1);
  } catch (error) {
    if (error instanceof RangeError) throw error;
    throw new UnsupportedError(feature, NAME, "only a dedicated worker may block");
  }
}

export const browserHost: Host = {
  name: NAME,
  clock,
  keepsAlarms: true,
  createAlarm: (ring) => createAlarm(clock, ring),
  assertCanBlock,
  sleepUntil(time, cell) {
    assertCanBlock("blocking");
    Atomics.wait(cell ?? (sleepCell as Int32Array), 0, 0, (time - clock.monotonic()) * 1000);
  },
  assertSharesMemory(feature) {
    if (globalThis.crossOriginIsolated) return;
    throw new UnsupportedError(feature, NAME, "needs cross-origin isolation");
  },
  runDetached: runPlainly,
};
