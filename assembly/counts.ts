// A one-shot that is due has stopped, as its owner sees it, but its record is active until its turn.
// So the first count that is read in an expiry goes through all due timers. After that the counts are
// kept up to date.

import { NO_EXPIRY } from "./key";
import { RANK_COUNT } from "./layout";
import { Loop } from "./loop";
import { GROUP_RECORDS, Page } from "./page";
import { countDue, cover } from "./schedule";
import { Tree } from "./tree";

export function activeCount(loop: Loop): u32 {
  countAll(loop);
  return loop.active - loop.dueOneShots;
}

export function pendingCount(loop: Loop): u32 {
  countAll(loop);
  return loop.queuedCount + loop.due;
}

export function poolSize(loop: Loop, first: u32): u32 {
  countAll(loop);
  return Page.of(first).active - Page.of(first).dueOneShots;
}

/** Empties the due batch, and makes the bounds cover its timers, so that a search finds them too. */
function returnBatch(loop: Loop): void {
  for (; loop.next < loop.end; loop.next += sizeof<u32>()) {
    if (loop.isDue(load<u32>(loop.next))) cover(loop, load<u32>(loop.next));
  }
}

function countAll(loop: Loop): void {
  loop.settle();
  if (loop.isCounted || loop.dueUpTo === NO_EXPIRY) return;
  loop.beginChange();
  returnBatch(loop);
  for (let rank = 0; rank < RANK_COUNT; rank++) {
    if (loop.tree(rank).pageCount) countBelow(loop, loop.tree(rank), 1);
  }
  loop.isCounted = true;
  loop.endChange();
}

function countBelow(loop: Loop, tree: Tree, index: u32): void {
  if (tree.node(index).bound > loop.dueUpTo) return;
  if (index < tree.leafCount) {
    countBelow(loop, tree, 2 * index);
    countBelow(loop, tree, 2 * index + 1);
    return;
  }
  const page = tree.node(index).page;
  for (let groups = page.groupsUpTo(loop.dueUpTo); groups; groups &= groups - 1) {
    const first = page.firstHandle + ctz(groups) * GROUP_RECORDS;
    for (let handle = first; handle < first + GROUP_RECORDS; handle++) {
      if (loop.isDue(handle)) countDue(loop, handle, 1);
    }
  }
}
