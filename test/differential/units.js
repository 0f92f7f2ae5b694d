// The numbers that programs, the replay and the C driver agree on.

export const TICKS_PER_SECOND = 16;
export const EPOCH = 1_700_000_000;

/** Two socket pairs. */
export const SOCKET_ENDS = 4;

/** In place of an id: the watcher whose callback is running. */
export const SELF = -1;

export const seconds = (ticks) => ticks / TICKS_PER_SECOND;
export const ticks = (seconds) => seconds * TICKS_PER_SECOND;
