// Exact bytes: what the encoders write, and forms that the installed Perl does not.

import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeUtf8OrLatin1 } from "../../src/remote/wire/codecs/text.ts";
import { fromHex, latin1, SEREAL_HEADER, toHex } from "./support/bytes.js";
import {
  Blessed,
  cborCodec,
  perlCborCodec,
  perlJsonCodec,
  serealCodec,
  storableCodec,
} from "./support/codecs.js";
import { check } from "./support/values.js";

describe("CBOR", () => {
  it.each([
    ["17", 23],
    ["1818", 24],
    ["1903e8", 1000],
    ["1a000f4240", 1e6],
    ["1b000000e8d4a51000", 1e12],
    ["3903e7", -1000],
    ["c249010000000000000000", 2n ** 64n],
    ["c349010000000000000000", -(2n ** 64n) - 1n],
    ["fb3ff199999999999a", 1.1],
    ["f7", undefined],
    ["c11a514b67b0", new Date("2013-03-21T20:04:00Z")],
    ["4401020304", Uint8Array.of(1, 2, 3, 4)],
    ["62c3bc", "ü"],
    ["a26161016162820203", { a: 1, b: [2, 3] }],
    ["d901028101", new Set([1])],
    ["d90103a10102", new Map([[1, 2]])],
  ])("writes and reads %s", (hex, value) => {
    expect(toHex(cborCodec().encode(value))).toBe(hex);
    expect(cborCodec().decode(fromHex(hex))).toStrictEqual(value);
  });

  it.each([
    ["1bffffffffffffffff", 2n ** 64n - 1n],
    ["3bffffffffffffffff", -(2n ** 64n)],
    ["f98000", -0],
    ["f90001", 2 ** -24],
    ["f97bff", 65504],
    ["f9fc00", -Infinity],
    ["f97e00", NaN],
    ["fa47c35000", 100000],
    [`c074${toHex(latin1("2013-03-21T20:04:00Z"))}`, new Date("2013-03-21T20:04:00Z")],
    ["5f 420102 4103 ff", Uint8Array.of(1, 2, 3)],
    ["d840 4101", Uint8Array.of(1)],
    ["bf 7f61616162ff 9f01ff 01 02 20 03 ff", { ab: [1], 1: 2, "-1": 3 }],
  ])("reads %s", (hex, value) => {
    expect(cborCodec().decode(fromHex(hex))).toStrictEqual(value);
  });
});

describe("Storable", () => {
  it("writes a request byte for byte as Perl does", () => {
    const image = "050b 02 00000006 0880 0a05 6164645f6e 0a02 6e31 0882 0a02 6e32 0883";
    expect(storableCodec().encode([0, "add_n", "n1", 2, "n2", 3])).toEqual(fromHex(image));
  });

  it.each([
    ["an old minor version", "0500 02 00000001 0881", [1]],
    ["the booleans of minor version 12", "050c 02 00000003 22 23 0000000001", [true, false, true]],
    ["32-bit big-endian order", "0407 0434333231 04040408 02 00000001 06 fffffed4", [-300]],
    ["a native header with no size of a double", "0401 0431323334 040404 06 2c010000", 300],
  ])("reads %s", (_, image, value) => {
    expect(storableCodec().decode(fromHex(image))).toEqual(value);
  });
});

it("revives a Sereal object once, though each reference names its class", () => {
  const revived = [];
  const codec = serealCodec({ revive: (blessed) => revived.push(blessed) });
  expect(codec.decode(fromHex(`${SEREAL_HEADER} 42 2c6141 28aa00 2d03 2906`))).toEqual([1, 1]);
  expect(revived).toStrictEqual([new Blessed("A", {})]);
});

it("does not look inside what revive returns", () => {
  const live = {};
  live.self = live;
  const image = fromHex("050b 02 00000002 04 110141 0200000000 04 0000000002");
  expect(storableCodec({ revive: () => live }).decode(image)[1]).toBe(live);
});

it("keeps __proto__ as data in a frozen hash, and in JSON with a big integer", () => {
  const text = '[("A")[["HASH",["__proto__",{"a":1}]]], {"__proto__":{"a":1}}, 9007199254740993]';
  const [blessed, fields] = perlJsonCodec().decode(latin1(text));
  expect(Object.entries(blessed.value)).toEqual([["__proto__", { a: 1 }]]);
  expect(Object.entries(fields)).toEqual([["__proto__", { a: 1 }]]);
});

it.each([
  [cborCodec, "62c328", "bad CBOR message: its text is not valid UTF-8 (at byte 3)"],
  [cborCodec, "d81b 82 66526567457870 612e", "tag 27 is not supported"],
  [cborCodec, "a1 80 01", "a key that is neither a string nor an integer"],
  [cborCodec, "81 ff", "byte 0xff cannot start an item"],
  [cborCodec, "d81d00", "a back reference leads nowhere"],
  [perlCborCodec, "d81a 81 01", "a tag has the wrong kind of content"],
  [serealCodec, "3d73726c 05 00 01", "does not start as a Sereal document"],
  [serealCodec, "3df3726c 06 00 01", "protocol version 6 is not supported"],
  [serealCodec, `${SEREAL_HEADER} 20 ffffffffffffffffff02`, "more than 64 bits"],
  [serealCodec, `${SEREAL_HEADER} 42 01 2902`, "a back reference leads nowhere"],
  [serealCodec, `${SEREAL_HEADER} 2c 60 40`, "a class has no name"],
  [storableCodec, "7b7d", "does not start as an image of version 2"],
  [storableCodec, "050b 12 00 05", "a back reference leads nowhere"],
  [perlJsonCodec, toHex(latin1("[1 2]")), "bad JSON message: ']' was expected (at byte 3)"],
  [perlJsonCodec, toHex(latin1('["\\x"]')), "a bad escape"],
])("names the fault: %#", (create, hex, message) => {
  expect(() => create().decode(fromHex(hex))).toThrow(message);
});

it("tells UTF-8 from Latin-1 as Node does", () => {
  const edges = [
    0x61, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xe0, 0xed, 0xf0, 0xf4, 0xf5,
  ];
  check(5000, fc.array(fc.constantFrom(...edges), { maxLength: 4 }), (codes) => {
    const bytes = Buffer.from(codes);
    const expected = bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
    expect(decodeUtf8OrLatin1(bytes, 0, bytes.length)).toBe(expected);
  });
});
