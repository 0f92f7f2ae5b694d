// `evwasm/durable`: many timers on a Durable Object's one alarm, kept in its storage.

import { checkFunction, wrongType } from "../common/arguments.js";
import { type DurableTimerCallback, DurableTimers } from "../durable/durable-timers.js";
import { type DurableTimersOptions, readOptions } from "../durable/options.js";
import { type DurableStorage, isDurableStorage } from "../durable/storage.js";

export type { DurableTimerCall } from "../durable/durable-timers.js";
export type { DurableStorage, DurableTimerCallback, DurableTimers, DurableTimersOptions };

/**
 * Reads the timers in a Durable Object's storage, and takes charge of its alarm. Call it once, in
 * the constructor's `blockConcurrencyWhile`. If what is stored is corrupt or of a newer version, it
 * rejects with a RangeError and changes nothing.
 */
export async function durableTimers(
  storage: DurableStorage,
  callback: DurableTimerCallback,
  options: DurableTimersOptions = {},
): Promise<DurableTimers> {
  if (!isDurableStorage(storage)) {
    throw wrongType("durableTimers: storage", "a Durable Object's ctx.storage", storage);
  }
  checkFunction(callback, "durableTimers: callback");
  const timers = new DurableTimers(storage, callback, readOptions(options));
  await timers.open();
  return timers;
}
