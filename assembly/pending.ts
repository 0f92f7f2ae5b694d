// First-in, first-out queues of records, linked both ways, so that queueing needs no memory.

import { NO_HANDLE } from "./layout";
import { Loop } from "./loop";
import { recordOf } from "./page";
import { Links } from "./record";

function linksOf(handle: u32): Links {
  return recordOf(handle).links;
}

export function enqueue(loop: Loop, index: u32, handle: u32): u32 {
  const queue = loop.queue(index);
  const links = linksOf(handle);
  assert(queue.last !== handle, "a record cannot be queued twice");
  links.previous = queue.last;
  links.next = NO_HANDLE;
  if (queue.last) linksOf(queue.last).next = handle;
  else queue.first = handle;
  queue.last = handle;
  loop.occupied |= 1 << index;
  return loop.occupied;
}

export function dequeue(loop: Loop, handle: u32): u32 {
  const previous = linksOf(handle).previous;
  const next = linksOf(handle).next;
  if (previous) linksOf(previous).next = next;
  if (next) linksOf(next).previous = previous;
  if (previous && next) return loop.occupied;

  for (let left = loop.occupied; left; left &= left - 1) {
    const queue = loop.queue(ctz(left));
    if (queue.first !== handle && queue.last !== handle) continue;
    if (!previous) queue.first = next;
    if (!next) queue.last = previous;
    if (!queue.first) loop.occupied &= ~(1 << ctz(left));
    return loop.occupied;
  }
  assert(false, "the record is in no queue");
  return loop.occupied;
}

export function firstPending(loop: Loop, index: u32): u32 {
  return loop.queue(index).first;
}
