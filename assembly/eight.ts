import { Key } from "./key";

/** Eight keys, `stride` bytes apart. These have no loop and no branch, and are always inlined. */
export class Eight {
  /** A bit for each key that is up to `limit`. */
  @inline
  static upTo(first: usize, stride: u32, limit: Key): u32 {
    return (
      Eight.fourUpTo(first, stride, limit) + 16 * Eight.fourUpTo(first + 4 * stride, stride, limit)
    );
  }

  @inline
  static lowest(first: usize, stride: u32): Key {
    return min(Eight.lowestOfFour(first, stride), Eight.lowestOfFour(first + 4 * stride, stride));
  }

  /** Counted from just after the limit and without a sign, the keys up to it are the highest. */
  @inline
  static lowestAfter(first: usize, stride: u32, limit: Key): Key {
    const from = limit + 1;
    const nearest = min(
      Eight.nearestOfFour(first, stride, from),
      Eight.nearestOfFour(first + 4 * stride, stride, from),
    );
    return <Key>min(nearest, <u64>(i64.MAX_VALUE - from)) + from;
  }

  @inline
  static fourUpTo(first: usize, stride: u32, limit: Key): u32 {
    const low = <u32>(load<Key>(first) <= limit) + 2 * <u32>(load<Key>(first + stride) <= limit);
    const high =
      <u32>(load<Key>(first + 2 * stride) <= limit) +
      2 * <u32>(load<Key>(first + 3 * stride) <= limit);
    return low + 4 * high;
  }

  @inline
  static lowestOfFour(first: usize, stride: u32): Key {
    return min(
      min(load<Key>(first), load<Key>(first + stride)),
      min(load<Key>(first + 2 * stride), load<Key>(first + 3 * stride)),
    );
  }

  @inline
  static nearestOfFour(first: usize, stride: u32, from: Key): u64 {
    return min(
      min<u64>(load<Key>(first) - from, load<Key>(first + stride) - from),
      min<u64>(load<Key>(first + 2 * stride) - from, load<Key>(first + 3 * stride) - from),
    );
  }
}
