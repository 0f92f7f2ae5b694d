// Checks every invariant of a loop, and writes nothing.
//
// In the debug build, `assert` stops at a broken one with its message and line. The shipped build
// drops the message and keeps the condition, so `demand` reports a number there.

import { EARLIEST, NEVER, NO_EXPIRY, precedes, STOPPED } from "./key";
import { LANE_COUNT, PAGE_RECORDS, RANK_COUNT, TREE_COUNT } from "./layout";
import { Loop } from "./loop";
import { GROUP_COUNT, GROUP_RECORDS, NO_PAGE, ORDER_STEP, Page, QUEUED, Record } from "./page";
import { IS_SMALL } from "./target";
import { Tree } from "./tree";

/** Throws. */
declare function brokenInvariant(number: u32): void;

function demand(number: u32, holds: bool): void {
  if (!holds) brokenInvariant(number);
}

// What the records add up to.
let active: u32 = 0;
let keepalive: u32 = 0;
let queued: u32 = 0;
let due: u32 = 0;
let deferredPages: u32 = 0;
let activeByOwners: u32 = 0;

export function verify(loop: Loop): void {
  loop.settle();
  if (IS_SMALL) return;
  active = keepalive = queued = due = deferredPages = activeByOwners = 0;
  for (let index = 0; index < TREE_COUNT; index++) {
    const tree = loop.tree(index);
    verifyTree(tree, index);
    for (let leaf: u32 = 0; leaf < tree.pageCount; leaf++) verifyPage(loop, tree.leaf(leaf).page);
  }
  demand(1, assert(active === loop.active, "the count of active records is wrong"));
  demand(2, assert(active === activeByOwners, "an owner's count of active records is wrong"));
  demand(3, assert(keepalive === loop.keepaliveCount, "the keepalive count is wrong"));
  demand(4, assert(queued === loop.queuedCount, "the count of queued records is wrong"));
  demand(5, assert(loop.due === (loop.isCounted ? due : 0), "the count of due timers is wrong"));
  demand(6, assert(loop.dueUpTo !== NO_EXPIRY || !deferredPages, "a deferral outlasts its expiry"));
  for (let page = loop.deferred; page !== NO_PAGE; page = page.nextDeferred) {
    demand(
      7,
      assert(page.hasDeferred && deferredPages-- > 0, "a page is wrongly listed as deferred"),
    );
  }
  demand(8, assert(!deferredPages, "a page with deferred timers is not listed"));
  verifyQueues(loop);
}

function verifyTree(tree: Tree, index: u32): void {
  demand(9, assert(tree.pageCount <= tree.leafCount, "a tree has more pages than leaves"));
  for (let leaf: u32 = 0; leaf < tree.leafCount; leaf++) {
    const page = tree.leaf(leaf).page;
    const isUsed = leaf < tree.pageCount;
    demand(
      10,
      assert(!isUsed || (page.tree === index && page.leaf === leaf), "a page lost its leaf"),
    );
    demand(11, assert(tree.leaf(leaf).bound === (isUsed ? page.bound : NEVER), "a leaf is stale"));
  }
  for (let inner: u32 = 1; inner < tree.leafCount; inner++) {
    const node = tree.node(inner);
    const winner = tree.winnerBelow(inner);
    demand(12, assert(node.bound === winner.bound, "a node is not the lower of its children"));
    demand(
      13,
      assert(node.bound === NEVER || node.page === winner.page, "a node has the wrong page"),
    );
  }
}

function verifyPage(loop: Loop, page: Page): void {
  const activeBefore = active;
  activeByOwners += page.active;
  if (page.hasDeferred) deferredPages++;
  demand(14, assert(page.first.owner === page.owner, "a page is counted for another owner"));
  for (let group: u32 = 0; group < GROUP_COUNT; group++) {
    const bound = page.groupBound(group);
    demand(
      15,
      assert(bound >= page.bound || bound < EARLIEST, "a group's bound precedes its page's"),
    );
  }
  for (let index = 0; index < PAGE_RECORDS; index++) {
    const record = page.record(index);
    const deadline = record.deadline;
    if (record.order & QUEUED) queued++;
    else demand(16, assert(record.repeat >= 0, "a repeat is negative or NaN"));
    if (deadline === STOPPED) continue;
    demand(17, assert(deadline <= NEVER, "a deadline is NaN"));
    demand(18, assert(record.order < loop.lastOrder + ORDER_STEP, "a start order is yet to come"));
    active++;
    if (Page.keepsAlive(page.firstHandle + index)) keepalive++;
    if (loop.isDue(page.firstHandle + index)) due++;
    // The bounds have passed the timers of the due batch, and do not cover deferred ones.
    if (deadline === NEVER || (deadline <= loop.dueUpTo && page.holdsTimers)) continue;
    demand(
      19,
      assert(deadline >= page.groupBound(index / GROUP_RECORDS), "a timer precedes its group"),
    );
    const order = record.order | (ORDER_STEP - 1);
    const isCovered = page.isDeferred(index) || !precedes(deadline, order, page.bound, page.order);
    demand(20, assert(isCovered, "a timer precedes its page"));
  }
  demand(21, assert(page.activeHere === active - activeBefore, "a page's count is wrong"));
}

function verifyQueues(loop: Loop): void {
  for (let index = 0; index < RANK_COUNT * LANE_COUNT; index++) {
    const queue = loop.queue(index);
    const isOccupied = <bool>((loop.occupied >> index) & 1);
    demand(22, assert(isOccupied === queue.first > 0, "the mask of pending queues is wrong"));
    let previous: u32 = 0;
    for (let handle = queue.first; handle; handle = Record.of(handle).links.next) {
      demand(
        23,
        assert(queued-- > 0 && !!(Record.of(handle).order & QUEUED), "a stray record is queued"),
      );
      demand(24, assert(Record.of(handle).links.previous === previous, "a queue's links disagree"));
      previous = handle;
    }
    demand(25, assert(queue.last === previous, "a queue has lost its end"));
  }
  demand(26, assert(!queued, "a queued record is in no queue"));
}
