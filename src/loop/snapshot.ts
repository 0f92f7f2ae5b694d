// What a pool needs to make a `Snapshot`, and to restore the events in one.

import { TIMER } from "../common/constants.js";
import type { Handle } from "../core/exports.js";
import { NO_HANDLE, PAGE_RECORDS } from "../core/layout.js";
import { deadlineOf, idOf, orderOf, repeatOf } from "../core/records.js";
import { Timer } from "../watchers/timer.js";
import type { LoopState } from "./loop-state.js";
import type { Snapshot } from "./snapshot-format.js";

/** The wall time at which timer time was zero, had it never been suspended. */
export function originOf({ time }: LoopState): number {
  return time.wallNow() - time.timerTime;
}

/** `firstHandles` has the first handle of each page of ids. `restored` are pending already. */
export function takeSnapshot(
  state: LoopState,
  firstHandles: Int32Array,
  restored: Iterable<number>,
): Snapshot {
  const { schedule, pending } = state;
  const timers: Handle[] = [];
  const due: Handle[] = [];
  for (const first of firstHandles) {
    if (first === NO_HANDLE) continue;
    for (let handle = first; handle < first + PAGE_RECORDS; handle++) {
      if (schedule.isDue(handle)) due.push(handle);
      // A stopped timer's repeat still counts for `again()`.
      if (repeatOf(handle) || !Number.isNaN(pending.expiry.nextFiring(handle))) timers.push(handle);
    }
  }
  timers.sort((a, b) => orderOf(a) - orderOf(b));
  due.sort((a, b) => deadlineOf(a) - deadlineOf(b) || orderOf(a) - orderOf(b));

  return {
    origin: originOf(state),
    ids: timers.map(idOf),
    // The bits of a stopped record's NaN must not reach the bytes.
    deadlines: timers
      .map((handle) => pending.expiry.nextFiring(handle))
      .map((deadline) => (Number.isNaN(deadline) ? Number.NaN : deadline)),
    repeats: timers.map(repeatOf),
    pending: [...restored, ...due.map(idOf)],
  };
}

/** Holds a place in a pending queue for a pooled timer, whose record has no room for one. */
export class RestoredEvent extends Timer {
  readonly #onExpiry: () => void;

  constructor(state: LoopState, priority: number, onTurn: () => void, onExpiry: () => void) {
    super(state, 0, 0, onTurn);
    this.#onExpiry = onExpiry;
    this.priority = priority;
    this.hold("timerPool");
    this.feedEvent(TIMER);
  }

  override joinExpiry(): void {
    super.joinExpiry();
    this.#onExpiry();
  }
}
