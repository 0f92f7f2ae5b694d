// Moves a pool's timers between the core and a `Snapshot`, through the core's ordinary calls.

import { TIMER } from "../common/constants.js";
import { outOfMemory } from "../common/errors.js";
import type { Handle } from "../core/exports.js";
import { NO_HANDLE, PAGE_RECORDS, PAGE_SHIFT, RESTART } from "../core/layout.js";
import type { Scheduler } from "./scheduler.js";
import type { Snapshot } from "./snapshot-format.js";

/** The wall time at which timer time was zero, had it never been suspended. */
function originOf({ time }: Scheduler): number {
  return time.wallNow() - time.timerTime;
}

/** `firstHandles` has the first handle of each page of ids, and `queue` is their pending queue. */
export function takeSnapshot(
  scheduler: Scheduler,
  firstHandles: Int32Array,
  queue: number,
): Snapshot {
  const { core, address } = scheduler;
  const firstIds: number[] = [];
  const idOf = (handle: Handle) =>
    (firstIds[handle >> PAGE_SHIFT] as number) + (handle % PAGE_RECORDS);

  const timers: { handle: Handle; order: number }[] = [];
  firstHandles.forEach((first, page) => {
    if (first === NO_HANDLE) return;
    firstIds[first >> PAGE_SHIFT] = page << PAGE_SHIFT;
    for (let handle = first; handle < first + PAGE_RECORDS; handle++) {
      // A stopped timer's repeat still counts for `again()`.
      if (core.isActive(address, handle) || core.repeat(address, handle)) {
        timers.push({ handle, order: core.startOrder(address, handle) });
      }
    }
  });
  timers.sort((a, b) => a.order - b.order);

  const pending: number[] = [];
  let next = core.nextPending(address, queue, NO_HANDLE);
  for (; next !== NO_HANDLE; next = core.nextPending(address, queue, next)) {
    if (next >> PAGE_SHIFT in firstIds) pending.push(idOf(next));
  }

  return {
    origin: originOf(scheduler),
    ids: timers.map(({ handle }) => idOf(handle)),
    deadlines: timers.map(({ handle }) =>
      core.isActive(address, handle) ? core.deadline(address, handle) : Number.NaN,
    ),
    repeats: timers.map(({ handle }) => core.repeat(address, handle)),
    pending,
  };
}

/** If memory runs out, the caller must remove what was restored so far. */
export function restoreSnapshot(
  scheduler: Scheduler,
  { origin, ids, deadlines, repeats, pending }: Snapshot,
  claimHandle: (id: number) => Handle,
): void {
  const { core, address } = scheduler;
  const shift = origin - originOf(scheduler);
  ids.forEach((id, index) => {
    const handle = claimHandle(id);
    const deadline = (deadlines[index] as number) + shift;
    const repeat = repeats[index] as number;
    if (Number.isNaN(deadline)) core.setRepeat(address, handle, repeat);
    else if (!scheduler.changeTimer(handle, RESTART, deadline, repeat)) {
      throw outOfMemory("timerPool");
    }
  });
  for (const id of pending) {
    if (!core.feed(address, claimHandle(id), TIMER)) throw outOfMemory("timerPool");
  }
  scheduler.changed();
}
