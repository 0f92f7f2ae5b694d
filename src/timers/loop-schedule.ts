import { type Idle, type Loop, MINPRI } from "evwasm";
import { Schedule } from "./schedule.js";
import type { Runtime } from "./types.js";

/** A schedule on a program's own loop. */
export class LoopSchedule extends Schedule {
  readonly #runtime: Runtime;
  readonly #loop: Loop;

  /** Active while the queue waits for the runtime, so that no run ends and no virtual time passes. */
  readonly #hold: Idle;

  constructor(runtime: Runtime, loop: Loop) {
    super(loop);
    this.#runtime = runtime;
    this.#loop = loop;
    this.#hold = loop.idle(() => {}, { priority: MINPRI, start: false });
  }

  now(): number {
    return this.#loop.timerNow * 1000;
  }

  finish(): void {
    this.#hold.stop();
  }

  // Whole microseconds, so that 100 ms and then 200 ms end at the same time as 300 ms.
  protected startInPool(id: number, deadline: number): void {
    this.pool.startAt(id, Math.round(deadline * 1000) / 1e6, 0);
  }

  protected keepAlive(keepAlive: boolean): void {
    this.pool.keepalive = keepAlive;
  }

  protected override queued(): void {
    if (!this.#loop.yieldsToRuntime) {
      // Promises cannot run while the thread is blocked, so nothing is gained by waiting.
      while (this.dueCount > 0) this.runNext();
    } else if (!this.#hold.active) {
      this.#hold.start();
      this.#runtime.drainSoon(this);
    }
  }
}
