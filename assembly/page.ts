import { flip, Key, NEVER } from "./key";
import {
  GROUP_SHIFT,
  PAGE_BOUND,
  PAGE_DEFERRED,
  PAGE_FIRST_RECORD,
  PAGE_RECORDS,
  PAGE_SHIFT,
  RECORD_BYTES,
  STOPPED,
  UNIT_BYTES,
} from "./layout";
import { Record } from "./record";

export const PAGE_BYTES: u32 = PAGE_FIRST_RECORD + PAGE_RECORDS * RECORD_BYTES;
export const GROUP_RECORDS: u32 = 1 << GROUP_SHIFT;
export const GROUP_COUNT: u32 = PAGE_RECORDS >> GROUP_SHIFT;

/** The fields follow the bounds of the groups, and come before the records. See `layout.ts`. */
@unmanaged
export class Page {
  /** No deadline in it is earlier than `bound`, and none that equals it has a lower start order. */
  bound: f64;
  order: i64;

  /** For the host: whose records these are, and the id that it has given to the first. */
  owner: u32;
  firstId: u32;

  tree: u32;
  leaf: u32;

  /** A bit for each record that has been deferred in this expiry. */
  deferredLow: u64;
  deferredHigh: u64;

  /** Like `bound` and `order`, for those. The other bounds need not cover them until it ends. */
  deferredKey: Key;
  deferredOrder: i64;

  @inline
  static of(handle: u32): Page {
    return Page.at((handle >> PAGE_SHIFT) * UNIT_BYTES);
  }

  @inline
  static at(block: usize): Page {
    return changetype<Page>(block + PAGE_BOUND);
  }

  @inline
  get block(): usize {
    return changetype<usize>(this) - PAGE_BOUND;
  }

  @inline
  get firstHandle(): u32 {
    return (<u32>this.block / UNIT_BYTES) << PAGE_SHIFT;
  }

  @inline
  get hasDeferred(): bool {
    return (this.deferredLow | this.deferredHigh) !== 0;
  }

  @inline
  record(index: u32): Record {
    return changetype<Record>(this.block + PAGE_FIRST_RECORD + index * RECORD_BYTES);
  }

  @inline
  groupBound(group: u32): Key {
    return flip(load<i64>(this.block + group * 8));
  }

  @inline
  setGroupBound(group: u32, key: Key): void {
    store<i64>(this.block + group * 8, flip(key));
  }

  /** The address of a group's byte of deferred bits. */
  @inline
  deferredBits(group: u32): usize {
    return this.block + PAGE_DEFERRED + group;
  }

  /** A record's key, or NEVER while it is deferred. */
  @inline
  keyInExpiry(index: u32): Key {
    const isDeferred = (load<u8>(this.deferredBits(index >> GROUP_SHIFT)) >> <u8>(index & 7)) & 1;
    return select(NEVER, this.record(index).key, isDeferred);
  }

  /** A bit for each group that may hold a deadline up to `limit`. */
  groupsUpTo(limit: Key): u32 {
    let groups: u32 = 0;
    for (let group: u32 = 0; group < GROUP_COUNT; group++) {
      groups |= (<u32>(this.groupBound(group) <= limit)) << group;
    }
    return groups;
  }

  /** Makes every record of a zeroed page a stopped one. */
  clear(): void {
    this.bound = Infinity;
    for (let group: u32 = 0; group < GROUP_COUNT; group++) this.setGroupBound(group, NEVER);
    for (let index = 0; index < PAGE_RECORDS; index++) {
      store<u32>(changetype<usize>(this.record(index)), STOPPED, 4);
    }
  }
}

export function recordOf(handle: u32): Record {
  return Page.of(handle).record(handle & (PAGE_RECORDS - 1));
}
