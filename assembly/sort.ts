// The due batch, and its sort. This space serves all loops, so each copies its batch at once.
//
// Each timer is first placed by where its key lies between the lowest and the highest, in linear
// time. Insertion then mends the few that collided.

import { Key, precedes } from "./key";

export const BATCH_CAPACITY: u32 = 8192;

/** Up to this many timers in one place are left to insertion. */
const FEW: u32 = 16;

@unmanaged
class Entry {
  key: Key;
  order: i64;
  handle: u32;

  @inline
  set(key: Key, order: i64, handle: u32): void {
    this.key = key;
    this.order = order;
    this.handle = handle;
  }
}

const ENTRY_BYTES: u32 = 24;
const ENTRIES = memory.data(BATCH_CAPACITY * ENTRY_BYTES, 8);
const PLACED = memory.data(BATCH_CAPACITY * ENTRY_BYTES, 8);

/** How many timers each slot gets, and then where its next one goes. */
const SLOTS = memory.data(2 * BATCH_CAPACITY * sizeof<u32>(), 4);

export let batchLength: u32 = 0;

export function clearBatch(): void {
  batchLength = 0;
}

export function addToBatch(key: Key, order: i64, handle: u32): void {
  assert(batchLength < BATCH_CAPACITY, "the due batch overflows");
  changetype<Entry>(ENTRIES + batchLength++ * ENTRY_BYTES).set(key, order, handle);
}

/** Returns its length. */
export function sortBatch(): u32 {
  const end = ENTRIES + batchLength * ENTRY_BYTES;
  if (!isSorted(end)) {
    distribute(ENTRIES, end, offsetof<Entry>("key"));
    insertEach(end);
  }
  return batchLength;
}

/** Writes its handles, and returns where they end. */
export function copyBatch(target: usize): usize {
  for (let index: u32 = 0; index < batchLength; index++) {
    store<u32>(target + index * sizeof<u32>(), handleAt(index));
  }
  return target + batchLength * sizeof<u32>();
}

export function handleAt(index: u32): u32 {
  return changetype<Entry>(ENTRIES + index * ENTRY_BYTES).handle;
}

function follows(address: usize, key: Key, order: i64): bool {
  const entry = changetype<Entry>(address);
  return precedes(key, order, entry.key, entry.order);
}

function isSorted(end: usize): bool {
  for (let at = ENTRIES + ENTRY_BYTES; at < end; at += ENTRY_BYTES) {
    const entry = changetype<Entry>(at);
    if (follows(at - ENTRY_BYTES, entry.key, entry.order)) return false;
  }
  return true;
}

/** A counting sort by the highest bits in which one field differs. It goes on into crowded slots. */
function distribute(first: usize, end: usize, field: usize): void {
  const count = <u32>(end - first) / ENTRY_BYTES;
  if (count <= FEW) return;
  let lowest = i64.MAX_VALUE;
  let highest = i64.MIN_VALUE;
  for (let at = first; at < end; at += ENTRY_BYTES) {
    lowest = min(lowest, load<i64>(at + field));
    highest = max(highest, load<i64>(at + field));
  }
  if (lowest === highest) {
    if (field === offsetof<Entry>("key")) distribute(first, end, offsetof<Entry>("order"));
    return;
  }

  const shift = max(clz(<i64>count) - clz(highest - lowest), 0);
  const lastSlot = slotOf(highest, lowest, shift);
  memory.fill(SLOTS, 0, lastSlot + 4 - SLOTS);
  for (let at = first; at < end; at += ENTRY_BYTES) {
    const slot = slotOf(load<i64>(at + field), lowest, shift);
    store<u32>(slot, load<u32>(slot) + 1);
  }
  let fullest: u32 = 0;
  for (let slot = SLOTS, place = PLACED; slot <= lastSlot; slot += 4) {
    const length = load<u32>(slot);
    store<usize>(slot, place);
    place += length * ENTRY_BYTES;
    fullest = max(fullest, length);
  }
  for (let at = first; at < end; at += ENTRY_BYTES) {
    const slot = slotOf(load<i64>(at + field), lowest, shift);
    const entry = changetype<Entry>(at);
    const place = load<usize>(slot);
    store<usize>(slot, place + ENTRY_BYTES);
    changetype<Entry>(place).set(entry.key, entry.order, entry.handle);
  }
  memory.copy(first, PLACED, end - first);

  for (let from = first, to = first; fullest > FEW && from < end; from = to) {
    const slot = slotOf(load<i64>(from + field), lowest, shift);
    while (to < end && slotOf(load<i64>(to + field), lowest, shift) === slot) {
      to += ENTRY_BYTES;
    }
    distribute(from, to, field);
  }
}

function slotOf(value: i64, lowest: i64, shift: i64): usize {
  return SLOTS + <usize>((value - lowest) >>> shift) * 4;
}

function insertEach(end: usize): void {
  for (let at = ENTRIES + ENTRY_BYTES; at < end; at += ENTRY_BYTES) {
    const key = changetype<Entry>(at).key;
    const order = changetype<Entry>(at).order;
    const handle = changetype<Entry>(at).handle;
    let hole = at;
    while (hole > ENTRIES && follows(hole - ENTRY_BYTES, key, order)) {
      const before = changetype<Entry>(hole - ENTRY_BYTES);
      changetype<Entry>(hole).set(before.key, before.order, before.handle);
      hole -= ENTRY_BYTES;
    }
    changetype<Entry>(hole).set(key, order, handle);
  }
}
