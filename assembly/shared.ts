// Numbers that the core and the host must agree on. Both compilers read this file.

/** Records come in pages. A handle is a page number followed by this many bits of index. */
export const PAGE_SHIFT = 7;
export const PAGE_RECORDS = 1 << PAGE_SHIFT;

/** Names no record. Calls that hand out a handle or an address return it when memory is short. */
export const NO_HANDLE = 0;

/** Pending events wait in queue `rank * LANE_COUNT + lane`. Rank 0 is the highest priority. */
export const RANK_COUNT = 5;
export const LANE_COUNT = 4;
export const CHECK_LANE = 0;
export const PERIODIC_LANE = 1;
export const TIMER_LANE = 2;
export const OTHER_LANE = 3;

export const TIMER_EVENT = 0x100;
export const PERIODIC_EVENT = 0x200;

/** How many changes to timers are applied at a time. See `batch.ts`. */
export const BATCH_CAPACITY = 128;

/** Start or move a timer: `time` is its deadline. */
export const RESTART = 0;
/** Restart a timer for its own repeat, or stop it if that is 0: `time` is the present. */
export const AGAIN = 1;
export const STOP = 2;
/** Like `RESTART`, but it alone leaves the pending event. */
export const START = 3;

/** A crowd of due timers becomes pending about this many at a time. See `expiry.ts`. */
export const EXPIRY_SLICE = 512;

/** How many pending events are read into the cache at a time. */
export const LOOK_AHEAD = 64;
