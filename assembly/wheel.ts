// Buckets that grow coarser with distance, as in a radix heap.
//
// A timer's key is its deadline's bit pattern followed by its start order; positive doubles order
// like their bits. Keys are read in 6-bit digits. A timer is filed under the highest digit in which
// its key differs from the cursor, so bucket order is key order, with no tick length and no horizon.
// Opening the first bucket moves the cursor into it, which spreads its timers over finer buckets.
// Start order is part of the key, so a million equal deadlines divide like any others.

import { BUCKET_BYTES, Bucket } from "./bucket";
import { demand, Fault } from "./fault";
import { allocateForCaller } from "./memory";
import { Record } from "./record";
import { RecordTable } from "./record-table";

const DIGIT_BITS: u32 = 6;
const DIGITS: u32 = 1 << DIGIT_BITS;
const SEQUENCE_LEVELS: u32 = 10;
const DEADLINE_LEVELS: u32 = 11;

const LEVELS: u32 = SEQUENCE_LEVELS + DEADLINE_LEVELS;
export const BUCKET_COUNT: i32 = LEVELS * DIGITS;
export const WHEEL_BYTES: u32 = 1 << 15;

/**
 * No key beyond the cursor leads to this bucket, and it comes first. So it can hold, in order, timers
 * that the cursor has passed before their time.
 */
export const PASSED: i32 = 0;

/** In place of a bucket index: the key is not beyond the cursor. Less than every index. */
export const BEHIND_CURSOR: i32 = -1;

/** In place of a bucket index: there is no such bucket. Greater than every index. */
export const NO_BUCKET: i32 = BUCKET_COUNT;

// After the fields come a mask of occupied buckets for each level, and then the buckets.
const MASKS_OFFSET: u32 = (offsetof<Wheel>() + 7) & ~7;
const BUCKETS_OFFSET: u32 = MASKS_OFFSET + LEVELS * 8;

@unmanaged
export class Wheel {
  private cursorDeadline: f64;
  private cursorSequence: u64;
  private occupiedLevels: u32;

  /** Returns the null pointer when memory is short. */
  static create(now: f64): Wheel {
    if (BUCKETS_OFFSET + BUCKET_COUNT * BUCKET_BYTES > WHEEL_BYTES)
      ERROR("a wheel outgrew its block");
    const block = allocateForCaller(WHEEL_BYTES);
    if (block) changetype<Wheel>(block).cursorDeadline = now;
    return changetype<Wheel>(block);
  }

  /** The lowest index at the level of `index`. */
  @inline
  static levelStart(index: i32): i32 {
    return index & ~(DIGITS - 1);
  }

  @inline
  bucket(index: i32): Bucket {
    return changetype<Bucket>(changetype<usize>(this) + BUCKETS_OFFSET + index * BUCKET_BYTES);
  }

  @inline
  indexOf(record: Record): i32 {
    const deadline = record.deadline;
    if (deadline > this.cursorDeadline) {
      const cursor = reinterpret<u64>(this.cursorDeadline);
      return SEQUENCE_LEVELS * DIGITS + Wheel.digitIndex(reinterpret<u64>(deadline), cursor);
    }
    if (deadline === this.cursorDeadline && record.sequence > this.cursorSequence) {
      return Wheel.digitIndex(record.sequence, this.cursorSequence);
    }
    return BEHIND_CURSOR;
  }

  @inline
  add(index: i32, record: Record, handle: u32, table: RecordTable): void {
    const bucket = this.bucket(index);
    if (!bucket.length) this.markOccupied(index);
    bucket.add(record, handle, table);
  }

  /** The occupied bucket with the lowest keys, or NO_BUCKET. */
  get first(): i32 {
    if (!this.occupiedLevels) return NO_BUCKET;
    const level = ctz(this.occupiedLevels);
    return level * DIGITS + <u32>ctz(this.mask(level));
  }

  /** The first occupied bucket from `index` on, going round at the end, or NO_BUCKET. */
  nextOccupied(index: i32): i32 {
    let digits: u64 = ~(<u64>0) << (index & (DIGITS - 1));
    for (let level = <u32>index / DIGITS; level < LEVELS; level++) {
      digits &= this.mask(level);
      if (digits) return level * DIGITS + <u32>ctz(digits);
      digits = ~(<u64>0);
    }
    return this.first;
  }

  /** Moves the cursor onto a key that comes before every bucket but PASSED. */
  pass(record: Record): void {
    this.cursorDeadline = record.deadline;
    this.cursorSequence = record.sequence;
  }

  /** Moves the cursor into the first bucket beyond it, and that bucket's entries to `target`. */
  open(index: i32, target: Bucket): void {
    const level = <u32>index / DIGITS;
    target.adopt(this.bucket(index));
    this.markEmpty(index);

    if (level >= SEQUENCE_LEVELS) {
      this.cursorDeadline = target.earliest;
      this.cursorSequence = 0;
    } else {
      const shift = <u64>(level * DIGIT_BITS);
      const higherDigits = (this.cursorSequence >> shift) & ~(<u64>DIGITS - 1);
      this.cursorSequence = (higherDigits | (index & (DIGITS - 1))) << shift;
    }
  }

  markEmpty(index: i32): void {
    const level = <u32>index / DIGITS;
    const mask = this.mask(level) & ~((<u64>1) << (index & (DIGITS - 1)));
    this.setMask(level, mask);
    if (!mask) this.occupiedLevels &= ~(1 << level);
  }

  verify(): void {
    demand(this.cursorDeadline >= 0, Fault.CursorIsNegative);
    for (let index = 0; index < BUCKET_COUNT; index++) {
      const level = <u32>index / DIGITS;
      const mask = this.mask(level);
      const bucket = this.bucket(index);
      const occupied = <bool>((mask >> (index & (DIGITS - 1))) & 1);
      demand(occupied === bucket.length > 0, Fault.BucketMaskIsWrong);
      demand(<bool>((this.occupiedLevels >> level) & 1) === mask > 0, Fault.LevelMaskIsWrong);
      if (!occupied) continue;
      const fits = index === PASSED ? bucket.isInOrder : this.belongs(bucket.earliest, index);
      demand(fits, Fault.BucketIsOutOfPlace);
    }
  }

  private belongs(deadline: f64, index: i32): bool {
    const deadlineIndex = index - <i32>(SEQUENCE_LEVELS * DIGITS);
    if (deadlineIndex < 0) return deadline === this.cursorDeadline;
    if (!(deadline > this.cursorDeadline)) return false;
    const cursor = reinterpret<u64>(this.cursorDeadline);
    return Wheel.digitIndex(reinterpret<u64>(deadline), cursor) === deadlineIndex;
  }

  @inline
  private static digitIndex(key: u64, cursor: u64): i32 {
    const level = <u32>(63 - clz(key ^ cursor)) / DIGIT_BITS;
    return level * DIGITS + (<u32>(key >> (level * DIGIT_BITS)) & (DIGITS - 1));
  }

  private markOccupied(index: i32): void {
    const level = <u32>index / DIGITS;
    this.setMask(level, this.mask(level) | ((<u64>1) << (index & (DIGITS - 1))));
    this.occupiedLevels |= 1 << level;
  }

  @inline
  private mask(level: u32): u64 {
    return load<u64>(changetype<usize>(this) + level * 8, MASKS_OFFSET);
  }

  @inline
  private setMask(level: u32, mask: u64): void {
    store<u64>(changetype<usize>(this) + level * 8, mask, MASKS_OFFSET);
  }
}
