// RFC 8949. An item starts with a byte of three bits for its major type and five for an argument.

export const UNSIGNED = 0x00;
export const NEGATIVE = 0x20;
export const BYTES = 0x40;
export const TEXT = 0x60;
export const ARRAY = 0x80;
export const MAP = 0xa0;
export const TAG = 0xc0;
export const MAJOR_MASK = 0xe0;
export const ARGUMENT_MASK = 0x1f;

export const ARGUMENT_8 = 24;
export const ARGUMENT_16 = 25;
export const ARGUMENT_32 = 26;
export const ARGUMENT_64 = 27;
export const INDEFINITE = 31;

export const FALSE = 0xf4;
export const TRUE = 0xf5;
export const NULL = 0xf6;
export const UNDEFINED = 0xf7;
export const FLOAT_16 = 0xf9;
export const FLOAT_32 = 0xfa;
export const FLOAT_64 = 0xfb;
export const BREAK = 0xff;

export const TAG_DATE_TEXT = 0;
export const TAG_EPOCH_SECONDS = 1;
export const TAG_BIGNUM = 2;
export const TAG_NEGATIVE_BIGNUM = 3;
export const TAG_PERL_OBJECT = 26;
export const TAG_SHAREABLE = 28;
export const TAG_SHARED = 29;
export const TAG_URI = 32;
export const TAG_UINT8_ARRAY = 64;
export const TAG_SET = 258;
export const TAG_MAP = 259;
export const TAG_PERL_REFERENCE = 22098;
export const TAG_SELF_DESCRIBED = 55799;

/** Arithmetic and printing take more than linear time in a bigint's size. */
export const MAX_BIGNUM_BYTES = 1024;
