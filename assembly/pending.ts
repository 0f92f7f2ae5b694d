// First-in, first-out queues of records, linked both ways, so that queueing needs no memory.

import { NO_HANDLE } from "./layout";
import { Loop } from "./loop";
import { QUEUED, Record } from "./page";

export function enqueue(loop: Loop, index: u32, handle: u32): void {
  loop.beginChange();
  link(loop, index, handle);
  loop.endChange();
}

export function link(loop: Loop, index: u32, handle: u32): void {
  const queue = loop.queue(index);
  const record = Record.of(handle);
  assert(!(record.order & QUEUED), "a record cannot be queued twice");
  record.order |= QUEUED;
  record.links.previous = queue.last;
  record.links.next = NO_HANDLE;
  if (queue.last) Record.of(queue.last).links.next = handle;
  else queue.first = handle;
  queue.last = handle;
  loop.occupied |= 1 << index;
  loop.queuedCount++;
}

export function dequeue(loop: Loop, handle: u32): void {
  loop.beginChange();
  unlink(loop, handle);
  loop.endChange();
}

export function unlink(loop: Loop, handle: u32): void {
  const record = Record.of(handle);
  assert(record.order & QUEUED, "the record is in no queue");
  const previous = record.links.previous;
  const next = record.links.next;
  record.order &= ~QUEUED;
  record.repeat = 0;
  loop.queuedCount--;
  if (previous) Record.of(previous).links.next = next;
  if (next) Record.of(next).links.previous = previous;

  // A record does not know its queue, which matters only at the ends.
  for (let queues = previous && next ? 0 : loop.occupied; queues; queues &= queues - 1) {
    const queue = loop.queue(ctz(queues));
    if (queue.first === handle) queue.first = next;
    if (queue.last === handle) queue.last = previous;
    if (!queue.first) loop.occupied &= ~(1 << ctz(queues));
  }
}
