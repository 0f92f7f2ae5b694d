// What a message may cost. test/wire/costly-messages.test.js sends the same values to servers.

import { getHeapStatistics } from "node:v8";
import { describe, expect, it } from "vitest";
import { codecSettings } from "../../src/remote/wire/codecs/codec.ts";
import { hashOfNumber } from "../../src/remote/wire/codecs/collisions.ts";
import { hex, varint, word } from "../support/costly/text.js";
import {
  CBOR_VALUES,
  integerWithHash,
  PERL_CBOR_VALUES,
  PERL_JSON_VALUES,
  SEREAL_VALUES,
  STORABLE_VALUES,
} from "../support/costly/values.js";
import {
  ALL_FORMATS,
  cborCodec,
  perlCborCodec,
  perlJsonCodec,
  roundTrip,
  serealCodec,
  storableCodec,
} from "./support/codecs.js";
import { expectRefusal } from "./support/refusal.js";

const FORMATS = {
  CBOR: { create: cborCodec, head: "", values: CBOR_VALUES },
  "Perl's CBOR": { create: perlCborCodec, head: "", values: PERL_CBOR_VALUES },
  Sereal: { create: serealCodec, head: hex("3df3726c 03 00 41"), values: SEREAL_VALUES },
  Storable: { create: storableCodec, head: hex("050b"), values: STORABLE_VALUES },
  JSON: { create: perlJsonCodec, head: "", values: PERL_JSON_VALUES },
};

function decoderOf(format, name, size) {
  const { create, head, values } = FORMATS[format];
  const message = Buffer.from(head + values[name](size), "latin1");
  return (options) => create(options).decode(message);
}

const list = (length, item) => Array.from({ length }, (_, index) => item(index));

describe("work", () => {
  it.each([
    ["Sereal", "copies of a hash", 4000],
    ["Sereal", "copies of an array", 2000],
    ["Sereal", "copies of padding", 2000],
    ["CBOR", "a set of bigints with equal low bits", 40_000],
    ["CBOR", "a set of colliding integers", 15_000],
    ["CBOR", "empty byte strings", 300_000],
    ["Perl's CBOR", "a shared hash, thawed again and again", 5000],
  ])("in %s, stops %s, unless maxWork allows them", (format, name, size) => {
    const decode = decoderOf(format, name, size);
    expectRefusal(decode, "more than 83886080 steps a MiB to decode (maxWork)");
    expect(decode({ maxWork: Infinity })).toBeTypeOf("object");
  });

  it.each([
    ["CBOR", "long keys of one length"],
    ["CBOR", "a set of long strings of one length"],
    ["Storable", "long keys of one length"],
    ["JSON", "long keys of one length"],
    ["JSON", "inf and long keys of one length"],
  ])("in %s, grows with the square of %s", (format, name) => {
    const limits = { maxWork: 2 ** 20 };
    expect(decoderOf(format, name, 200_000)(limits)).toBeTypeOf("object");
    expectRefusal(() => decoderOf(format, name, 1e6)(limits), "maxWork");
  });

  it("may grow with the size of a message", () => {
    const codec = cborCodec({ maxWork: 2 ** 20 });
    const objects = list(20_000, () => ({}));
    expectRefusal(() => roundTrip(codec, [objects]), "maxWork");
    expect(roundTrip(codec, [objects, new Uint8Array(2 ** 22)])[0]).toEqual(objects);
  });

  it.each(ALL_FORMATS)(
    "in $format, is not too much for objects whose keys are words",
    ({ create }) => {
      const wordAt = (place) => `${word((place * 7919) % 50_021)}ing`;
      const countsIn = (text) => list(8, (index) => [wordAt(8 * text + index), index]);
      const texts = list(20_000, (text) => Object.fromEntries(countsIn(text)));
      const decoded = roundTrip(create(), [texts, list(50_000, () => ({ x: 1 }))]);
      expect(JSON.stringify(decoded[0]) === JSON.stringify(texts)).toBe(true);
      expect(new Set(decoded.flat().map(Object.getPrototypeOf))).toEqual(
        new Set([Object.prototype]),
      );
    },
  );

  it("counts collisions among the keys of a Map", () => {
    const entries = list(3000, (index) => [integerWithHash(index << 15), index]);
    expectRefusal(() => roundTrip(cborCodec(), new Map(entries)), "maxWork");
  });

  it("counts collisions among floats", () => {
    const floats = new Set();
    for (let value = 0.5; floats.size < 3000; value++) {
      if (hashOfNumber(value) % 1024 === 0) floats.add(value);
    }
    expectRefusal(() => roundTrip(cborCodec(), floats), "maxWork");
  });

  it("counts collisions that a table has only while it is small", () => {
    const early = list(4000, (index) => integerWithHash(index << 11));
    const later = list(130_000, (index) => index);
    expectRefusal(() => roundTrip(cborCodec(), new Set([...early, ...later])), "maxWork");
  });

  it("hashes 64 bits as the published function does", () => {
    const wrap = (value) => BigInt.asUintN(64, value);
    function reference(key) {
      let hash = wrap(key * (2n ** 18n - 1n) - 1n);
      hash = wrap((hash ^ (hash >> 31n)) * 21n);
      hash = wrap((hash ^ (hash >> 11n)) * 65n);
      return Number(BigInt.asIntN(32, hash ^ (hash >> 22n)));
    }
    const keys = list(500, (index) => wrap(BigInt(index) ** 9n));
    expect(keys.map(hashOfNumber)).toEqual(keys.map(reference));
    expect(hashOfNumber(-(2n ** 64n) - 5n)).toBe(reference(5n));
    expect(hashOfNumber(1.5)).toBe(reference(0x3ff8n << 48n));
  });

  it("reads a long string once for all of Sereal's copies of it", () => {
    const decode = decoderOf("Sereal", "copies of a long string", 10_000);
    const [[original, copies]] = decode({ maxMemoryBytes: 100_000 });
    expect([copies.length, new Set(copies)]).toEqual([2500, new Set([original])]);
  });

  it("keeps bytes and names apart when Sereal copies one string as both", () => {
    const name = "n".repeat(40);
    const body = `\x44\x26${varint(40)}${name}${hex("51 2f02 01  2f02  2f02")}`;
    const message = Buffer.from(hex("3df3726c 03 00") + body, "latin1");
    const [bytes, hash, first, second] = serealCodec({ bytes: "binary" }).decode(message);
    expect([hash, first, second]).toEqual([{ [name]: 1 }, bytes, bytes]);
    expect(first).not.toBe(second);
  });
});

describe("memory", () => {
  function heapUsed() {
    globalThis.gc();
    return process.memoryUsage().heapUsed;
  }

  const NO_LIMITS = { maxWork: Infinity, maxRepeatedBytes: Infinity };
  /** These take quadratic time, which is the point of other tests. */
  const QUADRATIC =
    /colliding|equal low bits|copies of (a hash|an array|padding)|thawed|blessed again|error/;
  /** Less than this cannot be told from the noise. */
  const MEASURABLE_BYTES = 500_000;

  it.each(Object.keys(FORMATS))("in %s, is never much more than was counted", (format) => {
    const undercounted = [];
    let measured = 0;
    for (const name of Object.keys(FORMATS[format].values)) {
      if (QUADRATIC.test(name)) continue;
      const decode = decoderOf(format, name, 100_000);
      const before = heapUsed();
      const kept = [decode(NO_LIMITS)];
      const taken = heapUsed() - before;
      kept.pop();
      if (taken < MEASURABLE_BYTES) continue;
      measured++;
      try {
        decode({ ...NO_LIMITS, maxMemoryBytes: Math.floor(taken / 1.5) });
        undercounted.push(name);
      } catch (error) {
        expect(error.message).toMatch("(maxMemoryBytes)");
      }
    }
    expect(undercounted).toEqual([]);
    expect(measured).toBeGreaterThan(2);
  });

  it.each(ALL_FORMATS)("in $format, counts a string that may be wide twice", ({ create }) => {
    const codec = create({ maxMemoryBytes: create === perlJsonCodec ? 250_000 : 150_000 });
    const text = "a".repeat(100_000);
    expect(roundTrip(codec, [text])).toEqual([text]);
    expectRefusal(() => roundTrip(codec, [`${text}€`]), "maxMemoryBytes");
  });

  it.each(ALL_FORMATS)("in $format, is less for objects that have the same keys", ({ create }) => {
    const codec = create({ maxMemoryBytes: 1_000_000 });
    const alike = list(5000, (index) => ({ [word(index % 10)]: 1 }));
    expect(roundTrip(codec, alike)).toEqual(alike);
    const unlike = list(5000, (index) => ({ [word(index)]: 1 }));
    expectRefusal(() => roundTrip(codec, unlike), "maxMemoryBytes");
  });

  it("in JSON, knows an index whose digits are escaped", () => {
    const codec = perlJsonCodec({ maxMemoryBytes: 1_000_000 });
    const objects = (key) => Buffer.from(`[${Array(5000).fill(`{"${key}":1}`)}]`);
    expect(codec.decode(objects("\\u00414"))).toHaveLength(5000);
    expectRefusal(() => codec.decode(objects("\\u00334")), "maxMemoryBytes");
  });

  it("is limited by default to half of the heap, and to 1 GiB", () => {
    const { heap_size_limit: heap } = getHeapStatistics();
    expect(codecSettings().maxMemoryBytes).toBe(Math.min(heap / 2, 2 ** 30));
  });
});

describe("ordinary messages", () => {
  const { maxWork } = codecSettings();
  const record = (index) => ({
    id: index,
    name: `Zoë ${index}`,
    score: index / 7,
    tags: ["a", "b"],
    ...(index % 3 === 0 && { note: null }),
  });
  const ORDINARY = {
    records: () => list(30_000, record),
    points: () => list(200_000, (index) => ({ x: index % 99, y: index % 7 })),
    digits: () => list(1_500_000, (index) => index % 10),
    rows: () => list(2000, () => Object.fromEntries(list(200, (index) => [`c${index}`, index]))),
    "records by id": () => Object.fromEntries(list(50_000, (id) => [id * 7, { id }])),
  };

  describe.each(ALL_FORMATS)("in $format", ({ create }) => {
    it.each(Object.keys(ORDINARY))("%s take less than half of the work allowed", (name) => {
      const value = ORDINARY[name]();
      const decoded = roundTrip(create({ maxWork: maxWork / 2 }), value);
      expect(JSON.stringify(decoded) === JSON.stringify(value)).toBe(true);
    });

    it("a dictionary takes less than three quarters", () => {
      const value = Object.fromEntries(list(100_000, (index) => [`user-${index}`, index]));
      const decoded = roundTrip(create({ maxWork: 0.75 * maxWork }), value);
      expect(JSON.stringify(decoded) === JSON.stringify(value)).toBe(true);
    });
  });

  it.each([
    ["integers", (index) => index],
    ["multiples of 65,536", (index) => index * 2 ** 16],
    ["times", (index) => 1.7e12 + index * 1000],
    ["fractions", (index) => index / 8],
    ["64-bit ids", (index) => BigInt(index) << 40n],
    ["hashes", () => new Uint8Array(16)],
  ])("a Set of %s takes less than half of the work allowed", (_, item) => {
    const set = new Set(list(100_000, item));
    expect(roundTrip(cborCodec({ maxWork: maxWork / 2 }), set).size).toBe(set.size);
  });
});
