// Waits that clean up after themselves.

import { checkAbortSignal, checkFunction, checkSeconds } from "../common/arguments.js";
import { loopDestroyed } from "../common/errors.js";
import { warnOfUnknownKeys } from "../common/option-keys.js";
import { checkIoEvents, Io, type IoSource } from "../watchers/io.js";
import { Timer } from "../watchers/timer.js";
import type { Watcher } from "../watchers/watcher.js";
import type { LoopState } from "./loop-state.js";

/** The options of `loop.delay()`. */
export interface DelayOptions {
  /** Cancels the delay, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

const OPTION_KEYS = ["signal"];

export function once(
  state: LoopState,
  source: IoSource | undefined,
  events: number,
  timeout: number | undefined,
  callback: (revents: number) => unknown,
): void {
  if (timeout !== undefined) checkSeconds(timeout, "once: timeout");
  checkIoEvents(events, "once: events");
  checkFunction(callback, "once: callback");

  const watchers: Watcher[] = [];
  function finish(_watcher: Watcher, revents: number): unknown {
    let all = revents;
    for (const watcher of watchers) {
      all |= watcher.clearPending();
      watcher.stop();
    }
    return callback(all);
  }

  if (source !== undefined) watchers.push(new Io(state, source, events, finish, "once"));
  if (timeout !== undefined && timeout >= 0) watchers.push(new Timer(state, timeout, 0, finish));
  if (watchers.length === 0) {
    throw new RangeError("once: needs a source or a timeout, or its callback could never run");
  }
  try {
    for (const watcher of watchers) watcher.start();
  } catch (error) {
    for (const watcher of watchers) watcher.stop();
    throw error;
  }
}

export function delay(state: LoopState, seconds: number, options: DelayOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    checkSeconds(seconds, "delay: seconds");
    warnOfUnknownKeys(options, OPTION_KEYS, "delay: options");
    const { signal } = options;
    if (signal !== undefined) checkAbortSignal(signal, "delay: options.signal");
    state.assertAlive("delay");
    if (signal?.aborted) throw signal.reason;

    // Named for whoever lists the loop's watchers.
    const endDelay = () => resolve();
    let fired = false;
    const timer = new Timer(state, seconds, 0, endDelay).open({ signal });
    const observer = {
      event(): void {
        fired = true;
      },
      released(): void {
        if (!fired) reject(signal?.aborted ? signal.reason : loopDestroyed("delay"));
      },
    };
    timer.observe(observer, true);
  });
}
