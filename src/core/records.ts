// Reads and writes records and their pages where they lie. Byte offsets are shifted by 3 for
// `doubles` and by 2 for `words`.

import type { Handle } from "./exports.js";
import { doubles, words } from "./instance.js";
import {
  GROUP_SHIFT,
  PAGE_BOUND,
  PAGE_DEFERRED,
  PAGE_FIRST_ID,
  PAGE_FIRST_RECORD,
  PAGE_ORDER,
  PAGE_OWNER,
  PAGE_RECORDS,
  PAGE_SHIFT,
  PAGE_TREE,
  RECORD_BYTES,
  RECORD_ORDER,
  RECORD_REPEAT,
  STOPPED,
  UNIT_BYTES,
} from "./layout.js";

/** Where in `doubles` a record begins. */
export function recordAt(handle: Handle): number {
  return (
    (handle >> PAGE_SHIFT) * (UNIT_BYTES >> 3) +
    (handle & (PAGE_RECORDS - 1)) * (RECORD_BYTES >> 3) +
    (PAGE_FIRST_RECORD >> 3)
  );
}

/** NaN while it is stopped, and Infinity for an active watcher that has no deadline. */
export function deadlineOf(handle: Handle): number {
  return doubles[recordAt(handle)] as number;
}

export function isActive(handle: Handle): boolean {
  return !Number.isNaN(deadlineOf(handle));
}

/** A NaN that was stored as a double could have any bits. */
export function markStopped(at: number): void {
  words[2 * at + 1] = STOPPED;
}

export function orderOf(handle: Handle): number {
  return doubles[recordAt(handle) + (RECORD_ORDER >> 3)] as number;
}

export function repeatOf(handle: Handle): number {
  return doubles[recordAt(handle) + (RECORD_REPEAT >> 3)] as number;
}

export function setRepeat(handle: Handle, repeat: number): void {
  doubles[recordAt(handle) + (RECORD_REPEAT >> 3)] = repeat;
}

function pageWord(handle: Handle, offset: number): number {
  return words[(handle >> PAGE_SHIFT) * (UNIT_BYTES >> 2) + (offset >> 2)] as number;
}

export function ownerOf(handle: Handle): number {
  return pageWord(handle, PAGE_OWNER);
}

export function idOf(handle: Handle): number {
  return pageWord(handle, PAGE_FIRST_ID) + (handle & (PAGE_RECORDS - 1));
}

export function treeOf(handle: Handle): number {
  return pageWord(handle, PAGE_TREE);
}

export function isDeferred(handle: Handle): boolean {
  const index = handle & (PAGE_RECORDS - 1);
  return ((pageWord(handle, PAGE_DEFERRED + (index >> 3)) >> index) & 1) === 1;
}

/** Lowers the bound of a record's group to its deadline. Returns whether its page's must follow. */
export function lowerGroupBound(handle: Handle): boolean {
  const deadline = deadlineOf(handle);
  const page = (handle >> PAGE_SHIFT) * (UNIT_BYTES >> 3);
  const group = page + ((handle & (PAGE_RECORDS - 1)) >> GROUP_SHIFT);
  if (deadline > (doubles[group] as number)) return false;
  doubles[group] = deadline;
  const bound = doubles[page + (PAGE_BOUND >> 3)] as number;
  if (deadline !== bound) return deadline < bound;
  return orderOf(handle) < (doubles[page + (PAGE_ORDER >> 3)] as number);
}
