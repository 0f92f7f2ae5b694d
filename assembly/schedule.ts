// Keeps the bounds true for deadlines that the host has written.

import { keyOf, NEVER, precedes } from "./key";
import { GROUP_SHIFT, PAGE_RECORDS } from "./layout";
import { Loop } from "./loop";
import { GROUP_COUNT, GROUP_RECORDS, Page, recordOf } from "./page";

export function lowerBound(loop: Loop, handle: u32): void {
  const page = Page.of(handle);
  const record = recordOf(handle);
  assert(record.key <= keyOf(page.bound), "a bound may only be lowered here");
  loop.tree(page.tree).setBound(page, record.key, record.order);
}

export function defer(handle: u32): bool {
  const page = Page.of(handle);
  const index = handle & (PAGE_RECORDS - 1);
  const record = page.record(index);
  assert(record.key < NEVER, "only a timer with a deadline can be deferred");
  const isFirst = !page.hasDeferred;
  if (isFirst || precedes(record.key, record.order, page.deferredKey, page.deferredOrder)) {
    page.deferredKey = record.key;
    page.deferredOrder = record.order;
  }
  const bits = page.deferredBits(index >> GROUP_SHIFT);
  store<u8>(bits, load<u8>(bits) | (1 << (<u8>(index % GROUP_RECORDS))));
  return isFirst;
}

export function admitDeferred(loop: Loop, handle: u32): void {
  const page = Page.of(handle);
  assert(page.hasDeferred, "this page has no deferred timers");
  const key = page.deferredKey;
  for (let group: u32 = 0; group < GROUP_COUNT; group++) {
    if (!load<u8>(page.deferredBits(group))) continue;
    store<u8>(page.deferredBits(group), 0);
    page.setGroupBound(group, min(key, page.groupBound(group)));
  }
  if (precedes(key, page.deferredOrder, keyOf(page.bound), page.order)) {
    loop.tree(page.tree).setBound(page, key, page.deferredOrder);
  }
}
