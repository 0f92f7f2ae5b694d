// Messages are put together as text with one character for each byte.

export const hex = (digits) => Buffer.from(digits.replaceAll(" ", ""), "hex").toString("latin1");

export const byte = String.fromCharCode;

export const uint32 = (value) =>
  byte(value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255);

export const varint = (value) =>
  value < 128 ? byte(value) : byte((value & 127) | 128) + varint(value >>> 7);

export const frame = (payload) => uint32(payload.length) + payload;

export const times = (count, part) =>
  Array.from({ length: count }, (_, index) => part(index)).join("");

/** A different word of four letters for each index, up to seven million. */
export function word(index) {
  const letter = (place) => {
    const digit = Math.floor(index / 52 ** place) % 52;
    return digit + (digit < 26 ? 65 : 71);
  };
  return byte(letter(0), letter(1), letter(2), letter(3));
}

/** As many units as fit in `size`. A unit is text, or gives text of one length for each index. */
export function fill(size, unit) {
  const isFixed = typeof unit === "string";
  const count = Math.floor(size / (isFixed ? unit : unit(0)).length);
  return { count, text: isFixed ? unit.repeat(count) : times(count, unit) };
}
