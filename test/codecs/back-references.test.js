import { describe, expect, it } from "vitest";
import { fromHex, SEREAL_HEADER } from "./support/bytes.js";
import {
  cborCodec,
  nestedArrays,
  perlCborCodec,
  serealCodec,
  storableCodec,
} from "./support/codecs.js";
import { expectRefusal } from "./support/refusal.js";

const hex = (value, bytes) => value.toString(16).padStart(2 * bytes, "0");
const times = (count, part) => Array.from({ length: count }, (_, index) => part(index)).join("");
/** Always of two bytes, so that offsets are easy to work out. */
const varint = (value) => hex((value & 0x7f) | 0x80, 1) + hex(value >> 7, 1);

/** A list of arrays, each of which holds the one before it `width` times, by back reference. */
const CHAINS = [
  {
    format: "Sereal",
    create: serealCodec,
    chain(length, width) {
      const offset = (index) => (index === 0 ? 4 : 5 + (index - 1) * (1 + 3 * width));
      const link = (index) => hex(0xc0 + width, 1) + `2e${varint(offset(index))}`.repeat(width);
      return `${SEREAL_HEADER} 2b${varint(length + 1)} c0 ${times(length, link)}`;
    },
  },
  {
    format: "Storable",
    create: storableCodec,
    chain(length, width) {
      const link = (index) => `02${hex(width, 4)}${`00${hex(index + 1, 4)}`.repeat(width)}`;
      return `050b 02${hex(length + 1, 4)} 0200000000 ${times(length, link)}`;
    },
  },
  ...[cborCodec, perlCborCodec].map((create) => ({
    format: create.name,
    create,
    chain(length, width) {
      const link = (index) =>
        `d81c${hex(0x80 + width, 1)}${`d81d19${hex(index, 2)}`.repeat(width)}`;
      return `99${hex(length + 1, 2)} d81c80 ${times(length, link)}`;
    },
  })),
];

describe.each(CHAINS)("back references in $format", ({ create, chain }) => {
  it("share one value", () => {
    const decoded = create().decode(fromHex(chain(2, 2)));
    expect(decoded).toEqual([[], [[], []], Array(2).fill([[], []])]);
    expect(decoded[2][0]).toBe(decoded[1]);
  });

  it("cannot multiply a message", () => {
    expectRefusal(() => create().decode(fromHex(chain(60, 2))), "maxRepeatedBytes");
    const strict = create({ maxRepeatedBytes: 100 });
    expectRefusal(() => strict.decode(fromHex(chain(4, 2))), "more than 100 bytes");
  });

  it("cannot deepen a message past maxDepth", () => {
    const codec = create({ maxDepth: 10 });
    expect(codec.decode(fromHex(chain(8, 1)))[8]).toEqual(nestedArrays(9));
    expectRefusal(() => codec.decode(fromHex(chain(9, 1))), "maxDepth");
  });
});

describe("Sereal's COPY", () => {
  // The default budget would stop some of these sooner, and hide whether this limit does.
  const codec = serealCodec({ maxRepeatedBytes: 100_000, maxWork: Infinity });
  const long = `26${varint(1000)}${"61".repeat(1000)}`;

  it.each([
    ["a string", long, "2f04"],
    ["a key", long, "512f0401"],
    ["padding", `${"3f".repeat(1000)}01`, "2f04"],
    ["an array", `2b${varint(200)}${"01".repeat(200)}`, "2f04"],
    ["a class name", `2c${long}40`, "2d0540"],
  ])("cannot multiply %s", (_, original, copy) => {
    const message = (count) =>
      fromHex(`${SEREAL_HEADER} 2b${varint(count + 1)} ${original} ${copy.repeat(count)}`);
    expect(codec.decode(message(10))).toHaveLength(11);
    expectRefusal(() => codec.decode(message(200)), "maxRepeatedBytes");
  });

  it.each([
    ["itself", "2f01", "leads nowhere"],
    ["its container", "41 2f01", "another COPY"],
    ["another COPY", "43 01 2f02 2f03", "another COPY"],
    ["the header", "41 2f00", "leads nowhere"],
  ])("cannot refer to %s", (_, body, pattern) => {
    expectRefusal(() => codec.decode(fromHex(SEREAL_HEADER + body)), pattern);
  });
});
