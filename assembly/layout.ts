// What the core and the host must agree on. Both compilers read this file.

/** A handle names a page, and ends with this many bits of index. */
export const PAGE_SHIFT = 7;
export const PAGE_RECORDS = 128;

/** Names no record. Calls that hand out a handle or an address return it when memory is short. */
export const NO_HANDLE = 0;

/** A flag of a record: while it is active, it keeps no run going. */
export const NO_KEEPALIVE = 1;

/** The highest id in a pool. */
export const MAX_ID = (1 << 25) - 1;

/** In place of an id or an owner. */
export const NONE = -1;

/** Priorities are counted as ranks, from 0 for the highest. A timer's rank is also its tree. */
export const RANK_COUNT = 5;
export const PERIODIC_TREE = 5;
export const TREE_COUNT = 6;

/** An event waits in pending queue `rank * LANE_COUNT + lane`. Lower queues go first. */
export const LANE_COUNT = 5;
export const CHECK_LANE = 0;
export const PERIODIC_LANE = 1;
/** Events that were fed to timers before the expiry. The due timers of a rank follow this lane. */
export const EARLY_TIMER_LANE = 2;
export const TIMER_LANE = 3;
export const OTHER_LANE = 4;
