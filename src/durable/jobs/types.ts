import type { VirtualClock } from "evwasm";
import type { CronOptions } from "evwasm/cron";

/** A job that runs again and again. `timeZone` and `dialect` are those of `cron()`. */
export interface DurableJobCron extends Pick<CronOptions, "timeZone" | "dialect"> {
  /** A cron expression, such as "0 9 * * MON". */
  cron: string;
}

/** When a job runs: in so many seconds, at a date, or at each time of a cron expression. */
export type DurableJobTime = number | Date | DurableJobCron;

/** A job as it was at one moment, without its payload. A cron job has the fields of its `when`. */
export interface DurableJob extends Readonly<Partial<DurableJobCron>> {
  /** The id that `schedule()` was given or made up. */
  readonly id: string;
  /** Its handler's name, which may be one that only an earlier deployment had. */
  readonly name: string;
  /** The time of this run, in epoch seconds. It is the same if a call is made again. */
  readonly deadline: number;
  /** The deadline, or after a failure the time of the next try. */
  readonly due: number;
  /** How many calls for this deadline are known to have failed. */
  readonly failures: number;
  /** Whether its handler has been called and has yet to finish. */
  readonly running: boolean;
}

/** What `get()` gives. Testing `name` narrows `payload`. */
export type DurableJobWithPayload<Payloads> = {
  [Name in keyof Payloads & string]: DurableJob & {
    /** Its handler's name. */
    readonly name: Name;
    /** A copy of what `schedule()` was given. */
    readonly payload: Payloads[Name];
  };
}[keyof Payloads & string];

/** Handlers by name. Each is awaited, and is called again later if it throws or rejects. */
export type DurableJobHandlers<Payloads> = {
  readonly [Name in keyof Payloads]: (payload: Payloads[Name], job: DurableJob) => unknown;
};

/** The options of `durableJobs()`. */
export interface DurableJobsOptions {
  /** The most calls in one alarm. The rest follow in the next, with new limits. Default: 100. */
  batchSize?: number | undefined;
  /** Hears of a due job that failed or could not be run, and is kept. The default logs it. */
  onError?: ((error: unknown, job: DurableJob) => unknown) | undefined;
  /** Replaces `Date.now()`, for tests. */
  clock?: VirtualClock | undefined;
}

/** The options of `schedule()`. */
export interface DurableScheduleOptions {
  /** From 1 to 256 characters. A job that has this id is replaced. Default: a random UUID. */
  id?: string | undefined;
}

/** Which jobs `list()` gives. A time is seconds from now, or a Date. */
export interface DurableJobFilter {
  /** Only jobs for this handler, which need not exist any more. */
  name?: string | undefined;
  /** Only jobs whose id starts with this. */
  prefix?: string | undefined;
  /** Only jobs that are due at this time or later. */
  from?: number | Date | undefined;
  /** Only jobs that are due before this time. */
  before?: number | Date | undefined;
  /** The most jobs in the page, or Infinity. Default: 100. */
  limit?: number | undefined;
  /** The `cursor` of the page before. */
  cursor?: string | undefined;
}

/** What `list()` gives. */
export interface DurableJobPage {
  /** In the order of their ids. */
  readonly jobs: DurableJob[];
  /** Leads to the next page. Undefined on the last. */
  readonly cursor: string | undefined;
}
