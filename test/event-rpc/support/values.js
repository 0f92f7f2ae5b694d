import { Blessed } from "evwasm/event-rpc";
import fc from "fast-check";

const text = fc.string({ unit: "binary" });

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
  blessed: fc.oneof(tie("list"), tie("hash")).map((data) => new Blessed("Geo::Point", data)),
}));

/** What Perl sends for a value that it has received. Its Storable has only 32-bit integers. */
export function fromPerl(value, format) {
  if (format !== "STOR" || value === null) return value;
  if (typeof value === "number") return (value | 0) === value ? value : String(value);
  if (typeof value !== "object") return value;
  if (value instanceof Blessed) return new Blessed(value.className, fromPerl(value.value, format));
  if (Array.isArray(value)) return value.map((element) => fromPerl(element, format));
  return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, fromPerl(v, format)]));
}

/** Always the same ones. */
export const randomValues = (count) => fc.sample(value, { seed: 6, numRuns: count });
