// Seeded random values. Every run is the same, unless CODEC_SEED says otherwise.

import fc from "fast-check";
import { Blessed } from "./codecs.js";

export const SEED = Number(process.env.CODEC_SEED ?? 20071001);

export function check(numRuns, ...propertyArguments) {
  fc.assert(fc.property(...propertyArguments), { seed: SEED, numRuns });
}

export const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: SEED, numRuns });

/** On both sides of each point where a format changes how it writes an integer. */
const EDGE_INTEGERS = [4, 7, 8, 14, 16, 31, 32, 49, 52, 53, 56, 63, 64].flatMap((bits) => {
  const power = 2n ** BigInt(bits);
  return [power - 1n, power, power + 1n, 1n - power, -power, -1n - power];
});
const EDGE_LENGTHS = [15, 16, 23, 24, 31, 32, 33, 47, 48, 127, 128, 255, 256];

const narrow = (value) => (Number.isSafeInteger(Number(value)) ? Number(value) : value);

const integer = fc
  .oneof(
    fc.constantFrom(...EDGE_INTEGERS),
    fc.bigInt(-(2n ** 63n), 2n ** 64n),
    fc.bigInt(-300n, 300n),
  )
  .filter((value) => value > -(2n ** 63n) && value < 2n ** 64n)
  .map(narrow);

const text = fc.oneof(
  fc.string(),
  fc.string({ unit: "binary" }),
  fc.string({ unit: fc.constantFrom(...'aé\xff\x80"\\\n\0[{(') }),
  fc.constantFrom("__proto__", "constructor", "toJSON", "\ufeffx", "1", "1000", "1.5", "inf"),
  fc
    .tuple(fc.constantFrom("x", "é", "😀"), fc.constantFrom(...EDGE_LENGTHS))
    .map(([unit, length]) => unit.repeat(length)),
);

const className = fc.constantFrom("Point", "My::Error", "Größe", "L".repeat(200));

/** Arrays and objects of `leaf`, and of whatever `more` makes of a child. */
function tree(leaf, more) {
  return fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, leaf, leaf, tie("array"), tie("object"), tie("more")),
    array: fc.oneof(
      fc.array(tie("value"), { maxLength: 5 }),
      fc.array(leaf, { minLength: 14, maxLength: 25 }),
    ),
    object: fc
      .oneof(
        { weight: 4, arbitrary: fc.array(fc.tuple(text, tie("value")), { maxLength: 5 }) },
        { weight: 1, arbitrary: fc.array(fc.tuple(text, leaf), { minLength: 15, maxLength: 25 }) },
      )
      .map(Object.fromEntries),
    more: more(tie),
  })).array;
}

/** What every Perl format holds, with `extraLeaves` beside it. */
export function perlValues(...extraLeaves) {
  const leaf = fc.oneof(fc.constant(null), integer, text, ...extraLeaves);
  return tree(leaf, (tie) =>
    fc
      .tuple(className, fc.oneof(tie("array"), tie("object"), leaf))
      .map(([name, value]) => new Blessed(name, value)),
  );
}

export const anyPerlValue = perlValues(fc.boolean(), fc.double({ noNaN: true }));

export const scriptValues = tree(
  fc.oneof(
    fc.constantFrom(null, undefined, true, false),
    integer,
    text,
    fc.double(),
    fc.bigInt(),
    fc.date({ min: new Date("1000-01-01"), max: new Date("9999-01-01"), noInvalidDate: true }),
    fc.uint8Array(),
  ),
  (tie) =>
    fc.oneof(
      tie("array").map((items) => new Set(items)),
      fc.array(fc.tuple(tie("value"), tie("value")), { maxLength: 3 }).map((all) => new Map(all)),
    ),
);
