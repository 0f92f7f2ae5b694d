// A loop and the memory that it holds.
//
// The caller's stack can overflow at any call in here. Blocks are therefore unlinked before they are
// freed, so that an abandoned change can leak memory, but never free it twice.

import { keyOf, NEVER } from "./key";
import { NO_HANDLE, TREE_COUNT, UNIT_BYTES } from "./layout";
import { allocate, free } from "./memory";
import { PAGE_BYTES, Page } from "./page";
import { Tree } from "./tree";

const LOOP_BYTES: u32 = UNIT_BYTES;

/** Its trees and pending queues follow its fields. All zeroes is an empty loop. */
@unmanaged
export class Loop {
  /** A bit for each pending queue that is not empty. */
  occupied: u32;

  @inline
  tree(index: u32): Tree {
    return changetype<Tree>(changetype<usize>(this) + offsetof<Loop>() + index * offsetof<Tree>());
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
  return changetype<Loop>(allocate(LOOP_BYTES));
}

export function destroyLoop(loop: Loop): void {
  for (let index = 0; index < TREE_COUNT; index++) {
    const tree = loop.tree(index);
    for (let leaf: u32 = 0; leaf < tree.pageCount; leaf++) {
      free(tree.leaf(leaf).page.block, PAGE_BYTES);
    }
    if (tree.bytes) free(tree.nodes, tree.bytes);
  }
  free(changetype<usize>(loop), LOOP_BYTES);
}

export function heldBytes(loop: Loop): u32 {
  let bytes = LOOP_BYTES;
  for (let index = 0; index < TREE_COUNT; index++) {
    bytes += loop.tree(index).bytes + loop.tree(index).pageCount * PAGE_BYTES;
  }
  return bytes;
}

export function addPage(loop: Loop, treeIndex: u32, owner: u32, firstId: u32): u32 {
  const tree = loop.tree(treeIndex);
  if (tree.pageCount === tree.leafCount && !grow(tree)) return NO_HANDLE;
  const block = allocate(PAGE_BYTES);
  if (!block) return NO_HANDLE;

  const page = Page.at(block);
  page.clear();
  page.owner = owner;
  page.firstId = firstId;
  page.tree = treeIndex;
  page.leaf = tree.pageCount;
  tree.leaf(page.leaf).page = page;
  tree.pageCount++;
  return page.firstHandle;
}

export function removePage(loop: Loop, firstHandle: u32): void {
  const page = Page.of(firstHandle);
  const tree = loop.tree(page.tree);
  const last = tree.leaf(--tree.pageCount).page;
  const bound = keyOf(last.bound);
  tree.setBound(last, NEVER, last.order);
  if (last !== page) {
    last.leaf = page.leaf;
    tree.setBound(last, bound, last.order);
  }
  free(page.block, PAGE_BYTES);
}

function grow(tree: Tree): bool {
  const oldNodes = tree.nodes;
  const oldBytes = tree.bytes;
  const bytes = max(2 * oldBytes, UNIT_BYTES);
  const nodes = allocate(bytes);
  if (!nodes) return false;

  memory.copy(nodes + bytes / 2, oldNodes + oldBytes / 2, oldBytes / 2);
  tree.nodes = nodes;
  tree.bytes = bytes;
  tree.rebuild();
  if (oldBytes) free(oldNodes, oldBytes);
  return true;
}
