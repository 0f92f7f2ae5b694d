// Hands the host what is pending, from the queues and from the due timers between them.

import { listDue } from "./batch";
import { Usual } from "./changes";
import { keyOf, NO_EXPIRY, timeOf } from "./key";
import { CHECK_LANE, LANE_COUNT, NO_HANDLE, NONE, RANK_COUNT, TIMER_LANE } from "./layout";
import { Loop, Status } from "./loop";
import { Page, Record } from "./page";
import { unlink } from "./pending";
import { endExpiry, renewalOf, setDeadline } from "./schedule";
import { copyBatch } from "./sort";

/** A bit for the first lane of each rank. */
const EACH_RANK: u32 = ((1 << (RANK_COUNT * LANE_COUNT)) - 1) / ((1 << LANE_COUNT) - 1);

let takenId: u32 = 0;

export function beginExpiry(loop: Loop, now: f64): u32 {
  loop.settle();
  if (!loop.active) return 0;
  loop.beginChange();
  if (advanceToDue(loop) === NO_HANDLE) {
    loop.dueUpTo = keyOf(now);
    advanceToDue(loop);
  }
  loop.endChange();
  return <u32>(loop.end - loop.next) / sizeof<u32>();
}

/** Only right after a `beginExpiry` that found timers. */
export function firstDue(loop: Loop): f64 {
  return timeOf(Record.of(load<u32>(loop.next)).deadline);
}

export function takeFed(loop: Loop): i32 {
  const queues = loop.occupied & (EACH_RANK << TIMER_LANE);
  if (!queues) return NONE;
  loop.beginChange();
  return handOver(loop, takeFirst(loop, queues));
}

// One at a time, because any callback may stop, feed or run what is behind it.
export function takeNext(loop: Loop): i32 {
  // The usual case, which makes no call: a one-shot is next, and nothing has to be counted.
  if (
    loop.status === Status.Settled &&
    loop.next < loop.end &&
    !(loop.occupied & loop.queuesAhead)
  ) {
    const handle = load<u32>(loop.next);
    if (loop.isDue(handle) && Record.of(handle).repeat === 0 && Usual.stop(loop, handle)) {
      loop.next += sizeof<u32>();
      takenId = Page.idOf(handle);
      return Page.of(handle).owner;
    }
  }
  return takeAny(loop);
}

function takeAny(loop: Loop): i32 {
  loop.settle();
  if (loop.dueUpTo === NO_EXPIRY && !loop.occupied) return NONE;
  loop.beginChange();
  let handle = advanceToDue(loop);
  if (handle !== NO_HANDLE && !(loop.occupied & loop.queuesAhead)) {
    loop.next += sizeof<u32>();
    setDeadline(loop, handle, renewalOf(loop, Record.of(handle)), Record.of(handle).order);
  } else if (loop.occupied) {
    handle = takeFirst(loop, loop.occupied);
  } else {
    loop.endChange();
    return NONE;
  }
  return handOver(loop, handle);
}

export function taken(): u32 {
  return takenId;
}

export function hasPending(loop: Loop): bool {
  return hasDue(loop) || loop.occupied !== 0;
}

export function isBusyUpTo(loop: Loop, rank: u32): bool {
  const queues: u32 = (1 << ((rank + 1) * LANE_COUNT)) - 1;
  if (loop.occupied & queues & ~(EACH_RANK << CHECK_LANE)) return true;
  return hasDue(loop) && loop.queuesAhead <= queues;
}

/** This begins a change only in an expiry, so that a stack overflow in a mere read is harmless. */
function hasDue(loop: Loop): bool {
  loop.settle();
  if (loop.dueUpTo === NO_EXPIRY) return false;
  loop.beginChange();
  const handle = advanceToDue(loop);
  loop.endChange();
  return handle !== NO_HANDLE;
}

/** Moves on to the due timer whose turn it is, listing a batch if need be. Without one, ends the expiry. */
function advanceToDue(loop: Loop): u32 {
  while (loop.dueUpTo !== NO_EXPIRY) {
    for (; loop.next < loop.end; loop.next += sizeof<u32>()) {
      if (loop.isDue(load<u32>(loop.next))) return load<u32>(loop.next);
    }
    let rank = 0;
    for (; rank < RANK_COUNT; rank++) {
      if (loop.tree(rank).lowest <= loop.dueUpTo && listDue(loop.tree(rank), loop.dueUpTo)) break;
    }
    if (rank === RANK_COUNT) {
      endExpiry(loop);
    } else {
      loop.next = loop.batch;
      loop.end = copyBatch(loop.batch);
      assert(loop.end <= loop.batch + loop.batchBytes, "the loop has no room for its batch");
      loop.queuesAhead = (1 << (rank * LANE_COUNT + TIMER_LANE)) - 1;
    }
  }
  return NO_HANDLE;
}

/** Takes the first record off the most urgent of some queues. */
function takeFirst(loop: Loop, queues: u32): u32 {
  const handle = loop.queue(ctz(queues)).first;
  unlink(loop, handle);
  return handle;
}

function handOver(loop: Loop, handle: u32): i32 {
  takenId = Page.idOf(handle);
  loop.endChange();
  return Page.of(handle).owner;
}
