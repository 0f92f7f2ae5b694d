import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { PERL_CODECS } from "../support/peers.js";
import { Blessed, PERL_FORMATS } from "./support/codecs.js";
import { encodeInPerl, misreadByPerl } from "./support/perl.js";
import { perlValues, sample } from "./support/values.js";

/** Few enough digits for JSON::XS and Storable, which write 15. */
const shortFloat = fc.integer({ min: -1e6, max: 1e6 }).map((count) => count / 8 + 1 / 16);

function mapLeaves(value, convert) {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) {
    return convert(value);
  }
  if (value instanceof Blessed)
    return new Blessed(value.className, mapLeaves(value.value, convert));
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, convert));
  const entries = Object.entries(value).map(([key, item]) => [key, mapLeaves(item, convert)]);
  return Object.fromEntries(entries);
}

function arrivesAs(format, leaf) {
  if (leaf instanceof Uint8Array) return Buffer.from(leaf).toString("latin1");
  const isTextInStorable = typeof leaf === "number" && (leaf | 0) !== leaf;
  return format === "STOR" && isTextInStorable ? String(leaf) : leaf;
}

describeWith(PERL_CODECS, "random values and Perl's own codecs", () => {
  const toPerl = sample(perlValues(shortFloat, fc.uint8Array(), fc.boolean()), 200);
  const fromPerl = sample(perlValues(shortFloat, fc.uint8Array()), 200);

  describe.each(PERL_FORMATS)("$format", ({ format, create }) => {
    it.each(["latin1", "binary"])("Perl reads what is written with bytes: %s", (bytes) => {
      expect(misreadByPerl(format, create({ bytes }), toPerl)).toEqual([]);
    });

    it("reads what Perl writes", () => {
      const codec = create();
      const misread = encodeInPerl(format, fromPerl)
        .map((message, index) => ({
          got: codec.decode(message),
          expected: mapLeaves(fromPerl[index], (leaf) => arrivesAs(format, leaf)),
        }))
        .find(({ got, expected }) => !isDeepStrictEqual(got, expected));
      expect(misread).toBeUndefined();
    });
  });

  // JSON::XS's own parser is a few bits off for some.
  describe.each(PERL_FORMATS.filter(({ format }) => format !== "JSON"))(
    "$format",
    ({ format, create }) => {
      it("Perl reads every bit of a float", () => {
        const floats = sample(fc.double({ noNaN: true }), 300).filter((value) => value !== 0);
        expect(
          misreadByPerl(
            format,
            create(),
            floats.map((value) => [value]),
          ),
        ).toEqual([]);
      });
    },
  );
});
