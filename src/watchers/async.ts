import { wrongType } from "../common/arguments.js";
import { ASYNC } from "../common/constants.js";
import { BELL_WORDS, ring, ringQuietly, sharedWords } from "../loop/bell.js";
import type { SystemLayer } from "../system/layer.js";
import { Watcher } from "./watcher.js";

/** Stands for an async watcher in `sendAsync`. It survives `postMessage` and `workerData`. */
export interface AsyncHandle {
  /** Shared memory that marks the watcher as sent. Only for `sendAsync`. */
  readonly sent: Int32Array;
  /** Shared memory that wakes the watcher's loop. Only for `sendAsync`. */
  readonly bell: Int32Array;
}

function isShared(words: unknown, length: number): boolean {
  if (!ArrayBuffer.isView(words)) return false;
  const tag = Object.prototype.toString.call(words.buffer);
  return tag === "[object SharedArrayBuffer]" && (words as Int32Array).length === length;
}

export function sendTo(handle: AsyncHandle, system: SystemLayer | undefined): void {
  if (!isShared(handle?.sent, 1) || !isShared(handle.bell, BELL_WORDS)) {
    throw wrongType("sendAsync: handle", "the result of an async watcher's handle()", handle);
  }
  Atomics.store(handle.sent, 0, 1);
  ring(handle.bell, system);
}

/** Fires in the iteration after a `send()`, from any thread. Sends coalesce. */
export class Async<Data = unknown> extends Watcher<Data> {
  readonly #sent = sharedWords(1);

  /** Whether a send has yet to be noticed by the loop. */
  get asyncPending(): boolean {
    return Atomics.load(this.#sent, 0) === 1;
  }

  /** Makes the callback run soon. Harmless while it is stopped, and after the loop is destroyed. */
  send(): void {
    Atomics.store(this.#sent, 0, 1);
    if (!this.active) return;
    ringQuietly(this.state.asyncs.bell);
    this.scheduler.changed();
  }

  /** A value that another thread can pass to `sendAsync`, which wakes even a blocking wait. */
  handle(): AsyncHandle {
    this.scheduler.assertAlive("handle");
    this.scheduler.host.assertSharesMemory("async handles");
    const { asyncs } = this.state;
    asyncs.openToThreads();
    return { sent: this.#sent, bell: asyncs.bell };
  }

  /** @internal */
  collect(): void {
    if (Atomics.exchange(this.#sent, 0, 0) === 1) this.queue(ASYNC);
  }

  /** @internal As in libev, sends from before the start do not count. */
  protected override engage(): void {
    this.activate();
    Atomics.store(this.#sent, 0, 0);
    this.state.asyncs.add(this);
  }

  /** @internal */
  protected override disengage(): void {
    this.state.asyncs.remove(this);
  }
}
