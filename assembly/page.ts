import { Eight } from "./eight";
import { Key, NEVER, STOPPED } from "./key";
import { NO_KEEPALIVE, PAGE_RECORDS, PAGE_SHIFT, PERIODIC_TREE } from "./layout";
import { UNIT_BYTES } from "./memory";

export const GROUP_RECORDS: u32 = 8;
export const GROUP_COUNT: u32 = PAGE_RECORDS / GROUP_RECORDS;
const PAGE_BYTES: u32 = 4 * UNIT_BYTES;

// A page is its fields, the bounds of its groups, and its records. Each part starts a cache line.
const BOUNDS_OFFSET: u32 = 128;
const RECORDS_OFFSET: u32 = 256;

/** A flag in the lowest bits of a start order, as NO_KEEPALIVE is. */
export const QUEUED: i64 = 2;

/** This leaves 2^61 start orders, which last for 70 years at a billion starts a second. */
export const ORDER_STEP: i64 = 4;

/** Precedes every start order, and so is a bound on them that is always true. */
export const ANY_ORDER: i64 = 0;

@unmanaged
export class Record {
  /** STOPPED, or NEVER for an active watcher that has none. */
  deadline: Key;

  /** While it is in a pending queue, its links take this place. */
  repeat: f64;
  order: i64;

  @inline
  static of(handle: u32): Record {
    return Page.of(handle).record(handle & (PAGE_RECORDS - 1));
  }

  @inline
  get links(): Links {
    return changetype<Links>(changetype<usize>(this) + offsetof<Record>("repeat"));
  }
}

@unmanaged
export class Links {
  previous: u32;
  next: u32;
}

/** What the core needs to renew a periodic by itself. */
@unmanaged
export class Series {
  offset: f64;

  /** 0 if the host must find its next time. */
  interval: f64;
  queue: u32;

  /** For preloading: a periodic that was last queued some way behind it. */
  follower: u32;

  /** A page of periodics is twice as long, and has one for each record in its second half. */
  @inline
  static of(handle: u32): Series {
    return changetype<Series>(changetype<usize>(Record.of(handle)) + PAGE_BYTES);
  }
}

export function pageBytesIn(tree: u32): u32 {
  return tree === PERIODIC_TREE ? 2 * PAGE_BYTES : PAGE_BYTES;
}

/** How many records of a loop or a pool are active. See `counts.ts` for those that are due. */
@unmanaged
export class Counts {
  active: u32;
  due: u32;
  dueOneShots: u32;
}

/** 128 records of one owner and one tree, with their bounds. */
@unmanaged
export class Page extends Counts {
  /** The first page of its owner, which has the counts for all of them. */
  first: Page;

  /** In a first page, NO_KEEPALIVE if that holds for all its owner's records. */
  flags: i32;
  owner: u32;
  firstId: u32;
  tree: u32;
  leaf: u32;

  /** Its own active records. A page that has none needs no scan. */
  activeHere: u32;

  /** No deadline in it is earlier than `bound`, and none that equals it has a lower start order. */
  bound: Key;
  order: i64;

  /** A bit for each record that has been deferred in this expiry. */
  private deferredLow: u64;
  private deferredHigh: u64;

  /** Like `bound` and `order`, for those. The other bounds need not cover them until it ends. */
  deferredBound: Key;
  deferredOrder: i64;
  nextDeferred: Page;
  nextOfOwner: Page;

  /** A handle begins with its page's address, in units. */
  @inline
  static of(handle: u32): Page {
    return changetype<Page>((handle >> PAGE_SHIFT) * UNIT_BYTES);
  }

  @inline
  static idOf(handle: u32): u32 {
    return Page.of(handle).firstId + (handle & (PAGE_RECORDS - 1));
  }

  @inline
  static groupOf(handle: u32): u32 {
    return (handle & (PAGE_RECORDS - 1)) / GROUP_RECORDS;
  }

  @inline
  static groupBoundOf(handle: u32): Key {
    return Page.of(handle).groupBound(Page.groupOf(handle));
  }

  @inline
  static keepsAlive(handle: u32): bool {
    return !((<i32>Record.of(handle).order | Page.of(handle).first.flags) & NO_KEEPALIVE);
  }

  /** Watchers that have no deadline share the pages of timers. */
  @inline
  get holdsTimers(): bool {
    return this.tree !== PERIODIC_TREE;
  }

  @inline
  get firstHandle(): u32 {
    return (changetype<u32>(this) / UNIT_BYTES) << PAGE_SHIFT;
  }

  @inline
  record(index: u32): Record {
    return changetype<Record>(changetype<u32>(this) + RECORDS_OFFSET + index * offsetof<Record>());
  }

  @inline
  groupBound(group: u32): Key {
    return load<Key>(changetype<usize>(this) + group * sizeof<Key>(), BOUNDS_OFFSET);
  }

  @inline
  setGroupBound(group: u32, bound: Key): void {
    store<Key>(changetype<usize>(this) + group * sizeof<Key>(), bound, BOUNDS_OFFSET);
  }

  /** A bit for each group that may hold a deadline up to `limit`. */
  groupsUpTo(limit: Key): u32 {
    const bounds = changetype<usize>(this) + BOUNDS_OFFSET;
    return Eight.upTo(bounds, 8, limit) | (Eight.upTo(bounds + 64, 8, limit) << 8);
  }

  lowestGroupBound(): Key {
    const bounds = changetype<usize>(this) + BOUNDS_OFFSET;
    return min(Eight.lowest(bounds, 8), Eight.lowest(bounds + 64, 8));
  }

  /** A bit for each record of a group whose deadline is up to `limit`. */
  @inline
  recordsUpTo(group: u32, limit: Key): u32 {
    return Eight.upTo(changetype<usize>(this.record(group * GROUP_RECORDS)), 24, limit);
  }

  @inline
  earliestIn(group: u32): Key {
    return min(Eight.lowest(changetype<usize>(this.record(group * GROUP_RECORDS)), 24), NEVER);
  }

  @inline
  earliestAfter(group: u32, limit: Key): Key {
    return min(
      Eight.lowestAfter(changetype<usize>(this.record(group * GROUP_RECORDS)), 24, limit),
      NEVER,
    );
  }

  @inline
  get hasDeferred(): bool {
    return (this.deferredLow | this.deferredHigh) !== 0;
  }

  /** A bit for each deferred record of a group. */
  @inline
  deferredIn(group: u32): u32 {
    return load<u8>(changetype<usize>(this) + group, offsetof<Page>("deferredLow"));
  }

  @inline
  setDeferredIn(group: u32, records: u32): void {
    store<u8>(changetype<usize>(this) + group, records, offsetof<Page>("deferredLow"));
  }

  @inline
  isDeferred(index: u32): bool {
    return <bool>((this.deferredIn(index / GROUP_RECORDS) >> (index % GROUP_RECORDS)) & 1);
  }

  /** Makes every record of a zeroed page a stopped one. */
  clear(): void {
    this.bound = NEVER;
    for (let group: u32 = 0; group < GROUP_COUNT; group++) this.setGroupBound(group, NEVER);
    for (let index = 0; index < PAGE_RECORDS; index++) this.record(index).deadline = STOPPED;
  }
}

export const NO_PAGE = changetype<Page>(0);
