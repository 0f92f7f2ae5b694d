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

/**
 * The batch is a header and then changes to timers, all of one size. The header's 32-bit words are
 * the loop that the batch is open for, or 0, and the number of changes. A change has two words, its
 * handle and kind, and then two doubles, its time and repeat.
 */
export const BATCH_CAPACITY = 128;
export const BATCH_ENTRY_DOUBLES = 3;
export const BATCH_ENTRY_WORDS = BATCH_ENTRY_DOUBLES * 2;
export const BATCH_LOOP_WORD = 0;
export const BATCH_LENGTH_WORD = 1;
export const CHANGE_HANDLE_WORD = 0;
export const CHANGE_KIND_WORD = 1;
export const CHANGE_TIME_DOUBLE = 1;
export const CHANGE_REPEAT_DOUBLE = 2;

/** Start or move a timer: `time` is its deadline. */
export const RESTART = 0;
/** Restart a timer for its own repeat, or stop it if that is 0: `time` is the present. */
export const AGAIN = 1;
export const STOP = 2;
/** Like `RESTART`, but it alone leaves the pending event. */
export const START = 3;

/** How many pending events are read into the cache at a time. */
export const LOOK_AHEAD = 64;

/** About the event last taken: a watcher's events or a pooled timer's id, and if it is active. */
export const TAKEN_DETAIL_WORD = 0;
export const TAKEN_ACTIVE_WORD = 1;
export const TAKEN_WORDS = 2;
