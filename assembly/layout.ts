// What the core and the host must agree on. Both compilers read this file.

/** Memory is handed out in this size, doubled as often as needed. It is a quarter of a page. */
export const UNIT_BYTES = 832;

/** A handle is its page's address in units, followed by this many bits of index. */
export const PAGE_SHIFT = 7;
export const PAGE_RECORDS = 128;
export const GROUP_SHIFT = 3;

/** Names no record. Calls that hand out a handle or an address return it when memory is short. */
export const NO_HANDLE = 0;

// Byte offsets in a page. It begins with the bounds of its groups.
export const PAGE_BOUND = 128;
export const PAGE_ORDER = 136;
export const PAGE_OWNER = 144;
export const PAGE_FIRST_ID = 148;
export const PAGE_TREE = 152;
export const PAGE_DEFERRED = 160;
export const PAGE_FIRST_RECORD = 256;

// Byte offsets in a record. It begins with its deadline.
export const RECORD_REPEAT = 8;
export const RECORD_ORDER = 16;
export const RECORD_BYTES = 24;

/** The high half of a stopped record's deadline: a NaN whose bits come after those of any time. */
export const STOPPED = 0x7ff80000;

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
