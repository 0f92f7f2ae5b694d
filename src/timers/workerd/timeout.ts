import type { WebTimeout } from "../web/timeout.js";

/** A handle with the methods of Node's, for a worker whose own functions return such. */
export class Timeout {
  readonly #start: () => WebTimeout;
  #current: WebTimeout;
  #isRefed = true;

  constructor(start: () => WebTimeout) {
    this.#start = start;
    this.#current = start();
  }

  hasRef(): boolean {
    return this.#isRefed;
  }

  ref(): this {
    return this.#setRefed(true);
  }

  unref(): this {
    return this.#setRefed(false);
  }

  /** Unlike Node's, workerd's also restarts a timer that has been cleared. */
  refresh(): this {
    this.#current.clear();
    this.#current = this.#start();
    return this.#setRefed(this.#isRefed);
  }

  close(): this {
    this.#current.clear();
    return this;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.toPrimitive](): number {
    return this.#current.handle;
  }

  #setRefed(isRefed: boolean): this {
    this.#isRefed = isRefed;
    this.#current.keepAlive(isRefed);
    return this;
  }
}
