// In network order, Storable has no form for a float or for an integer past 32 bits: Perl writes
// them as text. Its opcodes for booleans are either read-only in Perl, so that assigning to the
// element dies, or too new for most installations.
//
// So all of these go as the same text that Perl would write, but under LONG_BYTES, which Perl never
// uses for short strings. Perl sees no difference, and this decoder knows them for what they were.

import { decimalText, fitsPerlInteger, narrowInteger } from "../numbers.js";

export type TypedScalar = boolean | number | bigint;

const INTEGER = /^-?[1-9]\d*$/;
/** 2^53 has 16 digits, and -(2^63) has 19 and a sign. */
const MIN_BIG_INTEGER_LENGTH = 16;
const MAX_BIG_INTEGER_LENGTH = 20;

export function typedScalarText(value: TypedScalar): string {
  if (typeof value === "boolean") return value ? "1" : "";
  if (typeof value === "bigint" || Number.isNaN(value)) return String(value);
  if (Number.isFinite(value)) return decimalText(value);
  return value > 0 ? "Inf" : "-Inf";
}

/** Undefined unless `typedScalarText` gives exactly this text. */
export function parseTypedScalar(text: string): TypedScalar | undefined {
  if (text === "1" || text === "") return text === "1";
  const value = parseBigInteger(text) ?? Number(text.replace("Inf", "Infinity"));
  return typedScalarText(value) === text ? value : undefined;
}

/** Undefined unless the text is how Perl writes one of its integers past 2^53. */
export function parseBigInteger(text: string): bigint | undefined {
  if (text.length < MIN_BIG_INTEGER_LENGTH || text.length > MAX_BIG_INTEGER_LENGTH)
    return undefined;
  if (!INTEGER.test(text)) return undefined;
  const value = narrowInteger(BigInt(text));
  return typeof value === "bigint" && fitsPerlInteger(value) ? value : undefined;
}
