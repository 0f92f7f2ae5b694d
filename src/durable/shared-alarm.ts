import { Alarm } from "./alarm.js";
import { JOB_PAGES, TIMER_PAGES } from "./layout.js";
import { type DurableStorage, readFirst } from "./storage.js";

/** An object's timers, or its jobs. */
export interface AlarmUser {
  /** Where its pages are stored, which also tells the two apart. */
  readonly prefix: string;
  /** When it next needs the alarm, in epoch milliseconds. */
  earliest(): number;
  fireDue(isRetry: boolean): Promise<void>;
  writeSoon(): Promise<void>;
}

const alarms = new WeakMap<DurableStorage, SharedAlarm>();

/** Sets the alarm for whichever of an object's timers and jobs come first, and rings for both. */
export class SharedAlarm {
  readonly #storage: DurableStorage;
  readonly #alarm: Alarm;
  readonly #users = new Map<string, AlarmUser>();
  /** An alarm that was set for a user who has yet to join. It holds until then, or until it rings. */
  #reserved = Infinity;
  #ringing: Promise<void> | undefined;

  private constructor(storage: DurableStorage) {
    this.#storage = storage;
    this.#alarm = new Alarm(storage);
  }

  /** A second user of one kind begins anew: that is how a test restarts an object. */
  static join(storage: DurableStorage, user: AlarmUser): SharedAlarm {
    let shared = alarms.get(storage);
    if (!shared || shared.#users.has(user.prefix)) shared = new SharedAlarm(storage);
    alarms.set(storage, shared);
    shared.#users.set(user.prefix, user);
    return shared;
  }

  /** The two join one after the other, and the first must not cancel the alarm of the second. */
  async read(): Promise<void> {
    const time = await this.#alarm.read();
    const absent = this.#absentPrefix();
    if (absent === undefined || time >= this.#earliest()) return;
    if ((await readFirst(this.#storage, absent)).size > 0) this.#reserved = time;
  }

  /** Does nothing while the alarm rings, because it is aimed afterwards. */
  aim(now: number): Promise<void> | undefined {
    return this.#ringing ? undefined : this.#alarm.aim(this.#earliest(), now);
  }

  aimAtOnce(now: number): Promise<void> {
    return this.#alarm.aim(-Infinity, now);
  }

  ring(isRetry: boolean): Promise<void> {
    // From a promise, so that even the first callback finds the field set.
    this.#ringing ??= Promise.resolve().then(() => this.#fireDue(isRetry));
    return this.#ringing;
  }

  async #fireDue(isRetry: boolean): Promise<void> {
    this.#alarm.forget();
    this.#reserved = Infinity;
    try {
      for (const user of this.#users.values()) await user.fireDue(isRetry);
    } finally {
      this.#ringing = undefined;
    }
    await Promise.all(Array.from(this.#users.values(), (user) => user.writeSoon()));
  }

  #earliest(): number {
    const reserved = this.#absentPrefix() === undefined ? Infinity : this.#reserved;
    return Math.min(reserved, ...Array.from(this.#users.values(), (user) => user.earliest()));
  }

  #absentPrefix(): string | undefined {
    return [TIMER_PAGES, JOB_PAGES].find((prefix) => !this.#users.has(prefix));
  }
}
