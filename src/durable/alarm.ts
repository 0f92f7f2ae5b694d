import type { DurableStorage } from "./storage.js";

const HOUR_MS = 3_600_000;

/** An alarm that is this late has outlasted all retries, and counts as lost. */
const LOST_AFTER_MS = HOUR_MS;

/** workerd refuses times after the year 2189, so a farther deadline is reached in strides. */
const STRIDE_MS = 10 * 365 * 24 * HOUR_MS;

/** The object's one alarm. It is written only when it has to move, and only to a future time. */
export class Alarm {
  readonly #storage: DurableStorage;

  /** What storage holds: Infinity for no alarm, and NaN if that is not known. */
  #time = Number.NaN;

  constructor(storage: DurableStorage) {
    this.#storage = storage;
  }

  async read(): Promise<number> {
    this.#time = (await this.#storage.getAlarm()) ?? Infinity;
    return this.#time;
  }

  /** Makes the next `aim` write in any case. */
  forget(): void {
    this.#time = Number.NaN;
  }

  /** Times are epoch milliseconds, and `dueAt` is Infinity for never. */
  async aim(dueAt: number, now: number): Promise<void> {
    const soonest = now + 1;
    const horizon = (Math.floor(now / STRIDE_MS) + 2) * STRIDE_MS;
    const time =
      dueAt === Infinity ? dueAt : Math.min(Math.max(Math.ceil(dueAt), soonest), horizon);

    // Moving an alarm that is on its way would cancel it, and steady changes would do so for ever.
    const isOnItsWay = this.#time < soonest && this.#time > now - LOST_AFTER_MS;
    if (time === this.#time || (time === soonest && isOnItsWay)) return;

    this.#time = time;
    try {
      await (time === Infinity ? this.#storage.deleteAlarm() : this.#storage.setAlarm(time));
    } catch (error) {
      this.forget();
      throw error;
    }
  }
}
