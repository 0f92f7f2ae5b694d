// A loop and the memory that it holds.

import { applyBacklog, BACKLOG_BYTES, BACKLOG_FROM_PAGES } from "./backlog";
import { Key, NEVER, NO_EXPIRY } from "./key";
import { NO_HANDLE, PAGE_RECORDS, TREE_COUNT } from "./layout";
import { allocate, free, UNIT_BYTES } from "./memory";
import { Counts, ORDER_STEP, Page, pageBytesIn, Record } from "./page";
import { BATCH_CAPACITY } from "./sort";
import { Tree } from "./tree";

const LOOP_BYTES: u32 = UNIT_BYTES;

export enum Status {
  Settled = 0,
  /** Its backlog is not empty. */
  Backlogged = 1,
  /**
   * The caller's stack can overflow at any call in here, which abandons a change half made. Such a
   * loop is never touched again, so its broken links cannot lead into the memory of another.
   */
  Changing = 2,
}

/** Its trees and pending queues follow its fields. */
@unmanaged
export class Loop extends Counts {
  keepaliveCount: u32;
  lastOrder: i64;

  /** The time of the expiry that is under way, or NO_EXPIRY. */
  dueUpTo: Key;

  /** Room for the handles of a due batch, and the part of it that has yet to be called. */
  batch: usize;
  batchBytes: u32;
  next: usize;
  end: usize;

  /** A bit for each pending queue that goes before the batch. */
  queuesAhead: u32;

  /** The first of the pages that have deferred records. */
  deferred: Page;
  earliestDeferred: Key;

  /** Room for a backlog, which only a large loop has, and how much of it is in use. */
  backlog: usize;
  backlogBytes: u32;

  /** A bit for each pending queue that is not empty. */
  occupied: u32;
  queuedCount: u32;

  /** Whether the due timers have been counted in this expiry. */
  isCounted: bool;

  status: Status;

  /** The host must hear of deadlines up to this. It is NaN while the host is not waiting. */
  horizon: f64;

  /** Every call that reads the loop begins with this. It throws if the loop is lost. */
  @inline
  settle(): void {
    if (this.status !== Status.Settled) applyBacklog(this);
  }

  @inline
  beginChange(): void {
    this.settle();
    this.status = Status.Changing;
  }

  @inline
  endChange(): void {
    this.status = Status.Settled;
  }

  @inline
  get isAwaited(): bool {
    return this.horizon >= -Infinity;
  }

  @inline
  nextOrder(): i64 {
    const order = this.lastOrder + ORDER_STEP;
    this.lastOrder = order;
    return order;
  }

  @inline
  isDue(handle: u32): bool {
    if (Record.of(handle).deadline > this.dueUpTo) return false;
    return Page.of(handle).holdsTimers && !Page.of(handle).isDeferred(handle & (PAGE_RECORDS - 1));
  }

  @inline
  countActive(handle: u32, change: i32): void {
    if (Page.keepsAlive(handle)) this.keepaliveCount += change;
    this.active += change;
    Page.of(handle).activeHere += change;
    Page.of(handle).first.active += change;
  }

  @inline
  tree(index: u32): Tree {
    const first = changetype<usize>(this) + ((offsetof<Loop>() + 3) & ~3);
    return changetype<Tree>(first + index * offsetof<Tree>());
  }

  @inline
  queue(index: u32): Queue {
    return changetype<Queue>(changetype<usize>(this.tree(TREE_COUNT)) + index * offsetof<Queue>());
  }
}

@unmanaged
export class Queue {
  first: u32;
  last: u32;
}

export function createLoop(): Loop {
  const loop = changetype<Loop>(allocate(LOOP_BYTES));
  if (!changetype<usize>(loop)) return loop;
  loop.dueUpTo = NO_EXPIRY;
  loop.earliestDeferred = NEVER;
  loop.horizon = NaN;
  return loop;
}

export function destroyLoop(loop: Loop): void {
  if (loop.status === Status.Changing) return;
  loop.status = Status.Changing;
  for (let index = 0; index < TREE_COUNT; index++) {
    const tree = loop.tree(index);
    for (let leaf: u32 = 0; leaf < tree.pageCount; leaf++) {
      free(changetype<usize>(tree.leaf(leaf).page), pageBytesIn(index));
    }
    if (tree.bytes) free(tree.nodes, tree.bytes);
  }
  if (loop.batchBytes) free(loop.batch, loop.batchBytes);
  if (loop.backlog) free(loop.backlog, BACKLOG_BYTES);
  free(changetype<usize>(loop), LOOP_BYTES);
}

export function heldBytes(loop: Loop): u32 {
  loop.settle();
  let bytes = LOOP_BYTES + loop.batchBytes + (loop.backlog ? BACKLOG_BYTES : 0);
  for (let index = 0; index < TREE_COUNT; index++) {
    bytes += loop.tree(index).bytes + loop.tree(index).pageCount * pageBytesIn(index);
  }
  return bytes;
}

export function keepaliveCount(loop: Loop): u32 {
  loop.settle();
  return loop.keepaliveCount;
}

export function setHorizon(loop: Loop, horizon: f64): void {
  loop.horizon = horizon;
}

export function addPage(loop: Loop, treeIndex: u32, owner: u32, first: u32, firstId: u32): u32 {
  loop.beginChange();
  const tree = loop.tree(treeIndex);
  const hasRoom = makeLeaf(tree) && makeBatchRoom(loop, (tree.pageCount + 1) * PAGE_RECORDS);
  const page = changetype<Page>(hasRoom ? allocate(pageBytesIn(treeIndex)) : 0);
  if (changetype<usize>(page)) {
    page.clear();
    page.owner = owner;
    page.firstId = firstId;
    page.first = first === NO_HANDLE ? page : Page.of(first);
    if (page.first !== page) {
      page.nextOfOwner = page.first.nextOfOwner;
      page.first.nextOfOwner = page;
    }
    page.tree = treeIndex;
    page.leaf = tree.pageCount++;
    tree.leaf(page.leaf).page = page;
    if (tree.pageCount > BACKLOG_FROM_PAGES && !loop.backlog)
      loop.backlog = allocate(BACKLOG_BYTES);
  }
  loop.endChange();
  return page.firstHandle;
}

function makeLeaf(tree: Tree): bool {
  if (tree.pageCount < tree.leafCount) return true;
  const bytes = max(2 * tree.bytes, UNIT_BYTES);
  const nodes = allocate(bytes);
  if (!nodes) return false;
  memory.copy(nodes + bytes / 2, tree.nodes + tree.bytes / 2, tree.bytes / 2);
  if (tree.bytes) free(tree.nodes, tree.bytes);
  tree.nodes = nodes;
  tree.bytes = bytes;
  for (let leaf = tree.pageCount; leaf < tree.leafCount; leaf++) tree.leaf(leaf).bound = NEVER;
  tree.playAll();
  return true;
}

/** Firing must need no memory, so the room for a batch grows with the records. */
function makeBatchRoom(loop: Loop, records: u32): bool {
  if (min(records, BATCH_CAPACITY) * sizeof<u32>() <= loop.batchBytes) return true;
  const bytes = max(2 * loop.batchBytes, UNIT_BYTES);
  const batch = allocate(bytes);
  if (!batch) return false;
  memory.copy(batch, loop.next, loop.end - loop.next);
  if (loop.batchBytes) free(loop.batch, loop.batchBytes);
  loop.end = batch + loop.end - loop.next;
  loop.next = batch;
  loop.batch = batch;
  loop.batchBytes = bytes;
  return true;
}
