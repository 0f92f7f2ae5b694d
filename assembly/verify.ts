// Checks every invariant of a loop, and writes nothing.
//
// In the debug build, `assert` stops at a broken one with its message and line. The shipped build
// drops the message and keeps the condition, so `demand` throws there.

import { keyOf, NEVER, precedes, timeOf } from "./key";
import { GROUP_SHIFT, LANE_COUNT, PAGE_RECORDS, RANK_COUNT, TREE_COUNT } from "./layout";
import { Loop } from "./loop";
import { GROUP_COUNT, Page, recordOf } from "./page";
import { Tree } from "./tree";

function demand(holds: bool): void {
  if (!holds) unreachable();
}

export function verify(loop: Loop, dueUpTo: f64, active: u32, queued: u32, deferred: u32): void {
  let activeRecords: u32 = 0;
  let deferredPages: u32 = 0;
  for (let index = 0; index < TREE_COUNT; index++) {
    const tree = loop.tree(index);
    verifyTree(tree, index);
    for (let leaf: u32 = 0; leaf < tree.pageCount; leaf++) {
      activeRecords += verifyPage(tree.leaf(leaf).page, index < RANK_COUNT ? dueUpTo : NaN);
      if (tree.leaf(leaf).page.hasDeferred) deferredPages++;
    }
  }
  demand(assert(activeRecords === active, "the count of active records is wrong"));
  demand(assert(deferredPages === deferred, "the list of pages with deferred timers is wrong"));
  verifyQueues(loop, queued);
}

function verifyTree(tree: Tree, index: u32): void {
  demand(assert(tree.pageCount <= tree.leafCount, "a tree has more pages than leaves"));
  for (let leaf: u32 = 0; leaf < tree.leafCount; leaf++) {
    const page = tree.leaf(leaf).page;
    const isUsed = leaf < tree.pageCount;
    demand(assert(!isUsed || (page.tree === index && page.leaf === leaf), "a page lost its leaf"));
    const bound = isUsed ? keyOf(page.bound) : NEVER;
    demand(assert(tree.leaf(leaf).key === bound, "a leaf differs from its page's bound"));
  }
  for (let inner: u32 = 1; inner < tree.leafCount; inner++) {
    const node = tree.node(inner);
    const winner = tree.winnerBelow(inner);
    demand(assert(node.key === winner.key, "a node is not the lower of its children"));
    if (node.key === NEVER) continue;
    const isWinner = keyOf(node.page.bound) === node.key && node.page.order === winner.page.order;
    demand(assert(isWinner, "a node names the wrong page"));
  }
}

/** Returns how many of its records are active. */
function verifyPage(page: Page, dueUpTo: f64): u32 {
  const bound = keyOf(page.bound);
  for (let group: u32 = 0; group < GROUP_COUNT; group++) {
    demand(assert(page.groupBound(group) >= bound, "a group's bound precedes its page's"));
  }
  let active: u32 = 0;
  for (let index = 0; index < PAGE_RECORDS; index++) {
    const record = page.record(index);
    demand(assert(record.repeat >= 0, "a repeat is negative or NaN"));
    if (record.key <= NEVER) active++;
    // The bounds have moved past the due timers that the host has been given.
    const key = page.keyInExpiry(index);
    if (key >= NEVER || timeOf(key) <= dueUpTo) continue;
    demand(assert(key >= page.groupBound(index >> GROUP_SHIFT), "a deadline precedes its group"));
    demand(assert(!precedes(key, record.order, bound, page.order), "a timer precedes its page"));
  }
  return active;
}

function verifyQueues(loop: Loop, queued: u32): void {
  let left = queued;
  for (let index = 0; index < RANK_COUNT * LANE_COUNT; index++) {
    const queue = loop.queue(index);
    const isOccupied = <bool>((loop.occupied >> index) & 1);
    demand(assert(isOccupied === queue.first > 0, "the mask of pending queues is wrong"));
    let previous: u32 = 0;
    for (let handle = queue.first; handle; handle = recordOf(handle).links.next) {
      demand(assert(left-- > 0, "more records are queued than counted"));
      demand(assert(recordOf(handle).links.previous === previous, "a queue's links disagree"));
      previous = handle;
    }
    demand(assert(queue.last === previous, "a queue has lost its end"));
  }
  demand(assert(!left, "fewer records are queued than counted"));
}
