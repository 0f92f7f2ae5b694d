// Sorts one bucket's timers in linear time, in scratch memory that stays in the cache.
//
// Deadlines that share a bucket are nearly always spread evenly, so each is first placed by where it
// lies between the earliest and the latest. Insertion then mends the few that collided. Where many
// did, it gives up.

import { HeapNode, NODE_BYTES } from "./heap";
import { Record } from "./record";

export const SORT_CAPACITY: u32 = 1024;

/** Enough to sort 32 timers from any order. */
const MOVES_PER_TIMER = 16;

const GATHERED = memory.data(SORT_CAPACITY * NODE_BYTES, 8);
const SORTED = memory.data(SORT_CAPACITY * NODE_BYTES, 8);
const SLOT_ENDS = memory.data(SORT_CAPACITY * sizeof<u32>(), 4);

function nodeAt(nodes: usize, index: u32): HeapNode {
  return changetype<HeapNode>(nodes + index * NODE_BYTES);
}

export function gather(index: u32, record: Record, handle: u32): void {
  nodeAt(GATHERED, index).fill(record.deadline, record, handle);
}

export function sorted(index: u32): HeapNode {
  return nodeAt(SORTED, index);
}

/** Moves the first `count` gathered timers to `sorted`. Returns whether they are surely in order. */
export function sortGathered(count: u32): bool {
  spread(count);
  let movesLeft = <i32>count * MOVES_PER_TIMER;
  for (let index: u32 = 1; index < count && movesLeft > 0; index++) {
    const deadline = sorted(index).deadline;
    const record = sorted(index).record;
    const handle = sorted(index).handle;
    let hole = index;
    for (; hole && !sorted(hole - 1).precedes(deadline, record); hole--) {
      const before = sorted(hole - 1);
      sorted(hole).fill(before.deadline, before.record, before.handle);
      movesLeft--;
    }
    sorted(hole).fill(deadline, record, handle);
  }
  return movesLeft > 0;
}

/** A stable counting sort, into as many slots of equal width as there are timers. */
function spread(count: u32): void {
  let earliest: f64 = Infinity;
  let latest: f64 = -Infinity;
  for (let index: u32 = 0; index < count; index++) {
    const deadline = nodeAt(GATHERED, index).deadline;
    if (deadline < earliest) earliest = deadline;
    if (deadline > latest) latest = deadline;
    store<u32>(SLOT_ENDS + index * sizeof<u32>(), 0);
  }
  const slotsPerSecond = <f64>count / (latest - earliest);

  for (let index: u32 = 0; index < count; index++) {
    const seconds = nodeAt(GATHERED, index).deadline - earliest;
    const slot = inline.always(slotOf(seconds * slotsPerSecond, count));
    store<u32>(slot, load<u32>(slot) + 1);
  }
  let end: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    end += load<u32>(SLOT_ENDS + index * sizeof<u32>());
    store<u32>(SLOT_ENDS + index * sizeof<u32>(), end);
  }
  for (let index = count; index; index--) {
    const node = nodeAt(GATHERED, index - 1);
    const seconds = node.deadline - earliest;
    const slot = inline.always(slotOf(seconds * slotsPerSecond, count));
    const position = load<u32>(slot) - 1;
    store<u32>(slot, position);
    sorted(position).fill(node.deadline, node.record, node.handle);
  }
}

// The conversion saturates, and makes 0 of the NaN that equal deadlines lead to.
function slotOf(slots: f64, count: u32): usize {
  return SLOT_ENDS + min(<u32>slots, count - 1) * sizeof<u32>();
}
