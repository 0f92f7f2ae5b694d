import { serialize } from "node:v8";
import { VirtualClock } from "evwasm";
import { durableJobs, durableTimers } from "evwasm/durable";
import { expect } from "vitest";

export const EPOCH = 1_800_000_000;

const MAX_KEYS = 128;
const MAX_VALUE_BYTES = 128 * 1024;

/**
 * Storage in memory, with the stricter backend's limits. `writes` logs each key and alarm, and
 * `reads` each key.
 */
export class MemoryStorage {
  values = new Map();
  alarm = null;
  writes = [];
  reads = [];
  isBroken = false;
  #clock;

  constructor(clock) {
    this.#clock = clock;
  }

  async list({ prefix, startAfter = "", limit }) {
    const keys = [...this.values.keys()].filter(
      (key) => key.startsWith(prefix) && key > startAfter,
    );
    const found = keys.sort().slice(0, limit);
    this.reads.push(...found);
    return new Map(found.map((key) => [key, structuredClone(this.values.get(key))]));
  }

  async put(entries) {
    this.#write(Object.keys(entries));
    for (const [key, value] of Object.entries(entries)) {
      expect(serialize(value).length).toBeLessThanOrEqual(MAX_VALUE_BYTES);
      this.values.set(key, structuredClone(value));
    }
  }

  async delete(keys) {
    this.#write(keys);
    for (const key of keys) this.values.delete(key);
  }

  async sync() {}

  async getAlarm() {
    return this.alarm;
  }

  async setAlarm(time) {
    this.#write(["alarm"]);
    expect(Number.isInteger(time) && time > Math.round(this.#clock.now * 1000)).toBe(true);
    this.alarm = time;
  }

  async deleteAlarm() {
    this.#write(["alarm"]);
    this.alarm = null;
  }

  #write(keys) {
    if (this.isBroken) throw new Error("storage is broken");
    expect(keys.length).toBeLessThanOrEqual(MAX_KEYS);
    this.writes.push(...keys);
  }
}

/** Stands in for a Durable Object's runtime. `handleAlarm` is the object's `alarm()`. */
function virtualRuntime(handleAlarm) {
  const clock = new VirtualClock(EPOCH);
  const storage = new MemoryStorage(clock);
  const sinceEpoch = (milliseconds) => (milliseconds - EPOCH * 1000) / 1000;
  const runtime = {
    clock,
    storage,
    log: [],
    errors: [],
    record: (id) => runtime.log.push([id, sinceEpoch(Math.round(clock.now * 1000))]),
    ids: () => runtime.log.map(([id]) => id),
    alarmTime: () => storage.alarm && sinceEpoch(storage.alarm),
    /** Waits for the alarm, and runs its handler. */
    ring(info) {
      clock.advance(Math.max(storage.alarm / 1000 - clock.now, 0));
      storage.alarm = null;
      return handleAlarm(info);
    },
    async ringAll() {
      while (storage.alarm !== null) await runtime.ring();
    },
  };
  return runtime;
}

/** A Durable Object with timers. `log` has each call's id and time since EPOCH. */
export async function virtualObject(react = () => {}, options = {}) {
  const object = virtualRuntime((info) => object.timers.alarm(info));
  const { clock, storage } = object;
  function callback(id, call) {
    object.record(id);
    return react(id, call);
  }
  const onError = (error, id) => object.errors.push([id, error.message]);
  /** Forgets all that is not in storage. */
  object.restart = async () => {
    object.timers = await durableTimers(storage, callback, { clock, onError, ...options });
  };
  await object.restart();
  return object;
}

/** The same with jobs. Each handler is `react`, and `payloads` has what it was given. */
export async function virtualJobs(react = () => {}, options = {}) {
  const object = virtualRuntime((info) => object.jobs.alarm(info));
  const { clock, storage } = object;
  function handler(payload, job) {
    object.record(job.id);
    object.payloads.push(payload);
    return react(payload, job);
  }
  const onError = (error, job) => object.errors.push([job.id, error.message]);
  object.payloads = [];
  object.restart = async (names = ["send", "sweep"]) => {
    const handlers = Object.fromEntries(names.map((name) => [name, handler]));
    object.jobs = await durableJobs(storage, handlers, { clock, onError, ...options });
  };
  /** Schedules a job for "send", whose payload is its id unless one is given. */
  object.send = (id, when, payload = id) => object.jobs.schedule("send", when, payload, { id });
  await object.restart();
  return object;
}

export function fail() {
  throw new Error("planned");
}

/** A callback's result that the test settles. `reached` resolves once it has been asked for. */
export function gate() {
  const result = {};
  const opened = new Promise((resolve) => {
    result.open = resolve;
  });
  result.reached = new Promise((resolve) => {
    result.wait = () => {
      resolve();
      return opened;
    };
  });
  return result;
}
