import { NEVER } from "./key";
import { NO_KEEPALIVE } from "./layout";
import { Loop } from "./loop";
import { free } from "./memory";
import { NO_PAGE, Page, pageBytesIn } from "./page";
import { Tree } from "./tree";

export function setPoolKeepalive(loop: Loop, firstHandle: u32, keepalive: bool): void {
  loop.settle();
  const first = Page.of(firstHandle);
  loop.keepaliveCount += first.active * (<i32>keepalive - <i32>!first.flags);
  first.flags = keepalive ? 0 : NO_KEEPALIVE;
}

export function removePool(loop: Loop, firstHandle: u32): void {
  setPoolKeepalive(loop, firstHandle, false);
  loop.beginChange();
  const first = Page.of(firstHandle);
  loop.active -= first.active;
  loop.due -= first.due;
  loop.dueOneShots -= first.dueOneShots;
  dropFromBatch(loop, first);
  if (hasDeferred(first)) forgetDeferred(loop, first);

  const tree = loop.tree(first.tree);
  for (let page = first; page !== NO_PAGE; ) {
    const next = page.nextOfOwner;
    removeLeaf(tree, page);
    free(changetype<usize>(page), pageBytesIn(page.tree));
    page = next;
  }
  loop.endChange();
}

function dropFromBatch(loop: Loop, first: Page): void {
  let kept = loop.next;
  for (let entry = loop.next; entry < loop.end; entry += sizeof<u32>()) {
    const handle = load<u32>(entry);
    if (Page.of(handle).first === first) continue;
    store<u32>(kept, handle);
    kept += sizeof<u32>();
  }
  loop.end = kept;
}

function hasDeferred(first: Page): bool {
  for (let page = first; page !== NO_PAGE; page = page.nextOfOwner) {
    if (page.hasDeferred) return true;
  }
  return false;
}

function forgetDeferred(loop: Loop, first: Page): void {
  let kept = NO_PAGE;
  for (let page = loop.deferred; page !== NO_PAGE; ) {
    const next = page.nextDeferred;
    if (page.first !== first) {
      page.nextDeferred = kept;
      kept = page;
    }
    page = next;
  }
  loop.deferred = kept;
}

/** The last page leaves its own leaf, and takes the one that is freed. */
function removeLeaf(tree: Tree, page: Page): void {
  const last = tree.leaf(--tree.pageCount).page;
  const bound = last.bound;
  tree.setBound(last, NEVER, last.order);
  if (last === page) return;
  last.leaf = page.leaf;
  tree.setBound(last, bound, last.order);
}
