// Moves a pool's timers between the core and a `Snapshot`.

import { TIMER } from "../common/constants.js";
import type { Handle } from "../core/exports.js";
import { core } from "../core/instance.js";
import { NO_HANDLE, PAGE_RECORDS } from "../core/layout.js";
import { Timer } from "../watchers/timer.js";
import type { LoopState } from "./loop-state.js";
import type { Snapshot } from "./snapshot-format.js";

/** The wall time at which timer time was zero, had it never been suspended. */
function originOf({ time }: LoopState): number {
  return time.wallNow() - time.timerTime;
}

/** `firstHandles` has the first handle of each page of ids. `restored` are pending already. */
export function takeSnapshot(
  state: LoopState,
  firstHandles: readonly Handle[],
  restored: Iterable<number>,
): Snapshot {
  const { address } = state;
  const timers: { id: number; handle: Handle }[] = [];
  const due: typeof timers = [];
  firstHandles.forEach((first, page) => {
    for (let index = 0; first !== NO_HANDLE && index < PAGE_RECORDS; index++) {
      const timer = { id: page * PAGE_RECORDS + index, handle: first + index };
      if (core.isDue(address, timer.handle)) due.push(timer);
      // A stopped timer's repeat still counts for `again()`.
      if (core.isActive(address, timer.handle) || core.repeatOf(address, timer.handle))
        timers.push(timer);
    }
  });
  timers.sort((a, b) => core.compare(address, a.handle, b.handle, false));
  due.sort((a, b) => core.compare(address, a.handle, b.handle, true));

  return {
    origin: originOf(state),
    ids: timers.map(({ id }) => id),
    // The core's NaN has other bits than the format's.
    deadlines: timers.map(({ handle }) => {
      const deadline = core.nextFiring(address, handle);
      return Number.isNaN(deadline) ? Number.NaN : deadline;
    }),
    repeats: timers.map(({ handle }) => core.repeatOf(address, handle)),
    pending: [...restored, ...due.map(({ id }) => id)],
  };
}

/** If memory runs out, the caller must remove what was restored so far. */
export function restoreTimers(
  state: LoopState,
  { origin, ids, deadlines, repeats }: Snapshot,
  claimHandle: (id: number) => Handle,
): void {
  const shift = origin - originOf(state);
  ids.forEach((id, index) => {
    const deadline = (deadlines[index] as number) + shift;
    const repeat = repeats[index] as number;
    if (Number.isNaN(deadline)) core.setRepeat(state.address, claimHandle(id), repeat);
    else core.start(state.address, claimHandle(id), deadline, repeat, 0);
  });
  state.notice.changed();
}

/** Holds a place in a pending queue for a pooled timer, whose record has no room for one. */
export class RestoredEvent extends Timer {
  readonly #pooled: Handle;

  constructor(state: LoopState, pooled: Handle, priority: number, callback: () => void) {
    super(state, 0, 0, callback);
    this.#pooled = pooled;
    this.priority = priority;
    this.hold("timerPool");
    this.feedEvent(TIMER);
  }

  /** If the timer has come due again, one call serves for both. */
  override requeueBeforeDue(): void {
    super.requeueBeforeDue();
    const { address } = this.state;
    if (core.isDue(address, this.#pooled)) core.takeDue(address, this.#pooled);
  }
}
