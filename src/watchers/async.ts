import { wrongType } from "../common/arguments.js";
import { ASYNC } from "../common/constants.js";
import type { Native } from "../loop/platform.js";
import { flagWakeUp, sharedWords, WAKE_UP_WORDS, wakeUp } from "../loop/wake-up.js";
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

export function sendTo(handle: AsyncHandle, native: Native | undefined): void {
  if (!isShared(handle?.sent, 1) || !isShared(handle.bell, WAKE_UP_WORDS)) {
    throw wrongType("sendAsync: handle", "the result of an async watcher's handle()", handle);
  }
  Atomics.store(handle.sent, 0, 1);
  wakeUp(handle.bell, native);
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
    flagWakeUp(this.state.asyncs.cells);
    this.state.notice.changed();
  }

  /** A value that another thread can pass to `sendAsync`, which wakes even a blocking wait. */
  handle(): AsyncHandle {
    this.state.assertAlive("handle");
    this.state.host.assertSharesMemory("async handles");
    const { asyncs } = this.state;
    asyncs.openToThreads();
    return { sent: this.#sent, bell: asyncs.cells };
  }

  /** @internal */
  collect(): void {
    if (Atomics.exchange(this.#sent, 0, 0) === 1) this.queue(ASYNC);
  }

  /** @internal As in libev, sends from before the start do not count. */
  protected override onStart(): void {
    this.activate();
    Atomics.store(this.#sent, 0, 0);
    this.state.asyncs.add(this);
  }

  /** @internal */
  protected override onStop(): void {
    this.state.asyncs.remove(this);
  }
}
