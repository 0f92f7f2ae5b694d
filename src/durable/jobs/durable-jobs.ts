// A job is an entry of the scheduler, and its payload is an attachment to the same slot. The two
// change in one step, so they go to storage in one write.

import { checkString, wrongValue } from "../../common/arguments.js";
import { refuseUnknownKeys } from "../../common/option-keys.js";
import type { Settings } from "../options.js";
import { type Kind, Scheduler } from "../scheduler.js";
import type { DurableStorage } from "../storage.js";
import { checkText } from "./checks.js";
import { readFilter } from "./filter.js";
import type { Handlers } from "./handlers.js";
import {
  corruptPage,
  decodePayload,
  encodePayload,
  JOB_LAYOUT,
  payloadKey,
  type StoredJob,
} from "./job-layout.js";
import { copyPayload } from "./payload.js";
import { Slots } from "./slots.js";
import type {
  DurableJob,
  DurableJobFilter,
  DurableJobPage,
  DurableJobTime,
  DurableJobWithPayload,
  DurableScheduleOptions,
} from "./types.js";
import { isSameCron, nextRun, readWhen, toCron } from "./when.js";

/** The payload can be left out if its handler takes undefined. */
type ScheduleArguments<Payload> = undefined extends Payload
  ? [payload?: Payload, options?: DurableScheduleOptions]
  : [payload: Payload, options?: DurableScheduleOptions];

function describe(job: StoredJob, running: boolean): DurableJob {
  const { id, name, deadline, dueAt, failures, cron } = job;
  const times = { deadline: deadline / 1000, due: dueAt / 1000 };
  return { id, name, ...times, failures, running, ...(cron && toCron(cron)) };
}

/**
 * Jobs in a Durable Object's storage. `Payloads` gives the type of payload for each handler's name.
 *
 * A change counts at once, and bad arguments throw at once. Changes with no `await` between them
 * are written together. Their promise settles as that of `storage.put()` does, and like it need not
 * be awaited. What could not be written goes with the next change.
 *
 * It needs no cleaning up: its memory is freed after the object is evicted.
 */
export class DurableJobs<Payloads = Record<string, unknown>> {
  readonly #handlers: Handlers;
  readonly #settings: Settings<DurableJob>;
  readonly #scheduler: Scheduler<StoredJob>;
  readonly #slots = new Slots();

  /** @internal */
  constructor(storage: DurableStorage, handlers: Handlers, settings: Settings<DurableJob>) {
    const kind: Kind<StoredJob> = {
      layout: JOB_LAYOUT,
      obstacle: (job) => this.#obstacle(job),
      call: (job, isWanted) => this.#call(job, isWanted),
      renew: (job) => this.#renew(job),
      report: (error, job) => settings.report(error, describe(job, false)),
    };
    this.#handlers = handlers;
    this.#settings = settings;
    this.#scheduler = new Scheduler(storage, kind, settings);
  }

  /** @internal */
  open(): Promise<void> {
    return this.#scheduler.open((job) => {
      if (this.#slots.get(job.id) !== undefined) throw corruptPage(job);
      this.#slots.add(job.id, job.slot);
    });
  }

  /** How many jobs there are, counting one that is running. */
  get size(): number {
    return this.#scheduler.size;
  }

  /**
   * Stores a job with a copy of its payload, and resolves to its id. A job that has that id is
   * replaced, but a waiting cron job with the same name and `when` keeps its next run. Throws, and
   * changes nothing, for an unknown name, a bad time, or a payload that is too large or cannot be
   * stored.
   */
  schedule<Name extends keyof Payloads & string>(
    name: Name,
    when: DurableJobTime,
    ...rest: ScheduleArguments<Payloads[Name]>
  ): Promise<string> {
    const [payload, options = {}] = rest;
    this.#checkName(name);
    const { deadline, cron } = readWhen(when, this.#settings.now());
    refuseUnknownKeys(options, ["id"], "schedule: options");
    const { id = crypto.randomUUID() } = options;
    checkText(id, "schedule: options.id");
    const value = encodePayload(id, copyPayload(payload));

    const old = this.#find(id);
    const slot = old?.slot ?? this.#slots.nextFree();
    // A constructor that declares its cron job would otherwise put off each run that wakes it.
    const keepsItsTurn = old?.name === name && isSameCron(old.cron, cron) && !this.#isRunning(old);
    this.#scheduler.set(
      keepsItsTurn ? old : { slot, id, name, cron, deadline, failures: 0, dueAt: deadline },
    );
    if (!old) this.#slots.add(id, slot);
    this.#attach(slot, value);
    return this.#scheduler.writeSoon().then(() => id);
  }

  /**
   * Removes a job and its payload, and resolves to whether there was one. A handler that has begun
   * runs on, but is not called again.
   */
  cancel(id: string): Promise<boolean> {
    checkString(id, "cancel: id");
    const job = this.#find(id);
    if (job) this.#remove(job);
    return this.#scheduler.writeSoon().then(() => job !== undefined);
  }

  /** Cancels all jobs, which leaves no key and no alarm. Await it before `storage.deleteAll()`. */
  clear(): Promise<void> {
    for (const job of this.#scheduler.all()) this.#remove(job);
    return this.#scheduler.writeSoon();
  }

  /**
   * A job with its payload, or undefined if no job has this id. Rejects with a RangeError if the
   * stored payload is missing, corrupt or of a newer version.
   */
  get(id: string): Promise<DurableJobWithPayload<Payloads> | undefined> {
    checkString(id, "get: id");
    return this.#get(id) as Promise<DurableJobWithPayload<Payloads> | undefined>;
  }

  /**
   * A page of jobs in the order of their ids, without their payloads. Following the cursors gives
   * no id twice, and misses no job that matches throughout.
   */
  list(filter: DurableJobFilter = {}): Promise<DurableJobPage> {
    const { prefix, cursor, limit, matches } = readFilter(filter, this.#settings.now());
    const jobs: DurableJob[] = [];
    for (const slot of this.#slots.inOrder(prefix, cursor)) {
      const job = this.#describe(this.#scheduler.get(slot) as StoredJob);
      if (!matches(job)) continue;
      if (jobs.length === limit) return Promise.resolve({ jobs, cursor: jobs.at(-1)?.id });
      jobs.push(job);
    }
    return Promise.resolve({ jobs, cursor: undefined });
  }

  /**
   * Runs the due jobs, one at a time, and sets the next alarm. Return it from the object's
   * `alarm()`, and pass that one's argument on. It rejects only if storage fails or memory runs
   * out, and the runtime then tries again.
   */
  alarm(info?: {
    /** Whether the runtime is repeating an alarm that failed. */
    readonly isRetry: boolean;
  }): Promise<void> {
    return this.#scheduler.ring(info);
  }

  #checkName(name: string): void {
    checkString(name, "schedule: name");
    if (this.#handlers.has(name)) return;
    const names = JSON.stringify([...this.#handlers.keys()]);
    throw wrongValue("schedule: name", `one of the handlers ${names}`, name);
  }

  async #get(id: string): Promise<(DurableJob & { payload: unknown }) | undefined> {
    for (let job = this.#find(id); job; job = this.#find(id)) {
      const value = await this.#readAttached(job);
      // After a change during the read, the value may be another job's.
      if (this.#find(id) !== job) continue;
      return { ...this.#describe(job), payload: decodePayload(job, value) };
    }
    return undefined;
  }

  /** An earlier deployment may have had other handlers, time zones or dialects. */
  #obstacle({ name, cron }: StoredJob): unknown {
    if (!this.#handlers.has(name)) {
      return new RangeError(`durableJobs: there is no handler ${JSON.stringify(name)} any more`);
    }
    try {
      if (cron) nextRun(cron, this.#settings.now());
      return undefined;
    } catch (error) {
      return error;
    }
  }

  async #call(job: StoredJob, isWanted: () => boolean): Promise<void> {
    const value = await this.#readAttached(job);
    if (!isWanted()) return;
    await this.#handlers.get(job.name)?.(decodePayload(job, value), describe(job, true));
  }

  /** A cron job skips the runs that it has missed. */
  #renew(job: StoredJob): void {
    const deadline = job.cron ? nextRun(job.cron, this.#settings.now()) : Infinity;
    if (deadline === Infinity) this.#remove(job);
    else this.#scheduler.set({ ...job, deadline, failures: 0, dueAt: deadline });
  }

  #remove({ id, slot }: StoredJob): void {
    this.#scheduler.remove(slot);
    this.#slots.delete(id, slot);
    this.#attach(slot, undefined);
  }

  #attach(slot: number, value: object | undefined): void {
    this.#scheduler.attachments.set(slot, payloadKey(slot), value);
  }

  #readAttached({ slot }: StoredJob): Promise<unknown> {
    return this.#scheduler.attachments.read(slot, payloadKey(slot));
  }

  #find(id: string): StoredJob | undefined {
    const slot = this.#slots.get(id);
    return slot === undefined ? undefined : this.#scheduler.get(slot);
  }

  #isRunning({ slot }: StoredJob): boolean {
    return this.#scheduler.running?.slot === slot;
  }

  /** A running job's failure may be stored in advance, and is not to be shown. */
  #describe(job: StoredJob): DurableJob {
    const { running } = this.#scheduler;
    return running?.slot === job.slot ? describe(running, true) : describe(job, false);
  }
}
