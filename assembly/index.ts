// The core decides what runs next. It reads no clock and calls no user code.
//
// Every pooled timer, and every watcher that is active or pending, has a RECORD of 24 bytes: its
// deadline, its repeat, and its START ORDER, which settles equal deadlines. Records lie in PAGES of
// 128 and never move. A HANDLE names one. A page has an OWNER in the host, which is a pool or a
// table of watchers, and knows its records by id.
//
// Timers are not kept sorted. Each GROUP of 8 records has a BOUND, a time that no deadline in it
// precedes, and so has each page. A TREE finds the pages with the lowest bounds. It is a heap in the
// form of a tournament: pages are its leaves, and every node holds the lower of its two children.
// A loop has one for the timers of each priority, and one for periodics.
//
//   tree                      2.0
//                          /       \
//                       2.0         7.5
//                      /   \       /   \
//   pages           3.1    2.0   7.5   never
//                        /     \
//   groups       | 4.2 |  2.0  | 9.9 | ...      16 in a page
//                     /         \
//   records   | 6.0 |  stopped  | 2.4 | ...     8 in a group. The stopped one was set for 2.0.
//
// Stopping or postponing a timer writes to its record alone. That leaves bounds STALE, or too low,
// which is harmless: when their time comes, a scan of the records puts them right. Nothing but its
// record stands for a timer, so a stopped one leaves nothing behind, and restarting or firing one
// needs no memory. A large loop collects such writes in a BACKLOG, so that their cache misses overlap.
//
// An EXPIRY begins when the host gives an iteration's time. From then on, every timer whose deadline
// is no later is DUE. To its owner it is pending, though it is in no queue. The core finds and sorts
// them a DUE BATCH at a time, and hands the host each that is still due at its turn. A timer that is
// given such a deadline during the expiry is DEFERRED: it is not due until the next one. The bounds
// need cover neither the batch nor the deferred timers.
//
// All other events wait in PENDING QUEUES, which are lists through the records. There is one for
// each RANK, which is a priority, and each LANE, which is a kind of event. A periodic with an
// interval has a SERIES beside its record, from which the core finds its next time.
//
// While the host waits, the HORIZON is the time by which it looks at the loop anyway. A change to a
// later timer need not wake it.
//
// Costs: a stop or a postponement takes constant time, and at most one later scan of its page. A
// start takes constant time too, unless it is the earliest of its page, which takes a walk up the
// tree. A timer that fires takes at most a scan of its page's bounds and of its group, a walk down
// and up the tree, and its share of a linear sort.
//
// `src/core/exports.ts` documents each call.

export { nextPeriodic, nextTimer } from "./batch";
export { again, start, stop } from "./changes";
export { activeCount, pendingCount, poolSize } from "./counts";
export { beginExpiry, firstDue, hasPending, isBusyUpTo, takeFed, takeNext, taken } from "./expiry";
export { addPage, createLoop, destroyLoop, heldBytes, keepaliveCount, setHorizon } from "./loop";
export { usedBytes } from "./memory";
export { dequeue, enqueue } from "./pending";
export { expirePeriodics, nextInSeries, setSeries } from "./periodic";
export { removePool, setPoolKeepalive } from "./pool";
export { listUpcoming, upcoming } from "./preload";
export * from "./records";
export { verify } from "./verify";
