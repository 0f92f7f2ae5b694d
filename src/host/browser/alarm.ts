// Browsers hold a timeout for at least 4 ms once it is nested five deep in other timeouts. So every
// ring comes from a message, which has no such limit and starts the nesting afresh. Each message is
// a task of its own, with rendering and input in between.

import { runtimeTimers } from "../../common/runtime-timers.js";
import type { Alarm, Clock } from "../contract.js";
import { millisecondsUntil } from "../portable/timeouts.js";

let channel: MessageChannel | undefined;

/** One for each message under way, oldest first. All alarms share the channel. */
const tasks: (() => void)[] = [];

function runTask(this: MessagePort): void {
  const task = tasks.shift();
  // Outside browsers, a listening port keeps the process alive.
  if (tasks.length === 0) this.onmessage = null;
  task?.();
}

function postTask(task: () => void): void {
  if (!globalThis.MessageChannel) {
    // jsdom has none.
    runtimeTimers().setTimeout(task);
    return;
  }
  channel ??= new MessageChannel();
  channel.port1.onmessage = runTask;
  channel.port2.postMessage(0);
  tasks.push(task);
}

export function createAlarm(clock: Clock, ring: () => void): Alarm {
  let timeout: ReturnType<typeof setTimeout> | undefined;
  let isPosted = false;
  let isDue = false;

  function arrive(): void {
    isPosted = false;
    if (!isDue) return;
    isDue = false;
    ring();
  }

  function cancel(): void {
    isDue = false;
    runtimeTimers().clearTimeout(timeout);
  }

  function soon(): void {
    cancel();
    isDue = true;
    if (!isPosted) postTask(arrive);
    isPosted = true;
  }

  function at(time: number): void {
    cancel();
    if (time <= clock.monotonic()) soon();
    else if (time < Infinity)
      timeout = runtimeTimers().setTimeout(soon, millisecondsUntil(time, clock));
  }

  return { soon, at, cancel };
}
