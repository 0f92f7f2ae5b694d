// Bytes to strings. Short strings are built here, because a call to TextDecoder costs more than
// they do.

export const SHORT_STRING_BYTES = 32;
/** Few enough arguments for one call on any runtime. */
const LATIN1_CHUNK_BYTES = 4096;
const KEY_CACHE_SLOTS = 1024;

const fromCodes = String.fromCharCode;
// `ignoreBOM` keeps a leading U+FEFF, which here is data.
const utf8Decoder = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const keyCache = /* @__PURE__ */ new Array<string>(KEY_CACHE_SLOTS).fill("");
/** One for each length of a short string. */
const codeLists = /* @__PURE__ */ Array.from({ length: SHORT_STRING_BYTES + 1 }, (_, length) =>
  Array.from({ length }, () => 0),
);

export function isAscii(bytes: Uint8Array, start: number, end: number): boolean {
  for (let i = start; i < end; i++) {
    if ((bytes[i] as number) >= 0x80) return false;
  }
  return true;
}

/** In one call. Joined from pieces, a string would keep them all, at ten times its size. */
function shortLatin1(bytes: Uint8Array, start: number, end: number): string {
  const length = end - start;
  const codes = codeLists[length] as number[];
  for (let i = 0; i < length; i++) codes[i] = bytes[start + i] as number;
  return fromCodes(...codes);
}

/** One character a byte. TextDecoder's "latin1" is Windows-1252, and so of no use. */
export function decodeLatin1(bytes: Uint8Array, start: number, end: number): string {
  if (end - start <= SHORT_STRING_BYTES) return shortLatin1(bytes, start, end);
  if (isAscii(bytes, start, end)) return utf8Decoder.decode(bytes.subarray(start, end));

  let text = "";
  for (let i = start; i < end; i += LATIN1_CHUNK_BYTES) {
    const chunk = bytes.subarray(i, Math.min(i + LATIN1_CHUNK_BYTES, end));
    text += Reflect.apply(fromCodes, undefined, chunk);
  }
  return text;
}

/** The length of the well-formed sequence of two to four bytes at `start`, or 0. */
function sequenceLength(bytes: Uint8Array, start: number, end: number): number {
  const lead = bytes[start] as number;
  const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || start + length > end) return 0;

  // These bounds rule out overlong forms, surrogates, and what lies past U+10FFFF.
  const second = bytes[start + 1] as number;
  if (second < (lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80)) return 0;
  if (second > (lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf)) return 0;
  for (let i = start + 2; i < start + length; i++) {
    if (((bytes[i] as number) & 0xc0) !== 0x80) return 0;
  }
  return length;
}

function isUtf8(bytes: Uint8Array, start: number, end: number): boolean {
  for (let i = start; i < end; ) {
    const length = (bytes[i] as number) < 0x80 ? 1 : sequenceLength(bytes, i, end);
    if (length === 0) return false;
    i += length;
  }
  return true;
}

/** Undefined if the bytes are not UTF-8. */
export function decodeUtf8(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (end - start <= SHORT_STRING_BYTES && isAscii(bytes, start, end)) {
    return shortLatin1(bytes, start, end);
  }
  try {
    return utf8Decoder.decode(bytes.subarray(start, end));
  } catch {
    return undefined;
  }
}

/** Checks first, because an exception for each Latin-1 string would cost microseconds a byte. */
export function decodeUtf8OrLatin1(bytes: Uint8Array, start: number, end: number): string {
  if (!isUtf8(bytes, start, end)) return decodeLatin1(bytes, start, end);
  return decodeUtf8(bytes, start, end) as string;
}

/**
 * A short ASCII key, or undefined for any other. Keys recur, and a string that has been a property
 * name before is much cheaper to use as one again.
 */
export function decodeCommonKey(bytes: Uint8Array, start: number, end: number): string | undefined {
  const length = end - start;
  if (length > SHORT_STRING_BYTES) return undefined;
  let hash = length;
  for (let i = start; i < end; i++) {
    const byte = bytes[i] as number;
    if (byte >= 0x80) return undefined;
    hash = (hash * 31 + byte) & (KEY_CACHE_SLOTS - 1);
  }

  const cached = keyCache[hash] as string;
  if (cached.length === length) {
    let same = 0;
    while (same < length && cached.charCodeAt(same) === bytes[start + same]) same++;
    if (same === length) return cached;
  }
  const key = shortLatin1(bytes, start, end);
  keyCache[hash] = key;
  return key;
}

/** Turns a name that `bytes: "binary"` left as bytes into a string. Other values pass through. */
export function textOf(value: unknown): unknown {
  return value instanceof Uint8Array ? decodeLatin1(value, 0, value.length) : value;
}

/** A Perl regular expression as a string, in a form that Perl can compile again. */
export function regexpText(pattern: string, flags: string): string {
  return `(?^${flags}:${pattern})`;
}
