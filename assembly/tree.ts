import { Key, NEVER, timeOf } from "./key";
import { Page } from "./page";

@unmanaged
export class Node {
  key: Key;
  page: Page;
}

export const NODE_BYTES: u32 = 16;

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
    return this.pageCount ? this.node(1).key : NEVER;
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

  setBound(page: Page, bound: Key, order: i64): void {
    page.bound = timeOf(bound);
    page.order = order;

    const nodes = this.nodes;
    let key = bound;
    let winner = page;
    for (let index = this.leafCount + page.leaf; ; index >>= 1) {
      const node = changetype<Node>(nodes + index * NODE_BYTES);
      node.key = key;
      node.page = winner;
      if (index === 1) return;
      const rival = changetype<Node>(nodes + (index ^ 1) * NODE_BYTES);
      const rivalKey = rival.key;
      if (rivalKey === key && key !== NEVER && rival.page.order < winner.order) winner = rival.page;
      winner = select(rival.page, winner, rivalKey < key);
      key = min(rivalKey, key);
    }
  }

  /** Plays the whole tournament anew, after the tree has grown. */
  rebuild(): void {
    for (let index = this.pageCount; index < this.leafCount; index++) this.leaf(index).key = NEVER;
    for (let index = this.leafCount - 1; index > 0; index--) {
      const winner = this.winnerBelow(index);
      this.node(index).key = winner.key;
      this.node(index).page = winner.page;
    }
  }

  winnerBelow(index: u32): Node {
    const left = this.node(2 * index);
    const right = this.node(2 * index + 1);
    if (left.key !== right.key || left.key === NEVER) return left.key < right.key ? left : right;
    return left.page.order < right.page.order ? left : right;
  }
}
