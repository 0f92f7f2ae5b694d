import { checkBoolean, checkInteger, wrongType } from "../common/arguments.js";
import { CHILD, ERROR } from "../common/constants.js";
import type { ChildProcessLike, ChildStatus, Unsubscribe } from "../host/os-contract.js";
import type { LoopState } from "../loop/loop-state.js";
import { HelperTimer } from "./helper-timer.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

/** A pid, 0 for any child, a `ChildProcess`, or what `Bun.spawn` or `Deno.Command` spawned. */
export type ChildTarget = number | ChildProcessLike;

const MAX_PID = 2 ** 31 - 1;
const SIGNAL_MASK = 0x7f;

// When the system would not tell a status, it is asked again: soon, and then with a report each time.
const FIRST_RETRY = 0.1;
const RETRY_INTERVAL = 1;

/** How a `ChildProcess`, a child of `Bun.spawn` and one of `Deno.Command` tell of their end. */
const ENDING_MEMBERS = ["prependOnceListener", "exited", "status"];

function checkTarget(target: ChildTarget, name: string): void {
  if (typeof target !== "object" || target === null) {
    checkInteger(target, MAX_PID, name);
  } else if (!ENDING_MEMBERS.some((member) => member in target) || !("pid" in target)) {
    throw wrongType(name, "a pid or a ChildProcess", target);
  } else if (!target.pid) {
    throw new RangeError(`${name} is a process that failed to spawn; see its "error" event`);
  }
}

/**
 * Fires once for each change of a child's status. As in libev it stays active after the exit, so
 * stop it then. For a pid that is no child, it stops and gets `ERROR | CHILD`.
 */
export class Child<Data = unknown> extends Watcher<Data> {
  #target: ChildTarget = 0;
  #trace = false;
  #unsubscribe: Unsubscribe | undefined;

  /** Changes that have yet to get a callback, oldest first. */
  #backlog: ChildStatus[] = [];
  #current: ChildStatus | undefined;
  /** So that a restart, which looks at the past again, repeats nothing. */
  readonly #reported = new WeakSet<ChildStatus>();
  #isUnknown = false;
  /** Set while the system owes an answer. */
  #askAgain: (() => void) | undefined;
  #retrier: HelperTimer | undefined;

  /** @internal */
  constructor(
    state: LoopState,
    target: ChildTarget,
    trace: boolean,
    callback: WatcherCallback<never>,
  ) {
    super(state, callback);
    checkTarget(target, "child: pid");
    checkBoolean(trace, "child: trace");
    this.#target = target;
    this.#trace = trace;
  }

  /** The pid that it watches, or 0 for any. */
  get pid(): number {
    return typeof this.#target === "number" ? this.#target : (this.#target.pid ?? 0);
  }

  /** The child that it last reported. */
  get rpid(): number {
    return this.#current?.pid ?? 0;
  }

  /** That child's status, as from `waitpid`. */
  get rstatus(): number {
    return this.#current?.status ?? 0;
  }

  /** Its exit code, if it exited by itself. */
  get exitCode(): number | undefined {
    const exited = this.#current && (this.rstatus & SIGNAL_MASK) === 0;
    return exited ? this.rstatus / 256 : undefined;
  }

  /** The number of the signal that ended it, if one did. */
  get termSignal(): number | undefined {
    const signal = this.rstatus & SIGNAL_MASK;
    const isAlive = signal === SIGNAL_MASK || this.#current?.continued;
    return signal === 0 || isAlive ? undefined : signal;
  }

  /** Gives it another child. An active watcher restarts, and loses its pending events. */
  set(target: ChildTarget, trace = false): this {
    checkTarget(target, "set: pid");
    checkBoolean(trace, "set: trace");
    const wasActive = this.pauseFor("set");
    this.#target = target;
    this.#trace = trace;
    return wasActive ? this.start() : this;
  }

  /** @internal It stays a probe while it has a backlog, in case its pending event is dropped. */
  probe(): void {
    if (this.#askAgain && !this.#retrier) {
      this.#retrier = new HelperTimer(this.state, () => this.retry());
      this.#retrier.every(FIRST_RETRY);
    }
    if (this.#isUnknown) this.fail(ERROR | CHILD);
    else if (this.#backlog.length > 0) this.queue(CHILD);
    else this.state.probes.delete(this);
  }

  /** Drops the oldest pending change, which `rpid` and `rstatus` then describe. */
  override clearPending(): number {
    const revents = super.clearPending();
    if (revents & CHILD) this.advance();
    return revents;
  }

  /** @internal Each change gets a call of its own. */
  protected override receive(): number {
    const revents = super.receive();
    if (revents & CHILD) this.advance();
    if (this.#backlog.length > 0) this.queue(CHILD);
    return revents;
  }

  /** @internal */
  protected override onStart(): void {
    const { state } = this;
    const hooks = this.osBackend.processHooks("child watchers");
    const request = {
      target: this.#target,
      trace: this.#trace,
      since: this.osBackend.childMark,
      onStatus: (status: ChildStatus) => {
        if (this.#reported.has(status)) return;
        this.#backlog.push(status);
        state.probeSoon(this);
      },
      onUnknown: () => {
        this.#isUnknown = true;
        state.probeSoon(this);
      },
      onRefused: (askAgain: () => void) => {
        this.#askAgain = askAgain;
        state.probeSoon(this);
      },
    };
    this.activateWith(() => {
      this.#unsubscribe = this.osBackend.os.watchChild(request, hooks);
    });
    if (!hooks) state.needRuntime.set(this, "child watchers");
  }

  /** @internal */
  protected override onStop(): void {
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
    this.#backlog = [];
    this.#isUnknown = false;
    this.stopRetrying();
    this.state.probes.delete(this);
    this.state.needRuntime.delete(this);
  }

  private retry(): void {
    try {
      this.#askAgain?.();
      this.stopRetrying();
    } catch (error) {
      this.#retrier?.every(RETRY_INTERVAL);
      this.state.report(error, this);
    }
  }

  private stopRetrying(): void {
    this.#askAgain = undefined;
    this.#retrier?.stop();
    this.#retrier = undefined;
  }

  private advance(): void {
    const status = this.#backlog.shift();
    if (!status) return;
    this.#current = status;
    this.#reported.add(status);
  }
}
