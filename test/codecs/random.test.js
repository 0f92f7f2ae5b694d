import { deepStrictEqual } from "node:assert";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fromHex, SEREAL_HEADER, toHex } from "./support/bytes.js";
import {
  ALL_FORMATS,
  cborCodec,
  PERL_FORMATS,
  ProtocolError,
  roundTrip,
} from "./support/codecs.js";
import { check, perlValues, sample, scriptValues } from "./support/values.js";

const anyPerlValue = perlValues(fc.boolean(), fc.double({ noNaN: true }));

/** Back references and other forms that the encoders never write. */
const FOREIGN_MESSAGES = {
  SERL: [`${SEREAL_HEADER} 282b05 2c625074 28aa01 616101 2909 2d0540 512f0b 2f0b 302e09`],
  CBOR: ["9f d81c8101 d81d00 bf416101ff 5f41614162ff f93c00 c24101 d956524178 ff"],
  JSON: [toHex(Buffer.from('[inf, -nan, ("A") [1, "\\n"], {"a" : 1e3}]'))],
  STOR: [
    "050b 0200000005 04110250740300000001088100000001 61 040000000002 0412000200000000 0e 2000016100",
    "040b 083132333435363738 04080808 0202000000 062c01000000000000 07000000000000f83f",
  ],
  "JavaScript CBOR": ["9f d81c8101 d81d00 bf616101ff 7f61616162ff f93c00 c101 d901028101 ff"],
};

const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.nat(255)), { minLength: 1, maxLength: 3 });

/** Each edit deletes, replaces or inserts one byte. */
function mutate(message, editList) {
  const bytes = [...message];
  for (const [place, kind, byte] of editList) {
    bytes.splice(place % bytes.length, kind === 2 ? 0 : 1, ...(kind === 0 ? [] : [byte]));
  }
  return Uint8Array.from(bytes);
}

function outcomeOf(decode) {
  try {
    decode();
    return "read";
  } catch (error) {
    if (error instanceof ProtocolError) return "refused";
    throw error;
  }
}

describe("round trips", () => {
  function expectRoundTrips(codec, values) {
    // Unlike `expect`, Node's comparison copes with a key named "constructor".
    const run = () =>
      check(150, values, (value) => deepStrictEqual(roundTrip(codec, value), value));
    expect(run).not.toThrow();
  }

  it("JavaScript CBOR", () => expectRoundTrips(cborCodec(), scriptValues));

  describe.each(PERL_FORMATS)("$format", ({ create }) => {
    it.each(["latin1", "utf8"])("with bytes: %s", (bytes) => {
      expectRoundTrips(create({ bytes }), anyPerlValue);
    });
  });

  // In JSON, ASCII text and ASCII bytes are written alike.
  it.each(PERL_FORMATS.filter(({ format }) => format !== "JSON"))(
    "$format with bytes: binary",
    ({ create }) => expectRoundTrips(create({ bytes: "binary" }), perlValues(fc.uint8Array())),
  );
});

describe.each(ALL_FORMATS)("damaged messages: $format", ({ format, create }) => {
  const values = sample(create === cborCodec ? scriptValues : anyPerlValue, 60);
  const own = values.map((value) => create().encode(value)).filter(({ length }) => length < 400);
  const foreign = FOREIGN_MESSAGES[format].map(fromHex);

  it.each(["latin1", "utf8", "binary"])("are read or refused with bytes: %s", (bytes) => {
    const codec = create({ bytes });
    const outcomes = new Set();
    const message = fc.oneof(fc.constantFrom(...own), fc.constantFrom(...foreign));
    check(1000, message, edits, (original, editList) => {
      outcomes.add(outcomeOf(() => codec.decode(mutate(original, editList))));
    });
    expect(outcomes).toEqual(new Set(["read", "refused"]));
  });

  it("are refused when cut short anywhere, or followed by more", () => {
    const codec = create();
    for (const message of [...own.slice(0, 10), ...foreign]) {
      expect(outcomeOf(() => codec.decode(message))).toBe("read");
      const cuts = Array.from(message, (_, length) => message.subarray(0, length));
      expect(cuts.filter((cut) => outcomeOf(() => codec.decode(cut)) === "read")).toEqual([]);
      expect(() => codec.decode(Uint8Array.of(...message, 0))).toThrow("more data follows");
    }
  });
});
