// Lists a due batch when more timers have one deadline than a batch holds.
//
// No two have the same start order, so those in a short range of orders are sure to fit. The tree
// yields the pages that have some. If ids were started in no order, that is about one timer in each
// page. So a group that has more to give keeps its lowest order in place of its bound, and is not
// scanned again until the range gets there.

import { EARLIEST, Key } from "./key";
import { ANY_ORDER, GROUP_RECORDS, ORDER_STEP, Page } from "./page";
import { addToBatch } from "./sort";
import { Tree } from "./tree";

/** It must be below BATCH_CAPACITY. At this length, records are still in the cache at their turn. */
const RANGE: i64 = 1024;

const NONE_LEFT = i64.MAX_VALUE;

/** Moves the first timers of the tree's lowest bound to the batch. */
export function takeTies(tree: Tree): void {
  const deadline = tree.lowest;
  const endOrder = tree.first.order + RANGE * ORDER_STEP;
  while (tree.lowest === deadline && tree.first.order < endOrder) {
    const page = tree.first;
    let lowestLeft = NONE_LEFT;
    for (let groups = page.groupsUpTo(deadline); groups; groups &= groups - 1) {
      let order = orderIn(page.groupBound(ctz(groups)));
      if (order < endOrder) order = scanGroup(page, ctz(groups), deadline, endOrder);
      lowestLeft = min(lowestLeft, order);
    }
    if (lowestLeft === NONE_LEFT) tree.setBound(page, page.lowestGroupBound(), ANY_ORDER);
    else tree.setBound(page, deadline, lowestLeft);
  }
}

/** Returns the lowest start order that the group has left at this deadline. */
function scanGroup(page: Page, group: u32, deadline: Key, endOrder: i64): i64 {
  let lowestLeft = NONE_LEFT;
  let tied = page.recordsUpTo(group, deadline) & ~page.deferredIn(group);
  for (; tied; tied &= tied - 1) {
    const index = group * GROUP_RECORDS + ctz(tied);
    const order = page.record(index).order;
    if (order < endOrder) addToBatch(deadline, order, page.firstHandle + index);
    else lowestLeft = min(lowestLeft, order);
  }
  const isDone = lowestLeft === NONE_LEFT;
  page.setGroupBound(group, isDone ? page.earliestAfter(group, deadline) : asBound(lowestLeft));
  return lowestLeft;
}

/** A key before all times, which other code takes for a stale bound. A vast order is rounded down. */
function asBound(order: i64): Key {
  return min(i64.MIN_VALUE + order / ORDER_STEP, EARLIEST - 1);
}

function orderIn(bound: Key): i64 {
  return bound < EARLIEST ? (bound - i64.MIN_VALUE) * ORDER_STEP : ANY_ORDER;
}
