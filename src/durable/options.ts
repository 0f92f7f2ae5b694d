import { VirtualClock } from "evwasm";
import { checkFunction, checkLimit, wrongType } from "../common/arguments.js";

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

export const OPTION_KEYS = ["batchSize", "onError", "clock"];

/** `Subject` is what `onError` learns of the timer or job that failed. */
interface Options<Subject> extends Omit<DurableTimersOptions, "onError"> {
  onError?: ((error: unknown, subject: Subject) => unknown) | undefined;
}

export interface Settings<Subject> {
  readonly batchSize: number;
  /** Never throws. A failure of the handler itself is logged. */
  report(error: unknown, subject: Subject): void;
  /** Whole epoch milliseconds, which never go back. */
  now(): number;
}

/** `describe` names a subject in the log. */
export function readOptions<Subject>(
  caller: string,
  options: Options<Subject>,
  describe: (subject: Subject) => string,
): Settings<Subject> {
  function logError(error: unknown, subject: Subject): void {
    console.error(`evwasm: error in ${describe(subject)}:`, error);
  }

  const { batchSize = DEFAULT_BATCH_SIZE, onError = logError, clock } = options;
  checkLimit(batchSize, `${caller}: options.batchSize`);
  checkFunction(onError, `${caller}: options.onError`);
  if (clock !== undefined && !(clock instanceof VirtualClock)) {
    throw wrongType(`${caller}: options.clock`, "a VirtualClock", clock);
  }

  let latest = 0;
  return {
    batchSize,
    report(error, subject) {
      const reporting = new Promise((resolve) => resolve(onError(error, subject)));
      reporting.catch((own) => logError(own, subject));
    },
    now() {
      latest = Math.max(latest, clock ? Math.round(clock.now * 1000) : Date.now());
      return latest;
    },
  };
}
