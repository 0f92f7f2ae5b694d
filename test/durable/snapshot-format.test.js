import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { crc32 } from "node:zlib";
import { RUN_NOWAIT } from "evwasm";
import { expect, it } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

// Written by the first release. It must never be written again.
const VERSION_1 = readFileSync(new URL("fixtures/snapshot-v1.bin", import.meta.url));
const EPOCH = 1_800_000_000;
const MAX_ID = 2 ** 25 - 1;

const CONTENTS = {
  origin: EPOCH,
  timers: [
    [MAX_ID, 60, 0],
    [3, 60, 0],
    [200, 20.5, 0],
    [4, Infinity, 0],
    [5, NaN, 30],
    [6, 102, 100],
  ],
  pending: [9, 6],
};

/** A second writer, from the tables of docs/loop/durable.md. */
function write({ version = 1, origin, timers, pending }) {
  const field = (size, method) => (value) => {
    const bytes = Buffer.alloc(size);
    bytes[method](value);
    return bytes;
  };
  const [u32, f64] = [field(4, "writeUInt32BE"), field(8, "writeDoubleBE")];
  const body = Buffer.concat([
    Buffer.from("EVTP"),
    ...[version, timers.length, pending.length].map(u32),
    f64(origin),
    ...timers.flatMap(([id, deadline, repeat]) => [u32(id), f64(deadline), f64(repeat)]),
    ...pending.map(u32),
  ]);
  return Buffer.concat([body, u32(crc32(body))]);
}

/** Returns the error, after checking that the loop is as it was. */
function refusal(loop, restore) {
  const stats = loop.stats();
  try {
    loop.timerPool(noop, { restore });
  } catch (error) {
    expect(loop.stats()).toEqual(stats);
    return String(error);
  }
  return "accepted";
}

it("restores a version 1 snapshot", () => {
  const { loop, clock, log } = virtualLoop({ epoch: EPOCH + 30 });
  const pool = loop.timerPool((id) => log.push(id), { restore: VERSION_1 });
  loop.runSync(RUN_NOWAIT);
  expect(log.splice(0)).toEqual([9, 6, 200]);
  pool.again(5);
  expect([3, 4, 5, 6].map((id) => pool.remaining(id))).toEqual([30, Infinity, 30, 72]);
  clock.advance(72);
  loop.runSync(RUN_NOWAIT);
  expect(log).toEqual([MAX_ID, 3, 5, 6]);
  expect(pool.remaining(6)).toBe(100);
});

it("writes the documented layout", () => {
  const { loop } = virtualLoop({ epoch: EPOCH });
  const written = loop.timerPool(noop, { restore: VERSION_1 }).snapshot();
  // A stopped id has no place in the start order.
  const timers = CONTENTS.timers.toSorted((a, b) => Number.isNaN(b[1]) - Number.isNaN(a[1]));
  expect(Buffer.from(written)).toEqual(write({ ...CONTENTS, timers }));
  expect(VERSION_1).toEqual(write(CONTENTS));
});

it("reads bytes in the middle of a buffer, or from another realm", () => {
  const { loop } = virtualLoop();
  const inner = Buffer.concat([Buffer.alloc(3), VERSION_1, Buffer.alloc(3)]).subarray(3, -3);
  const foreign = runInNewContext("Uint8Array").from(VERSION_1);
  for (const restore of [inner, foreign]) expect(loop.timerPool(noop, { restore }).size).toBe(5);
});

it("refuses a snapshot that is cut off anywhere", () => {
  const { loop } = virtualLoop();
  for (let length = 0; length < VERSION_1.length; length++) {
    expect(refusal(loop, VERSION_1.subarray(0, length))).toBe(
      "RangeError: timerPool: options.restore is truncated",
    );
  }
});

it("refuses a snapshot with any one bit changed", () => {
  const { loop } = virtualLoop();
  for (let bit = 0; bit < VERSION_1.length * 8; bit++) {
    const damaged = Uint8Array.from(VERSION_1);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    const problem = bit < 16 * 8 ? /^RangeError: timerPool: options.restore/ : /is corrupt$/;
    expect(refusal(loop, damaged)).toMatch(problem);
  }
});

const changed = (change) => write({ ...CONTENTS, ...change });

it.each([
  ["a newer version", changed({ version: 2 }), "has version 2, but this evwasm reads only 1"],
  ["other bytes", new Uint8Array(100), "is not a snapshot of a timer pool"],
  ["bytes behind the end", Buffer.concat([VERSION_1, Buffer.alloc(1)]), "is corrupt"],
  ["too high an id", changed({ timers: [[MAX_ID + 1, 1, 0]] }), "is corrupt"],
  ["too high a pending id", changed({ pending: [MAX_ID + 1] }), "is corrupt"],
  ["one id twice", changed({ timers: [1, 2].map((after) => [1, after, 0]) }), "is corrupt"],
  ["a negative repeat", changed({ timers: [[1, 1, -1]] }), "is corrupt"],
  ["a repeat of NaN", changed({ timers: [[1, 1, NaN]] }), "is corrupt"],
  ["an infinite origin", changed({ origin: Infinity }), "is corrupt"],
])("refuses %s", (_, bytes, problem) => {
  const { loop } = virtualLoop();
  expect(refusal(loop, bytes)).toBe(`RangeError: timerPool: options.restore ${problem}`);
});

it.each([[null], ["EVTP"], [[1, 2]], [new ArrayBuffer(28)], [new Uint16Array(28)]])(
  "refuses %o, which is no Uint8Array",
  (value) => {
    const { loop } = virtualLoop();
    expect(refusal(loop, value)).toMatch(/^TypeError: .*restore must be a Uint8Array, got /);
  },
);
