import { builtin } from "../../host/node/builtin.js";
import { type Entry, IDLE, type Schedule } from "../schedule.js";
import { native, noop } from "./builtins.js";
import { denoResource } from "./deno.js";

const AsyncResource = denoResource() ?? builtin("node:async_hooks").AsyncResource;

type Scope = InstanceType<typeof AsyncResource>;

export type Callback = (...args: unknown[]) => unknown;

const ASYNC_TYPE = "Timeout";
const ASYNC_OPTIONS = { requireManualDestroy: true };

/** It has been cleared, or has fired for the last time. */
const ENDED = 1;
const REFED = 2;
const HAS_NUMBER = 4;
const REVIVED = 8;

// What few timeouts need is kept beside them. Their size sets what collecting garbage costs.
const numbers = new WeakMap<Timeout, number>();
const revivedScopes = new WeakMap<Timeout, Scope>();

/** The timeouts that have been converted to a number and have not ended, by that number. */
export const numbered = new Map<string, Timeout>();

/** A number that none of the runtime's own timers will ever have. */
function reserveNumber(): number {
  const lender = native.setTimeout(noop, 1);
  const number = Number(lender);
  native.clearTimeout(lender);
  return number;
}

/**
 * What Node's `setTimeout` and `setInterval` return. It carries its maker's async context.
 *
 * The members with an underscore are not documented, but libraries and Node's `clearTimeout` use
 * them. No field is #private, because async hooks see the object before it is complete.
 */
export class Timeout extends AsyncResource implements Entry {
  _idleTimeout: number;
  _repeat: number | null;

  private readonly schedule: Schedule;
  private readonly args: unknown[] | undefined;
  /** Null once it has been cleared, which is final. */
  private callback: Callback | null;
  private flags = REFED;
  poolId = IDLE;

  constructor(
    schedule: Schedule,
    callback: Callback,
    delay: number,
    args: unknown[] | undefined,
    repeats: boolean,
  ) {
    super(ASYNC_TYPE, ASYNC_OPTIONS);
    this._idleTimeout = delay;
    this._repeat = repeats ? delay : null;
    this.schedule = schedule;
    this.args = args;
    this.callback = callback;
    this.startFrom(schedule.now());
    schedule.ref();
  }

  get _destroyed(): boolean {
    return (this.flags & ENDED) !== 0;
  }

  // Node 20's `timers.unenroll()` sets this.
  set _destroyed(isDestroyed: boolean) {
    if (isDestroyed) this.clear();
  }

  get _onTimeout(): Callback | null {
    return this.callback;
  }

  // The runtime's own `clearTimeout` sets this to null, and so works on these too.
  set _onTimeout(callback: Callback | null) {
    if (callback) this.callback = callback;
    else this.clear();
  }

  hasRef(): boolean {
    return (this.flags & REFED) !== 0;
  }

  ref(): this {
    if (!this.hasRef() && !this._destroyed) this.schedule.ref();
    this.flags |= REFED;
    return this;
  }

  unref(): this {
    if (this.flags & REFED && !this._destroyed) this.schedule.unref();
    this.flags &= ~REFED;
    return this;
  }

  refresh(): this {
    if (this.callback === null) return this;
    this.startFrom(this.schedule.now());
    if (this._destroyed) this.revive();
    return this;
  }

  close(): this {
    this.clear();
    return this;
  }

  [Symbol.dispose](): void {
    this.clear();
  }

  [Symbol.toPrimitive](): number {
    const number = numbers.get(this) ?? reserveNumber();
    numbers.set(this, number);
    this.flags |= HAS_NUMBER;
    if (!this._destroyed) numbered.set(String(number), this);
    return number;
  }

  /** Tells deep copies and reactive proxies, such as lodash's and Vue's, to leave it as it is. */
  get [Symbol.toStringTag](): string {
    return ASYNC_TYPE;
  }

  /** Leaves out the schedule, which holds every other timeout. */
  [Symbol.for("nodejs.util.inspect.custom")](): object {
    const { _idleTimeout, _repeat, _destroyed, _onTimeout } = this;
    return { [Symbol.toStringTag]: ASYNC_TYPE, _idleTimeout, _repeat, _destroyed, _onTimeout };
  }

  clear(): void {
    this.callback = null;
    this.schedule.stop(this);
    if (!this._destroyed) this.end();
    this._idleTimeout = -1;
  }

  fire(): void {
    // An interval counts from the start of its callback.
    const began = this._repeat ? this.schedule.now() : undefined;
    this.scope.runInAsyncScope(this.call, this);
    if (this._destroyed) return;
    if (this._repeat && this._idleTimeout >= 0) {
      this._idleTimeout = this._repeat;
      this.startFrom(began ?? this.schedule.now());
    } else if (this.poolId === IDLE) {
      this.end();
    }
  }

  private get scope(): Scope {
    return this.flags & REVIVED ? (revivedScopes.get(this) as Scope) : this;
  }

  private call(): void {
    try {
      if (this.args === undefined) this.callback?.();
      else this.callback?.(...this.args);
    } catch (error) {
      // From a tick, so that `uncaughtException` listeners get the callback's async context.
      process.nextTick(() => {
        throw error;
      });
    }
  }

  private startFrom(time: number): void {
    this.schedule.start(this, time + Math.trunc(this._idleTimeout));
  }

  private end(): void {
    this.flags |= ENDED;
    if (this.hasRef()) this.schedule.unref();
    if (this.flags & HAS_NUMBER) numbered.delete(String(numbers.get(this)));
    this.scope.emitDestroy();
  }

  /** One that had fired begins anew, in the context of whoever refreshed it. */
  private revive(): void {
    this.flags = (this.flags & ~ENDED) | REVIVED;
    revivedScopes.set(this, new AsyncResource(ASYNC_TYPE, ASYNC_OPTIONS));
    if (this.hasRef()) this.schedule.ref();
    if (this.flags & HAS_NUMBER) numbered.set(String(numbers.get(this)), this);
  }
}
