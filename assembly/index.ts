// The core decides what runs next. It reads no clock and calls no user code.
//
// Every timer, and every other watcher that is active or pending, has a RECORD in linear memory: its
// deadline, its repeat and its START ORDER, which settles equal deadlines. Records lie in PAGES of
// 128 and never move. A HANDLE names one. The host starts, postpones and stops a timer by writing to
// its record, with no call.
//
// Timers are not kept sorted. Each GROUP of 8 records has a BOUND, a time that no deadline in it
// precedes, and so has each page. A TREE finds the page with the lowest bound. It is a heap in the
// form of a tournament: pages are its leaves, and every node holds the lower of its two children.
// There is one for the timers of each priority, and one for periodics.
//
//   tree                    2.0
//                         /     \
//                      2.0       7.5
//                     /   \     /   \
//   pages           3.1   2.0  7.5  never
//                        /   \
//   groups       | 4.2 | 2.0 | 9.9 | ...                16 in a page
//                      /     \
//   records   | 6.0 | stopped | 2.4 | ...               8 in a group; 2.0 has been stopped
//
// A stop or a postponement leaves the bounds too low, which is harmless. They are put right when
// their time comes, by a scan of the group. Only a start that undercuts its page's bound calls the
// core. Nothing but the record stands for a timer, so stopped timers leave nothing behind, and
// restarting or firing a timer needs no memory.
//
// An EXPIRY begins when the host notes an iteration's time. From then on, every timer whose deadline
// is no later is DUE, which to its owner means pending. The host asks for them a DUE BATCH at a time,
// in order, and calls each that is still due at its turn. A timer that is given such a deadline
// during the expiry is DEFERRED: it is not due until the next one.
//
// All other events wait in PENDING QUEUES, which are lists through the records.
//
// Costs: starting, postponing and stopping take constant time, or a walk up the tree for a new lowest
// deadline in a page. A timer that fires costs a scan of its page's bounds and of its group, and two
// such walks. `src/core/exports.ts` documents each call.

export { countDue, listDue, nextDeadline, nextDuePage } from "./due";
export { addPage, createLoop, destroyLoop, heldBytes, removePage } from "./loop";
export { usedBytes } from "./memory";
export { dequeue, enqueue, firstPending } from "./pending";
export { nextInSeries } from "./periodic";
export { admitDeferred, defer, lowerBound } from "./schedule";
export { batchAddress } from "./sort";
export { verify } from "./verify";
