import { VirtualClock } from "evwasm";
import { checkFunction, checkLimit, checkObject, wrongType } from "../common/arguments.js";

const DEFAULT_BATCH_SIZE = 100;

/** The options of `durableTimers()`. */
export interface DurableTimersOptions {
  /** The most callbacks in one alarm. The rest follow in the next, with new limits. Default: 100. */
  batchSize?: number | undefined;
  /** Hears of a callback that threw or rejected. The default logs it. */
  onError?: ((error: unknown, id: number) => unknown) | undefined;
  /** Replaces `Date.now()`, for tests. */
  clock?: VirtualClock | undefined;
}

export interface Settings {
  readonly batchSize: number;
  /** Never throws. A failure of the handler itself is logged. */
  report(error: unknown, id: number): void;
  /** Whole epoch milliseconds, which never go back. */
  now(): number;
}

function logError(error: unknown, id: number): void {
  console.error(`evwasm: error in the callback of durable timer ${id}:`, error);
}

export function readOptions(options: DurableTimersOptions): Settings {
  checkObject(options, "durableTimers: options");
  const { batchSize = DEFAULT_BATCH_SIZE, onError = logError, clock } = options;
  checkLimit(batchSize, "durableTimers: options.batchSize");
  checkFunction(onError, "durableTimers: options.onError");
  if (clock !== undefined && !(clock instanceof VirtualClock)) {
    throw wrongType("durableTimers: options.clock", "a VirtualClock", clock);
  }

  let latest = 0;
  return {
    batchSize,
    report(error, id) {
      new Promise((resolve) => resolve(onError(error, id))).catch((own) => logError(own, id));
    },
    now() {
      latest = Math.max(latest, clock ? Math.round(clock.now * 1000) : Date.now());
      return latest;
    },
  };
}
