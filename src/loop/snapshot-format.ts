// The bytes of `TimerPool.snapshot()`, as docs/loop/durable.md lays them out. Users keep them for ever,
// so any change needs a new version, and this one must stay readable.

import { wrongType } from "../common/arguments.js";
import { crc32 } from "../common/crc32.js";
import { MAX_ID } from "../core/layout.js";

/** "EVTP" */
const MAGIC = 0x45565450;
const VERSION = 1;

const VERSION_AT = 4;
const TIMER_COUNT_AT = 8;
const PENDING_COUNT_AT = 12;
const ORIGIN_AT = 16;
const HEADER_BYTES = 24;

const DEADLINE_AT = 4;
const REPEAT_AT = 12;
const TIMER_BYTES = 20;

const ID_BYTES = 4;
const CHECKSUM_BYTES = 4;

export interface Snapshot {
  /** The wall time that deadlines count from. Epoch times are too coarse to keep near ones apart. */
  readonly origin: number;
  /** The ids that are active or have a repeat, in start order. */
  readonly ids: readonly number[];
  /** For each of `ids`. NaN if it is not active. */
  readonly deadlines: readonly number[];
  readonly repeats: readonly number[];
  /** The ids that are waiting for their callback, in turn. */
  readonly pending: readonly number[];
}

function byteLengthOf(timerCount: number, pendingCount: number): number {
  return HEADER_BYTES + timerCount * TIMER_BYTES + pendingCount * ID_BYTES + CHECKSUM_BYTES;
}

export function encodeSnapshot({ origin, ids, deadlines, repeats, pending }: Snapshot): Uint8Array {
  const bytes = new Uint8Array(byteLengthOf(ids.length, pending.length));
  const view = new DataView(bytes.buffer);
  view.setUint32(0, MAGIC);
  view.setUint32(VERSION_AT, VERSION);
  view.setUint32(TIMER_COUNT_AT, ids.length);
  view.setUint32(PENDING_COUNT_AT, pending.length);
  view.setFloat64(ORIGIN_AT, origin);

  let at = HEADER_BYTES;
  ids.forEach((id, index) => {
    view.setUint32(at, id);
    view.setFloat64(at + DEADLINE_AT, deadlines[index] as number);
    view.setFloat64(at + REPEAT_AT, repeats[index] as number);
    at += TIMER_BYTES;
  });
  for (const id of pending) {
    view.setUint32(at, id);
    at += ID_BYTES;
  }
  view.setUint32(at, crc32(bytes.subarray(0, at)));
  return bytes;
}

/** Throws unless all of it is sound. `name` is for errors. */
export function decodeSnapshot(bytes: Uint8Array, name: string): Snapshot {
  function demand(holds: boolean, problem: string): void {
    if (!holds) throw new RangeError(`${name} ${problem}`);
  }

  // By its tag, because bytes from another realm are no `instanceof Uint8Array`.
  if (bytes?.[Symbol.toStringTag] !== "Uint8Array") throw wrongType(name, "a Uint8Array", bytes);
  demand(bytes.length >= byteLengthOf(0, 0), "is truncated");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  demand(view.getUint32(0) === MAGIC, "is not a snapshot of a timer pool");
  const version = view.getUint32(VERSION_AT);
  demand(version === VERSION, `has version ${version}, but this evwasm reads only ${VERSION}`);

  const timerCount = view.getUint32(TIMER_COUNT_AT);
  const end = byteLengthOf(timerCount, view.getUint32(PENDING_COUNT_AT)) - CHECKSUM_BYTES;
  const excess = bytes.length - CHECKSUM_BYTES - end;
  demand(excess >= 0, "is truncated");
  demand(excess === 0 && view.getUint32(end) === crc32(bytes.subarray(0, end)), "is corrupt");

  const origin = view.getFloat64(ORIGIN_AT);
  const ids: number[] = [];
  const deadlines: number[] = [];
  const repeats: number[] = [];
  const pending: number[] = [];
  let at = HEADER_BYTES;
  for (; ids.length < timerCount; at += TIMER_BYTES) {
    ids.push(view.getUint32(at));
    deadlines.push(view.getFloat64(at + DEADLINE_AT));
    repeats.push(view.getFloat64(at + REPEAT_AT));
  }
  for (; at < end; at += ID_BYTES) pending.push(view.getUint32(at));

  const hasValidIds = [ids, pending].every((list) =>
    Uint32Array.from(list)
      .sort()
      .every((id, index, sorted) => id <= MAX_ID && id !== sorted[index - 1]),
  );
  const hasValidTimes = Number.isFinite(origin) && repeats.every((repeat) => repeat >= 0);
  demand(hasValidIds && hasValidTimes, "is corrupt");
  return { origin, ids, deadlines, repeats, pending };
}
