// Empties a due queue in a browser or workerd, with promises between two callbacks.

import type { DueQueue } from "../types.js";
import { native } from "./builtins.js";

/** So many callbacks run in one task. Rendering and input get their turn between two tasks. */
const LISTENERS = 256;

/** The queues that have asked, oldest first. A message is under way while there is one. */
const waiting: DueQueue[] = [];

let sender: MessagePort | undefined;

function step(event: Event, isLastListener: boolean): void {
  const queue = waiting[0] as DueQueue;
  if (queue.dueCount > 0) {
    queue.runNext();
    if (isLastListener) sender?.postMessage(0);
    return;
  }
  event.stopImmediatePropagation();
  waiting.shift();
  if (waiting.length > 0) sender?.postMessage(0);
  queue.finish();
}

/** A browser runs promises after each listener, which costs far less than a task for each. */
function openChannel(): MessagePort {
  const { port1, port2 } = new MessageChannel();
  for (let count = 1; count <= LISTENERS; count++) {
    port1.addEventListener("message", (event) => step(event, count === LISTENERS));
  }
  port1.start();
  return port2;
}

export function drainByListeners(queue: DueQueue): void {
  sender ??= openChannel();
  if (waiting.push(queue) === 1) sender.postMessage(0);
}

/** For a runtime that has no such ports. Each callback gets a task of its own. */
export function drainByTimeouts(queue: DueQueue): void {
  native.setTimeout(() => {
    if (queue.dueCount === 0) return queue.finish();
    drainByTimeouts(queue);
    queue.runNext();
  }, 0);
}
