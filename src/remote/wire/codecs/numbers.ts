// An integer is a number while that is exact, and a bigint from there on.

/** Perl's integers: 64 bits, signed or not. */
export function fitsPerlInteger(value: bigint): boolean {
  return value >= -(2n ** 63n) && value < 2n ** 64n;
}

export function narrowInteger(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** From two unsigned halves of 32 bits. */
export function joinInteger(high: number, low: number): number | bigint {
  return high < 2 ** 21 ? high * 2 ** 32 + low : (BigInt(high) << 32n) | BigInt(low);
}

/** -1 - value: how CBOR and zigzag varints hold negative integers. */
export function complement(value: number | bigint): number | bigint {
  return typeof value === "number" && value < Number.MAX_SAFE_INTEGER
    ? -1 - value
    : -1n - BigInt(value);
}

/** False for -0, which only a float can hold. */
export function isExactInteger(value: number): boolean {
  return Number.isSafeInteger(value) && !Object.is(value, -0);
}

/** A finite number in decimal. Past 2^53 it has an exponent, since digits alone mean a bigint. */
export function decimalText(value: number): string {
  if (Object.is(value, -0)) return "-0";
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}
