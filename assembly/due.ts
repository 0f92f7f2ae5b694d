// Finds the timers that are due, and tightens the bounds that it passes on the way.

import { Key, keyOf, NEVER, timeOf } from "./key";
import { NO_HANDLE, PAGE_RECORDS, RANK_COUNT } from "./layout";
import { Loop } from "./loop";
import { GROUP_COUNT, GROUP_RECORDS, Page } from "./page";
import { addToBatch, BATCH_CAPACITY, batchLength, clearBatch, sortBatch } from "./sort";
import { Tree } from "./tree";

const BATCH_PAGES: u32 = BATCH_CAPACITY / PAGE_RECORDS;
const ALL_GROUPS: u32 = (1 << GROUP_COUNT) - 1;

/** A page that a batch draws on, and the groups in it that may have something to give. */
@unmanaged
class Source {
  page: Page;
  groups: u32;
}

const SOURCES = memory.data(BATCH_PAGES * offsetof<Source>(), 8);

// WebAssembly has no prefetch, and a read with no effect would be dropped.
const PRELOAD_SINK = memory.data(8, 8);

function source(index: u32): Source {
  return changetype<Source>(SOURCES + index * offsetof<Source>());
}

export function listDue(loop: Loop, firstTree: u32, endTree: u32, now: f64): u32 {
  const due = keyOf(now);
  clearBatch();
  for (let index = firstTree; index < endTree && !batchLength; index++) {
    const tree = loop.tree(index);
    while (tree.lowest <= due && !batchLength) fillBatch(tree, due);
  }
  return sortBatch();
}

/** Takes the pages with the lowest bounds, and from them all that precedes every other page. */
function fillBatch(tree: Tree, due: Key): void {
  let count: u32 = 0;
  for (; count < BATCH_PAGES && tree.lowest <= due; count++) {
    source(count).page = tree.first;
    tree.setBound(tree.first, NEVER, 0);
  }
  const limit = min(tree.lowest, due);
  const limitOrder = tree.lowest <= due ? tree.first.order : i64.MAX_VALUE;

  // Among a million timers each of these reads misses the cache. In short loops the misses overlap.
  let sink: i64 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const page = source(index).page;
    sink |= page.groupBound(0) | page.groupBound(GROUP_COUNT - 1);
  }
  for (let index: u32 = 0; index < count; index++) {
    source(index).groups = source(index).page.groupsUpTo(limit);
  }
  for (let index: u32 = 0; index < count; index++) {
    const page = source(index).page;
    const first = (ctz(source(index).groups) % GROUP_COUNT) * GROUP_RECORDS;
    sink |= page.record(first).order | page.record(first + 3).order | page.record(first + 7).order;
  }
  store<i64>(PRELOAD_SINK, sink);

  for (let index: u32 = 0; index < count; index++) {
    const page = source(index).page;
    const lengthBefore = batchLength;
    scan(page, source(index).groups, limit, limitOrder);
    // Where one bound was stale, most are. One scan is cheaper than coming back for each.
    if (batchLength === lengthBefore) tighten(tree, page);
    else updateBound(tree, page, limit);
  }
}

/** Moves the records that precede a limit to the batch. Bounds the others of their groups exactly. */
function scan(page: Page, groups: u32, limit: Key, limitOrder: i64): void {
  const firstHandle = page.firstHandle;
  for (let left = groups; left; left &= left - 1) {
    const group = ctz(left);
    let bound = NEVER;
    for (let index = group * GROUP_RECORDS; index < (group + 1) * GROUP_RECORDS; index++) {
      const key = page.keyInExpiry(index);
      if (key <= limit && (key < limit || page.record(index).order < limitOrder)) {
        addToBatch(key, page.record(index).order, firstHandle + index);
      } else {
        bound = min(bound, key);
      }
    }
    page.setGroupBound(group, bound);
  }
}

function tighten(tree: Tree, page: Page): void {
  scan(page, ALL_GROUPS, i64.MIN_VALUE, 0);
  updateBound(tree, page, NEVER - 1);
}

/** Derives a page's bound from those of its groups, which were just scanned as far as `scanned`. */
function updateBound(tree: Tree, page: Page, scanned: Key): void {
  let bound = NEVER;
  for (let group: u32 = 0; group < GROUP_COUNT; group++) bound = min(bound, page.groupBound(group));
  tree.setBound(page, bound, bound <= scanned ? lowestOrderAt(page, bound) : 0);
}

function lowestOrderAt(page: Page, key: Key): i64 {
  let order = i64.MAX_VALUE;
  for (let left = page.groupsUpTo(key); left; left &= left - 1) {
    const first = ctz(left) * GROUP_RECORDS;
    for (let index = first; index < first + GROUP_RECORDS; index++) {
      if (page.keyInExpiry(index) === key) order = min(order, page.record(index).order);
    }
  }
  return order;
}

export function nextDeadline(loop: Loop, firstTree: u32, endTree: u32, now: f64, scans: f64): f64 {
  let earliest = NEVER;
  for (let index = firstTree; index < endTree; index++) {
    const tree = loop.tree(index);
    for (let left = scans; tree.lowest < earliest; left--) {
      const page = tree.first;
      const bound = tree.lowest;
      if (left > 0 || bound <= keyOf(now)) tighten(tree, page);
      if (keyOf(page.bound) === bound) earliest = bound;
    }
  }
  return timeOf(earliest);
}

export function nextDuePage(loop: Loop, after: u32, now: f64): u32 {
  let leaf = after ? Page.of(after).leaf + 1 : 0;
  for (let index: i32 = after ? Page.of(after).tree : 0; index < RANK_COUNT; index++) {
    const tree = loop.tree(index);
    for (; leaf < tree.pageCount; leaf++) {
      if (tree.leaf(leaf).key <= keyOf(now)) return tree.leaf(leaf).page.firstHandle;
    }
    leaf = 0;
  }
  return NO_HANDLE;
}

export function countDue(firstHandle: u32, now: f64, oneShotsOnly: bool): u32 {
  const page = Page.of(firstHandle);
  const due = keyOf(now);
  let count: u32 = 0;
  for (let left = page.groupsUpTo(due); left; left &= left - 1) {
    const first = ctz(left) * GROUP_RECORDS;
    for (let index = first; index < first + GROUP_RECORDS; index++) {
      if (page.keyInExpiry(index) <= due && !(oneShotsOnly && page.record(index).repeat)) count++;
    }
  }
  return count;
}
