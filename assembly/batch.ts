// Finds the next timers of a tree, and tightens the bounds that it passes on the way.

import { Key, keyOf, NEVER, NO_EXPIRY, timeOf } from "./key";
import { PERIODIC_TREE, RANK_COUNT } from "./layout";
import { Loop } from "./loop";
import { ANY_ORDER, GROUP_COUNT, GROUP_RECORDS, Page } from "./page";
import { keep } from "./preload";
import { addToBatch, BATCH_CAPACITY, batchLength, clearBatch, sortBatch } from "./sort";
import { takeTies } from "./ties";
import { Tree } from "./tree";

const MOST_GROUPS: u32 = BATCH_CAPACITY / GROUP_RECORDS;
/** Enough for the paths to that many pages, which share their upper parts. */
const MOST_NODES: u32 = 8 * MOST_GROUPS;

/** Up to this many timers, `nextTimer` is exact. Beyond, it gives up after so many stale pages. */
const FEW_TIMERS: u32 = 128;
const MOST_SCANS = 16;

/** A page that a batch draws on, and the groups in it that may have something to give. */
@unmanaged
class Source {
  page: Page;
  groups: u32;
}

const SOURCES = memory.data(MOST_GROUPS * offsetof<Source>(), 8);
let sourceCount: u32 = 0;

/** The nodes above the sources, parents first. A search may write two beyond its limit. */
const NODES = memory.data((MOST_NODES + 2) * sizeof<u32>(), 4);
let nodeCount: u32 = 0;

/**
 * How far beyond the lowest bound a batch may reach. It shrinks when that is too much, and doubles
 * while twice as much would fit. At 0, even one deadline was too much. It is only a guess, so all
 * loops share it.
 */
let reach: u64 = u64.MAX_VALUE;

function source(index: u32): Source {
  return changetype<Source>(SOURCES + index * offsetof<Source>());
}

/** Lists the next batch, and returns its length. The bounds no longer cover the timers in it. */
export function listDue(tree: Tree, due: Key): u32 {
  clearBatch();
  while (tree.lowest <= due && !batchLength) {
    if (reach === 0) {
      const deadline = tree.lowest;
      takeTies(tree);
      if (tree.lowest !== deadline) reach = 1;
      continue;
    }
    const distance = min(<u64>(due - tree.lowest), reach);
    const limit = tree.lowest + <i64>distance;
    const groups = findSources(tree, limit);
    if (groups > MOST_GROUPS) {
      reach = distance / 4;
      continue;
    }
    takeFromSources(tree, limit);
    if (limit < due && groups < MOST_GROUPS / 3) reach = 2 * reach + 1;
  }
  return sortBatch();
}

/** Finds the pages with a bound up to `limit`. Returns how many groups have one, or too many. */
function findSources(tree: Tree, limit: Key): u32 {
  // NODES is the queue of a breadth-first search. The inner nodes are kept in the part it has passed.
  const leafCount = tree.leafCount;
  store<u32>(NODES, 1);
  let found: u32 = 1;
  let inner: u32 = 0;
  let pages: u32 = 0;
  for (let position: u32 = 0; position < found; position++) {
    if (found > MOST_NODES || pages === MOST_GROUPS) return u32.MAX_VALUE;
    const index = load<u32>(NODES + position * sizeof<u32>());
    if (index >= leafCount) {
      source(pages++).page = tree.node(index).page;
      continue;
    }
    // Which children qualify is a matter of chance, so they are appended without a branch.
    store<u32>(NODES + inner++ * sizeof<u32>(), index);
    store<u32>(NODES + found * sizeof<u32>(), 2 * index);
    found += <u32>(tree.node(2 * index).bound <= limit);
    store<u32>(NODES + found * sizeof<u32>(), 2 * index + 1);
    found += <u32>(tree.node(2 * index + 1).bound <= limit);
  }
  nodeCount = inner;
  sourceCount = pages;
  return findGroups(limit);
}

function findGroups(limit: Key): u32 {
  let sink: i64 = 0;
  for (let index: u32 = 0; index < sourceCount; index++) {
    const page = source(index).page;
    sink |= page.bound | page.groupBound(0) | page.groupBound(GROUP_COUNT - 1);
  }
  keep(sink);

  let count: u32 = 0;
  for (let index: u32 = 0; index < sourceCount && count <= MOST_GROUPS; index++) {
    source(index).groups = source(index).page.groupsUpTo(limit);
    count += popcnt(source(index).groups);
  }
  return count;
}

/** Moves the sources' timers up to `limit` to the batch. */
function takeFromSources(tree: Tree, limit: Key): void {
  let sink: i64 = 0;
  for (let index: u32 = 0; index < sourceCount; index++) {
    const page = source(index).page;
    const first = (ctz(source(index).groups) % GROUP_COUNT) * GROUP_RECORDS;
    sink |= page.record(first).order | page.record(first + 3).order | page.record(first + 7).order;
  }
  keep(sink);

  for (let index: u32 = 0; index < sourceCount; index++) {
    const page = source(index).page;
    const lengthBefore = batchLength;
    scan(page, source(index).groups, limit);
    // Where one bound was stale, most are. One scan is cheaper than coming back for each.
    if (batchLength === lengthBefore && !page.hasDeferred) tighten(page);
    page.bound = page.lowestGroupBound();
    page.order = ANY_ORDER;
    tree.leaf(page.leaf).bound = page.bound;
  }
  while (nodeCount) tree.play(load<u32>(NODES + --nodeCount * sizeof<u32>()));
}

/** Moves the records up to `limit` to the batch. Bounds the others of their groups exactly. */
function scan(page: Page, groups: u32, limit: Key): void {
  const firstHandle = page.firstHandle;
  for (let left = groups; left; left &= left - 1) {
    const group = ctz(left);
    const first = group * GROUP_RECORDS;
    let reached = page.recordsUpTo(group, limit) & ~page.deferredIn(group);
    page.setGroupBound(group, page.earliestAfter(group, limit));
    for (; reached; reached &= reached - 1) {
      const record = page.record(first + ctz(reached));
      addToBatch(record.deadline, record.order, firstHandle + first + ctz(reached));
    }
  }
}

/** Makes the bounds of a page's groups exact. None of its timers may be deferred. */
function tighten(page: Page): void {
  for (let group: u32 = 0; group < GROUP_COUNT; group++) {
    page.setGroupBound(group, page.activeHere ? page.earliestIn(group) : NEVER);
  }
}

export function nextTimer(loop: Loop, now: f64): f64 {
  loop.settle();
  if (loop.dueUpTo !== NO_EXPIRY) return timeOf(min(loop.dueUpTo, loop.earliestDeferred));
  let earliest = NEVER;
  for (let rank = 0; rank < RANK_COUNT; rank++) {
    earliest = min(earliest, nextDeadline(loop, rank, keyOf(now)));
  }
  return timeOf(earliest);
}

export function nextPeriodic(loop: Loop, now: f64): f64 {
  loop.settle();
  return timeOf(nextDeadline(loop, PERIODIC_TREE, keyOf(now)));
}

/** The lowest deadline, if a few scans find it. Otherwise a bound that is later than `now`. */
function nextDeadline(loop: Loop, index: u32, now: Key): Key {
  const tree = loop.tree(index);
  if (tree.lowest === NEVER) return NEVER;
  loop.beginChange();
  const scans = loop.active > FEW_TIMERS ? MOST_SCANS : i32.MAX_VALUE;
  for (let left = scans; tree.lowest < NEVER && (left > 0 || tree.lowest <= now); left--) {
    const page = tree.first;
    tighten(page);
    if (page.lowestGroupBound() === page.bound) break;
    tree.setBound(page, page.lowestGroupBound(), ANY_ORDER);
  }
  loop.endChange();
  return tree.lowest;
}
