import { Blessed } from "evwasm/event-rpc";
import fc from "fast-check";

// Perl does not tell a number from its digits, and Storable sends many numbers as text.
const text = fc.string({ unit: "binary" }).filter((value) => Number.isNaN(Number(value)));

const scalar = fc.oneof(
  fc.constant(null),
  fc.maxSafeInteger(),
  fc.integer({ min: -200, max: 200 }),
  fc.integer().map((eighths) => eighths / 8),
  fc.bigInt({ min: 2n ** 53n + 1n, max: 2n ** 64n - 1n }),
  text,
);

const { value } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 4 }, scalar, tie("list"), tie("hash"), tie("blessed")),
  list: fc.array(tie("value"), { maxLength: 5 }),
  hash: fc.dictionary(text, tie("value"), { maxKeys: 5, noNullPrototype: true }),
  blessed: fc.oneof(tie("list"), tie("hash")).map((data) => new Blessed("Some::Class", data)),
}));

/** Always the same ones. Each means the same in all four formats. */
export const randomValues = (count) => fc.sample(value, { seed: 6, numRuns: count });
