import { BACKEND_HOST, Loop, RUN_NOWAIT, VirtualClock } from "evwasm";
import { Schedule } from "./schedule.js";
import type { Runtime, WakeTimer } from "./types.js";

/** In place of a time to wake: the queue is being emptied, and the timer is set after that. */
const AWAKE = -Infinity;

/**
 * The schedule of the module's own functions. One timeout of the runtime's drives it, so its
 * callbacks run where the runtime's timers do, and the process ends when it would with those.
 *
 * Its loop is only a heap. The clock is set by hand, and counts milliseconds for seconds.
 */
export class StandaloneSchedule extends Schedule {
  readonly #runtime: Runtime;
  readonly #clock: VirtualClock;
  readonly #loop: Loop;
  readonly #wakeTimer: WakeTimer;
  #wakeTime = Infinity;

  constructor(runtime: Runtime, createWakeTimer: (wake: () => void) => WakeTimer) {
    const clock = new VirtualClock();
    const loop = new Loop({ clock, backend: BACKEND_HOST });
    super(loop);
    this.#runtime = runtime;
    this.#clock = clock;
    this.#loop = loop;
    this.#wakeTimer = createWakeTimer(() => this.#wake());
  }

  now(): number {
    return this.#wakeTimer.now();
  }

  finish(): void {
    this.#wakeAt(this.#loop.nextDeadline ?? Infinity);
  }

  protected startInPool(id: number, deadline: number): void {
    this.pool.startAt(id, deadline, 0);
    if (deadline < this.#wakeTime) this.#wakeAt(deadline);
  }

  protected keepAlive(keepAlive: boolean): void {
    this.#wakeTimer.keepAlive(keepAlive);
  }

  #wakeAt(time: number): void {
    this.#wakeTime = time;
    if (time < Infinity) this.#wakeTimer.set(Math.max(Math.ceil(time - this.now()), 0));
  }

  #wake(): void {
    this.#wakeTime = AWAKE;
    this.#clock.advanceTo(this.now());
    this.#loop.runSync(RUN_NOWAIT);
    this.#runtime.drainNow(this);
  }
}
