import { deepStrictEqual } from "node:assert";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ALL_FORMATS, cborCodec, PERL_FORMATS, roundTrip } from "./support/codecs.js";
import { feedDamaged, outcomeOf } from "./support/damage.js";
import { READERS, soundMessages } from "./support/readers.js";
import { anyPerlValue, check, perlValues, scriptValues } from "./support/values.js";

/** For each reader. With CODEC_DAMAGES=435000, they get over ten million together. */
const DAMAGES = Number(process.env.CODEC_DAMAGES ?? 2000);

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

describe("damaged messages", () => {
  it.each(READERS)("are read or refused by $name", (reader) => {
    const { read, refused } = feedDamaged(reader, DAMAGES);
    expect(Math.min(read, refused)).toBeGreaterThan(0);
    expect(Object.keys(Object.prototype)).toEqual([]);
  });

  it.each(ALL_FORMATS)("are refused when cut short or followed by more: $format", (format) => {
    const codec = format.create();
    const { own, foreign } = soundMessages(format);
    for (const message of [...own.slice(0, 10), ...foreign]) {
      expect(outcomeOf(codec, message)).toBe("read");
      const cuts = Array.from(message, (_, length) => message.subarray(0, length));
      expect(cuts.filter((cut) => outcomeOf(codec, cut) === "read")).toEqual([]);
      expect(() => codec.decode(Uint8Array.of(...message, 0))).toThrow("more data follows");
    }
  });
});
