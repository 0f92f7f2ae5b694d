// A Sereal document is a header and one item. An item is a tag and what that calls for. Back
// references give the offset of an earlier tag.

/** "=srl" up to protocol 2, and from 3 on with the high bit of the "s" set. */
export const OLD_MAGIC = 0x3d73726c;
export const MAGIC = 0x3df3726c;
export const FIRST_VERSION_WITH_NEW_MAGIC = 3;
/** A decoder refuses versions newer than itself, and later ones add nothing that is needed. */
export const WRITTEN_VERSION = 3;
export const NEWEST_VERSION = 5;
/** By the high half of the version byte, from 1. */
export const COMPRESSIONS: readonly string[] = ["Snappy", "Snappy", "zlib", "zstd"];

/** Set on a tag that REFP or ALIAS refers to later. */
export const TRACK_FLAG = 0x80;

/** Tags below this are the integers 0 to 15, and those from here to VARINT are -16 to -1. */
export const NEGATIVE_16 = 0x10;
export const VARINT = 0x20;
export const ZIGZAG = 0x21;
export const FLOAT = 0x22;
export const DOUBLE = 0x23;
export const LONG_DOUBLE = 0x24;
export const UNDEF = 0x25;
export const BINARY = 0x26;
export const STR_UTF8 = 0x27;
export const REFN = 0x28;
export const REFP = 0x29;
export const HASH = 0x2a;
export const ARRAY = 0x2b;
export const OBJECT = 0x2c;
export const OBJECTV = 0x2d;
export const ALIAS = 0x2e;
export const COPY = 0x2f;
export const WEAKEN = 0x30;
export const REGEXP = 0x31;
export const OBJECT_FREEZE = 0x32;
export const OBJECTV_FREEZE = 0x33;
export const NO = 0x34;
export const YES = 0x35;
export const FLOAT_128 = 0x38;
export const CANONICAL_UNDEF = 0x39;
export const FALSE = 0x3a;
export const TRUE = 0x3b;
export const PAD = 0x3f;

/** These three hold a count in their low bits. */
export const ARRAYREF_0 = 0x40;
export const HASHREF_0 = 0x50;
export const SHORT_BINARY_0 = 0x60;
export const MAX_SHORT_COUNT = 15;
export const MAX_SHORT_BINARY_LENGTH = 31;
