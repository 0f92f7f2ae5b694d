import { Key, NEVER } from "./key";
import { Page } from "./page";

@unmanaged
export class Node {
  bound: Key;
  page: Page;
}

const NODE_BYTES: u32 = 16;

/**
 * A tournament among pages, by bound and then by start order. Node 1 is the root, the children of
 * node `n` are `2n` and `2n + 1`, and the second half of the nodes are the leaves.
 */
@unmanaged
export class Tree {
  nodes: usize;
  bytes: u32;

  /** The leaves below this hold a page. */
  pageCount: u32;

  @inline
  get leafCount(): u32 {
    return this.bytes / (2 * NODE_BYTES);
  }

  @inline
  get lowest(): Key {
    return this.pageCount ? this.node(1).bound : NEVER;
  }

  /** The page with the lowest bound, unless that is NEVER. */
  @inline
  get first(): Page {
    return this.node(1).page;
  }

  @inline
  node(index: u32): Node {
    return changetype<Node>(this.nodes + index * NODE_BYTES);
  }

  @inline
  leaf(index: u32): Node {
    return this.node(this.leafCount + index);
  }

  /** Gives a page another bound, and plays its matches again. */
  setBound(page: Page, bound: Key, order: i64): void {
    page.bound = bound;
    page.order = order;
    this.leaf(page.leaf).bound = bound;
    this.leaf(page.leaf).page = page;
    for (let index = (this.leafCount + page.leaf) >> 1; index; index >>= 1) this.play(index);
  }

  playAll(): void {
    for (let index = this.leafCount - 1; index; index--) this.play(index);
  }

  @inline
  play(index: u32): void {
    const winner = this.winnerBelow(index);
    this.node(index).bound = winner.bound;
    this.node(index).page = winner.page;
  }

  @inline
  winnerBelow(index: u32): Node {
    const left = this.node(2 * index);
    const right = changetype<Node>(changetype<usize>(left) + NODE_BYTES);
    let isRight = right.bound < left.bound;
    if (right.bound === left.bound && left.bound !== NEVER) {
      isRight = right.page.order < left.page.order;
    }
    return changetype<Node>(changetype<usize>(left) + <u32>isRight * NODE_BYTES);
  }
}
