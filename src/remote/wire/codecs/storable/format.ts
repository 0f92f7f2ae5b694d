// A Storable image is a header and one item. An item is an opcode and what that calls for. Items
// are numbered in order of appearance, for SEEN to refer to. Keys, SEEN itself, and the prefixes
// BLESS and VERSION_STRING get no number.

export const MAJOR_VERSION = 2;
export const MINOR_VERSION = 11;
/** The lowest bit of the first byte. The major version is in the others. */
export const NETWORK_ORDER = 1;

export const SEEN = 0x00;
export const LONG_BYTES = 0x01;
export const ARRAY = 0x02;
export const HASH = 0x03;
export const REFERENCE = 0x04;
export const UNDEF = 0x05;
export const NATIVE_INTEGER = 0x06;
export const NATIVE_DOUBLE = 0x07;
export const SMALL_INTEGER = 0x08;
export const INTEGER_32 = 0x09;
export const BYTES = 0x0a;
export const IMMORTAL_UNDEF = 0x0e;
export const IMMORTAL_TRUE = 0x0f;
export const IMMORTAL_FALSE = 0x10;
export const BLESS = 0x11;
export const BLESS_AGAIN = 0x12;
export const HOOK = 0x13;
export const OVERLOADED_REFERENCE = 0x14;
export const TEXT = 0x17;
export const LONG_TEXT = 0x18;
export const FLAGGED_HASH = 0x19;
export const CODE = 0x1a;
export const WEAK_REFERENCE = 0x1b;
export const WEAK_OVERLOADED_REFERENCE = 0x1c;
export const VERSION_STRING = 0x1d;
export const LONG_VERSION_STRING = 0x1e;
export const UNDEF_ELEMENT = 0x1f;
export const REGEXP = 0x20;
export const TRUE = 0x22;
export const FALSE = 0x23;
export const TIED_OPCODES: readonly number[] = [0x0b, 0x0c, 0x0d, 0x15, 0x16];

export const KEY_IS_UTF8 = 0x01;
/** Text, stored as Latin-1. */
export const KEY_WAS_UTF8 = 0x02;
export const KEY_IS_ITEM = 0x08;
/** Allowed in a restricted hash, but not present. */
export const KEY_IS_PLACEHOLDER = 0x10;

export const SMALL_INTEGER_BIAS = 128;
/** The most that BYTES and TEXT hold. Perl uses the long forms only above it. */
export const MAX_SHORT_LENGTH = 255;
/** In place of the one-byte length or index of a class name: four bytes follow. */
export const WIDE_CLASS_FIELD = 0x80;
export const REGEXP_IS_LONG = 0x01;
