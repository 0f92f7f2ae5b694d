// Empties a due queue on Node, Deno or Bun, with ticks and promises between two callbacks.

import type { DueQueue } from "../types.js";
import { native } from "./builtins.js";
import { denoCore } from "./deno.js";

type Checkpoint = () => void;

/** Runs all ticks and promises. Null where that cannot be done, and undefined until that is known. */
let checkpoint: Checkpoint | null | undefined;

/** Node's docs deprecate its function, and Bun has one of that name that does nothing. */
function findCheckpoint(): Checkpoint | null {
  const candidate: unknown = denoCore?.runNextTicks ?? Reflect.get(process, "_tickCallback");
  // Under --pending-deprecation it has this name, and prints a warning.
  if (typeof candidate !== "function" || candidate.name === "deprecated") return null;
  let works = false;
  Promise.resolve().then(() => {
    works = true;
  });
  candidate();
  return works ? (candidate as Checkpoint) : null;
}

/** A task is in the domain of whoever caused it, which must not get the errors of other timers. */
function leaveDomain(): void {
  Reflect.get(process, "domain")?.exit();
}

function runNext(queue: DueQueue): void {
  leaveDomain();
  queue.runNext();
}

/** The runtime runs ticks and promises after this task, and after each immediate. */
function drainByImmediates(queue: DueQueue): void {
  if (queue.dueCount === 0) {
    queue.finish();
    return;
  }
  for (let left = queue.dueCount; left > 1; left--) native.setImmediate(runNext, queue);
  native.setImmediate(drainByImmediates, queue);
  queue.runNext();
}

export function drainNow(queue: DueQueue): void {
  leaveDomain();
  let isDone = false;
  try {
    if (checkpoint === undefined) checkpoint = findCheckpoint();
    while (checkpoint !== null && queue.dueCount > 0) {
      queue.runNext();
      checkpoint();
    }
    isDone = true;
  } finally {
    // A tick has thrown. If the process survives that, the other timers go on.
    if (!isDone) process.nextTick(drainNow, queue);
  }
  drainByImmediates(queue);
}

export function drainSoon(queue: DueQueue): void {
  native.setImmediate(drainNow, queue);
}
