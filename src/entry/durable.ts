// `evwasm/durable`: many timers and jobs on a Durable Object's one alarm, kept in its storage.

import { checkFunction } from "../common/arguments.js";
import { refuseUnknownKeys, warnOfUnknownKeys } from "../common/option-keys.js";
import { type DurableTimerCallback, DurableTimers } from "../durable/durable-timers.js";
import { DurableJobs } from "../durable/jobs/durable-jobs.js";
import { readHandlers } from "../durable/jobs/handlers.js";
import type { DurableJob, DurableJobHandlers, DurableJobsOptions } from "../durable/jobs/types.js";
import { type DurableTimersOptions, OPTION_KEYS, readOptions } from "../durable/options.js";
import { checkStorage, type DurableStorage } from "../durable/storage.js";

export type { DurableTimerCall } from "../durable/durable-timers.js";
export type {
  DurableJobCron,
  DurableJobFilter,
  DurableJobPage,
  DurableJobTime,
  DurableJobWithPayload,
  DurableScheduleOptions,
} from "../durable/jobs/types.js";
export type {
  DurableJob,
  DurableJobHandlers,
  DurableJobs,
  DurableJobsOptions,
  DurableStorage,
  DurableTimerCallback,
  DurableTimers,
  DurableTimersOptions,
};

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
  checkStorage(storage, "durableTimers: storage");
  checkFunction(callback, "durableTimers: callback");
  warnOfUnknownKeys(options, OPTION_KEYS, "durableTimers: options");
  const describe = (id: number) => `the callback of durable timer ${id}`;
  const settings = readOptions("durableTimers", options, describe);
  const timers = new DurableTimers(storage, callback, settings);
  await timers.open();
  return timers;
}

/**
 * Reads the jobs in a Durable Object's storage, but not their payloads, and takes charge of its
 * alarm. Call it once, in the constructor's `blockConcurrencyWhile`. If what it reads is corrupt or
 * of a newer version, it rejects with a RangeError and changes nothing.
 */
export async function durableJobs<Payloads>(
  storage: DurableStorage,
  handlers: DurableJobHandlers<Payloads>,
  options: DurableJobsOptions = {},
): Promise<DurableJobs<Payloads>> {
  checkStorage(storage, "durableJobs: storage");
  refuseUnknownKeys(options, OPTION_KEYS, "durableJobs: options");
  const describe = ({ name, id }: DurableJob) => `durable job ${JSON.stringify(id)} (${name})`;
  const settings = readOptions("durableJobs", options, describe);
  const jobs = new DurableJobs<Payloads>(storage, readHandlers(handlers), settings);
  await jobs.open();
  return jobs;
}
