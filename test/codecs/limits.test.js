import { describe, expect, it } from "vitest";
import { codecSettings } from "../../src/remote/wire/codecs/codec.ts";
import { checkJsonCost } from "../../src/remote/wire/codecs/json-cost.ts";
import { fromHex, latin1, SEREAL_HEADER } from "./support/bytes.js";
import {
  ALL_FORMATS,
  Blessed,
  cborCodec,
  nestedArrays,
  PERL_FORMATS,
  perlCborCodec,
  perlJsonCodec,
  roundTrip,
  serealCodec,
  storableCodec,
} from "./support/codecs.js";
import { expectRefusal } from "./support/refusal.js";

describe.each(ALL_FORMATS)("$format", ({ create }) => {
  it("takes nesting up to maxDepth, in both directions", () => {
    const codec = create({ maxDepth: 8 });
    expect(roundTrip(codec, nestedArrays(8))).toEqual(nestedArrays(8));
    expectRefusal(() => codec.encode(nestedArrays(9)), "more than 8 levels deep (maxDepth)");
    expectRefusal(() => codec.decode(create().encode(nestedArrays(9))), "maxDepth");
  });

  it("takes messages up to maxMessageBytes, in both directions", () => {
    const message = create().encode(["x".repeat(100)]);
    const codec = create({ maxMessageBytes: message.length });
    expect(codec.decode(codec.encode(["x".repeat(100)], 4).subarray(4))).toHaveLength(1);
    expectRefusal(() => codec.encode(["x".repeat(101)]), `limit of ${message.length} bytes`);
    expectRefusal(() => codec.decode(create().encode(["x".repeat(101)])), "size limit");
  });

  it("stops encoding a value that multiplies, once it is over the size limit", () => {
    let value = [];
    for (let level = 0; level < 60; level++) value = [value, value];
    expectRefusal(() => create({ maxMessageBytes: 50_000 }).encode(value), "size limit");
  });

  it("counts arrays, objects and binary values against maxObjects", () => {
    const codec = create({ maxObjects: 3, bytes: "binary" });
    expect(roundTrip(codec, [[], {}, 1, 2])).toHaveLength(4);
    expectRefusal(() => roundTrip(codec, [[], {}, latin1("a")]), "more than 3 arrays and objects");
    expectRefusal(() => roundTrip(create({ maxObjects: 3 }), [[], {}, []]), "maxObjects");
  });

  it("does not let a numeric key allocate a slot for every lower one", () => {
    const message = create().encode(Array(5000).fill(JSON.parse('{"1000": 1}')));
    globalThis.gc();
    const before = process.memoryUsage().heapUsed;
    const decoded = create().decode(message);
    globalThis.gc();
    expect((process.memoryUsage().heapUsed - before) / decoded.length).toBeLessThan(1000);
    expect(decoded[0]).toStrictEqual({ 1000: 1 });
  });
});

it.each(PERL_FORMATS)("$format has stack enough for the highest maxDepth", ({ format, create }) => {
  const blessingTakesLevels = format === "CBOR" || format === "JSON";
  const codec = create({ maxDepth: 512 });
  let value = null;
  for (let level = 0; level < 512; level++) value = new Blessed("A", { value });
  const message = codec.encode(value);
  if (blessingTakesLevels) expectRefusal(() => codec.decode(message), "maxDepth");
  else expect(codec.decode(message)).toBeInstanceOf(Blessed);
  expect(roundTrip(codec, nestedArrays(512))).toHaveLength(1);
});

it.each([
  ["Storable references", storableCodec, "050b", "04"],
  ["Storable blessings", storableCodec, "050b", "110141"],
  ["Sereal references", serealCodec, SEREAL_HEADER, "28"],
  ["Sereal objects", serealCodec, SEREAL_HEADER, "2c6141"],
  ["CBOR tags", cborCodec, "", "d81c"],
  ["CBOR dates", cborCodec, "", "c1"],
  ["CBOR sets", cborCodec, "", "d9010281"],
  ["CBOR references", perlCborCodec, "", "d95652"],
  ["JSON tagged values", perlJsonCodec, "", "28224122295b"],
])("refuses an endless run of %s", (_, create, header, unit) => {
  const message = fromHex(header + unit.repeat(20_000));
  expectRefusal(() => create({ maxDepth: 512 }).decode(message), "maxDepth");
});

it.each([
  [storableCodec, "050b 02 ffffffff 05"],
  [storableCodec, "050b 03 7fffffff 05"],
  [storableCodec, "050b 01 ffffffff 61"],
  [serealCodec, `${SEREAL_HEADER} 2b ffffffffffffffff7f 01`],
  [serealCodec, `${SEREAL_HEADER} 26 ffffffff0f 61`],
  [serealCodec, "3df3726c 05 ffffffff0f 01"],
  [cborCodec, "9b ffffffffffffffff 01"],
  [cborCodec, "5a ffffffff 61"],
  [perlCborCodec, "ba ffffffff 416101"],
])("does not believe a huge count: %#", (create, message) => {
  expectRefusal(() => create().decode(fromHex(message)), "it is truncated");
});

it.each([
  ["tracked Sereal scalars", serealCodec, `${SEREAL_HEADER} 44 81818181`],
  ["Sereal regexps", serealCodec, `${SEREAL_HEADER} 44 ${"316060".repeat(4)}`],
  ["shareable CBOR scalars", perlCborCodec, `84 ${"d81c01".repeat(4)}`],
  ["CBOR bignums", cborCodec, `84 ${"c240".repeat(4)}`],
  ["CBOR dates", cborCodec, `84 ${"c101".repeat(4)}`],
])("counts %s against maxObjects", (_, create, message) => {
  expect(create({ maxObjects: 5 }).decode(fromHex(message))).toHaveLength(4);
  expectRefusal(() => create({ maxObjects: 4 }).decode(fromHex(message)), "maxObjects");
});

it("refuses integers that would take long to convert", () => {
  expectRefusal(() => perlJsonCodec().decode(latin1("9".repeat(1001))), "more than 1000 digits");
  expectRefusal(() => cborCodec().decode(fromHex(`c2590401${"ff".repeat(1025)}`)), "1024 bytes");
  expect(() => cborCodec().encode(2n ** 8192n)).toThrow("more than 1024 bytes");
});

describe("checkJsonCost", () => {
  const check = (text, maxDepth, maxObjects) =>
    checkJsonCost(text, codecSettings({ maxDepth, maxObjects }));

  it("counts brackets and braces, but not those in strings", () => {
    const text = JSON.stringify([{ '[{"\\': ["\\", "[[[["] }, []]);
    expect(() => check(text, 3, 4)).not.toThrow();
    expectRefusal(() => check(text, 2), "maxDepth");
    expectRefusal(() => check(text, 3, 3), "maxObjects");
  });

  it("looks at the shortest text that can be too deep", () => {
    expectRefusal(() => check("[[[]]]", 2), "maxDepth");
  });
});

it.each([
  [
    { maxDepth: 513 },
    new RangeError("connect: maxDepth must be an integer from 1 to 512, got 513"),
  ],
  [{ maxObjects: "9" }, new TypeError('connect: maxObjects must be a positive integer, got "9"')],
  [{ maxRepeatedBytes: 0 }, "connect: maxRepeatedBytes must be a positive integer, got 0"],
  [{ maxMemoryBytes: 0.5 }, "connect: maxMemoryBytes must be a positive integer, got 0.5"],
  [{ maxWork: -1 }, "connect: maxWork must be a positive integer, got -1"],
  [{ bytes: "utf-8" }, 'connect: bytes must be "latin1", "utf8" or "binary", got "utf-8"'],
])("refuses the options %j", (options, error) => {
  expect(() => codecSettings(options, "connect")).toThrow(error);
});
