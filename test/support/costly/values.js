// The values that cost each format the most for their size. Each is a function from a size in bytes
// to the encoded value.

import { byte, fill, hex, times, uint32, varint, word } from "./text.js";

/** V8 hashes a longer string by its length alone. */
const UNHASHED_LENGTH = 16_384;
const longKey = (index) => "k".repeat(UNHASHED_LENGTH - 4) + word(index);
const LETTERS = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"];

/** Keys of one letter, in another order for each index. */
function keysInNewOrder(index, count) {
  const first = [...word(index)];
  return [...first, ...LETTERS.filter((letter) => !first.includes(letter))].slice(0, count);
}

/** From what a format writes before `count` units, a maker of values that hold such units. */
const repeating = (head) => (unit) => (size) => {
  const { count, text } = fill(size, unit);
  return head(count) + text;
};

/** The inverse of an odd number, modulo 2^32. */
function inverse(odd) {
  let result = odd;
  for (let round = 0; round < 4; round++) result = Math.imul(result, 2 - Math.imul(odd, result));
  return result;
}

function unshift(mixed, shift) {
  let value = mixed;
  for (let known = shift; known < 32; known += shift) value = mixed ^ (value >>> shift);
  return value;
}

/** The 32-bit integer to which V8 gives this hash. */
export function integerWithHash(hash) {
  let value = Math.imul(unshift(hash, 16), inverse(2057));
  value = Math.imul(unshift(value, 4), inverse(5));
  return Math.imul(unshift(value, 12) + 1, inverse(2 ** 15 - 1));
}

const cborInteger = (value) => (value < 0 ? `\x3a${uint32(-1 - value)}` : `\x1a${uint32(value)}`);
const cborList = repeating((count) => `\x9a${uint32(count)}`);
const cborFields = repeating((count) => `\xba${uint32(count)}`);
const cborSet = repeating((count) => hex("d90102 9a") + uint32(count));
const cborText = (text) => `\x7a${uint32(text.length)}${text}`;
const cborKeys = (keys) =>
  byte(0xb8, keys.length) + keys.map((key) => `${byte(0x60 + key.length)}${key}\0`).join("");
/** The value, and one back reference to it. */
const cborShared = (value) => (size) => hex("82 d81c") + value(size) + hex("d81d00");

const COMMON_CBOR = {
  "small integers": cborList("\0"),
  "integers, a float and a null": (size) =>
    `\x9a${uint32(size + 2)}${"\0".repeat(size)}${hex("f93e00 f6")}`,
  "floats and a null": (size) => {
    const { count, text } = fill(size, hex("f93e00"));
    return `\x9a${uint32(count + 1)}${text}\xf6`;
  },
  "an open list": (size) => `\x9f${"\0".repeat(size)}\xff`,
  "short open lists": cborList(hex("9f00ff")),
  "empty arrays": cborList("\x80"),
  "empty objects": cborList("\xa0"),
  "empty byte strings": cborList("\x40"),
  "short strings": cborList("\x62ab"),
  "strings of 23 letters": cborList(`\x77${"a".repeat(23)}`),
  "accented letters": cborList(hex("62c3a9")),
  "empty strings in pieces": cborList(hex("7fff")),
  "a string of empty pieces": (size) => `\x7f${"\x60".repeat(size)}\xff`,
  "a wide string": (size) => cborText(`${"a".repeat(size)}${hex("e282ac")}`),
  "empty bigints": cborList(hex("c240")),
  "long bigints": cborList(hex("c2590400") + "\xff".repeat(1024)),
  "new keys": cborFields((index) => `\x64${word(index)}\0`),
  "one key again and again": cborFields("\x60\0"),
  "one index again and again": cborFields("\x0a\0"),
  "scattered indexes": cborFields((index) => `\x1a${uint32(index * 307)}\0`),
  "objects with an index": cborList(hex("a1 0a 00")),
  "objects with a low index": cborList(hex("a1 09 00")),
  "objects with a new key": cborList((index) => `\xa1\x64${word(index)}\0`),
  "objects with keys in new orders": cborList((index) => cborKeys(keysInNewOrder(index, 18))),
  "objects with many keys": cborList(cborKeys(LETTERS.slice(0, 22))),
  "long keys of one length": cborFields((index) => `${cborText(longKey(index))}\0`),
  "shareable integers": cborList(hex("d81c00")),
  "shared empty objects": cborShared(cborList("\xa0")),
  "shared small objects": cborShared(cborList(hex("a1 60 00"))),
  "shared new keys": cborShared(cborFields((index) => `\x64${word(index)}\0`)),
  "a shared bigint": (size) =>
    hex("82 d81c c2590400") + "\xff".repeat(1024) + cborList(hex("d81d00"))(size),
};

export const CBOR_VALUES = {
  ...COMMON_CBOR,
  dates: cborList(hex("c100")),
  "dates in text": cborList("\xc0\x742013-03-21T20:04:00Z"),
  "a shared date in text": (size) =>
    `\x82\xd8\x1c\x742013-03-21T20:04:00Z${cborList(hex("c0 d81d00"))(size)}`,
  "empty sets": cborList(hex("d90102 80")),
  "a set of one integer": cborSet("\0"),
  "a set of empty arrays": cborSet("\x80"),
  "a set of integers": cborSet((index) => cborInteger(index)),
  "a set of colliding integers": cborSet((index) => cborInteger(integerWithHash(index << 15))),
  "a set of bigints with equal low bits": cborSet(
    (index) => hex("c24c") + uint32(index + 1) + "\0".repeat(8),
  ),
  "a set of long strings of one length": cborSet((index) => cborText(longKey(index))),
};

export const PERL_CBOR_VALUES = {
  ...COMMON_CBOR,
  "Latin-1 letters": cborList(hex("42e9e9")),
  "a Latin-1 string": (size) => `\x5a${uint32(size)}${"\xe9".repeat(size)}`,
  "blessed values": cborList(hex("d81a 81 4141")),
  "blessed hashes with a new key": cborList(
    (index) => `${hex("d81a 82 4141 82 44")}HASH\x82\x44${word(index)}\0`,
  ),
  "a shared list, blessed again and again": (size) =>
    `\x82\xd8\x1c${cborList("\x41A")(size / 2)}${cborList(hex("d81a d81d00"))(size / 2)}`,
  "a shared hash, thawed again and again": (size) =>
    hex("82 d81c 82 4141 82 44") +
    `HASH\x99\x07\xd0${"\x4210\0".repeat(1000)}${cborList(hex("d81a d81d00"))(size)}`,
};

/** Where a value starts in the message that `targets.js` puts it in. */
const SEREAL_START = 2;
const serealList = repeating((count) => `\x2b${varint(count)}`);
/** The value, and then a list of `unit`, which is given the value's offset. */
const serealAfter = (value, unit) => (size) =>
  `\x42${value(size / 2)}${serealList(unit(varint(SEREAL_START + 1)))(size / 2)}`;
const serealCopies = (value) => serealAfter(value, (offset) => `\x2f${offset}`);
const serealString = (size) => `\x26${varint(size >> 0)}${"\xe9".repeat(size)}`;

/** Tracked values at positions whose hashes collide, and references to the first of them. */
function serealCollidingPositions(size) {
  const length = size >> 1;
  const start = SEREAL_START + 2 + varint(length).length;
  const items = Buffer.alloc(length);
  let first;
  for (let hash = 0; hash < 2 ** 32; hash += 2 ** 9) {
    // Positions count from the header's first byte, five before the offsets do.
    const index = integerWithHash(hash) - 5 - start;
    if (index < 0 || index >= length) continue;
    items[index] = 0x80;
    first = Math.min(first ?? index, index);
  }
  const references = serealList(`\x2e${varint(start + first)}`)(length);
  return `\x42\x2b${varint(length)}${items.toString("latin1")}${references}`;
}

export const SEREAL_VALUES = {
  "small integers": serealList("\0"),
  "empty arrays": serealList("\x40"),
  "empty hashes": serealList("\x50"),
  "empty strings": serealList("\x60"),
  "tracked integers": serealList("\x80"),
  "tracked hashes": serealList("\xd0"),
  "wide integers": serealList(hex("21 ffffffffffffffffff01")),
  "regular expressions": serealList(hex("316060")),
  "blessed hashes": serealList(hex("2c 6141 50")),
  "hashes with an index": serealList(hex("51 623130 00")),
  "hashes with a new key": serealList((index) => `\x51\x64${word(index)}\0`),
  "copies of a hash": serealCopies(repeating((count) => `\x2a${varint(count)}`)("\x6210\0")),
  "copies of an array": serealCopies(serealList("\x50")),
  "copies of padding": serealCopies((size) => `${"\x3f".repeat(size)}\0`),
  "copies of a long string": serealCopies(serealString),
  "copies of a short string": serealCopies(() => `\x7f${"\xe9".repeat(31)}`),
  "copies of short text": serealCopies(() => `\x27\x1e${hex("c3a9").repeat(15)}`),
  "copies of a long key": serealAfter(serealString, (offset) => `\x51\x2f${offset}\0`),
  "copies of an accented key": serealAfter(
    () => `\x27\x02${hex("c3a9")}`,
    (offset) => `\x5f${`\x2f${offset}\0`.repeat(15)}`,
  ),
  "references to colliding positions": serealCollidingPositions,
};

const storableList = repeating((count) => `\x02${uint32(count)}`);
const storableHash = repeating((count) => `\x03${uint32(count)}`);
const storableField = (key) => `\x05${uint32(key.length)}${key}`;

export const STORABLE_VALUES = {
  undefs: storableList("\x05"),
  references: storableList(`${"\x04".repeat(200)}\x05`),
  "empty hashes": storableList(hex("03 00000000")),
  "short strings": storableList("\x0a\x02ab"),
  "accented letters": storableList(hex("17 02 c3a9")),
  "numbers as text": storableList(`\x01${uint32(3)}1.5`),
  "big integers as text": storableList("\x0a\x109007199254740993"),
  "regular expressions": storableList(hex("20 00 00 00")),
  "blessed undefs": storableList(hex("11 01 41 05")),
  "new keys": storableHash((index) => storableField(word(index))),
  "long keys of one length": storableHash((index) => storableField(longKey(index))),
  "hashes with a new key": storableList((index) => `\x03${uint32(1)}${storableField(word(index))}`),
  "a wide string": (size) => `\x18${uint32(size + 3)}${"a".repeat(size)}${hex("e282ac")}`,
};

export const STORABLE_CALLBACKS = storableList(
  `\x11\x13RPC::Async::Coderef\x03${uint32(1)}\x08\x81${uint32(2)}id`,
);

const jsonOf = (open, close) => (unit) => (size) => {
  const withComma = typeof unit === "string" ? `${unit},` : (index) => `${unit(index)},`;
  return open + fill(size, withComma).text.slice(0, -1) + close;
};
const jsonList = jsonOf("[", "]");
const jsonFields = jsonOf("{", "}");
const jsonKeys = (keys) => `{${keys.map((key) => `"${key}":0`)}}`;

export const JSON_VALUES = {
  "small integers": jsonList("0"),
  "floats and nulls": jsonList("-0,-0,-0,-0,-0,-0,-0,null"),
  "empty arrays": jsonList("[]"),
  "empty objects": jsonList("{}"),
  "nested arrays": jsonList(`${"[".repeat(100)}${"]".repeat(100)}`),
  "new strings": jsonList((index) => `"${word(index)}"`),
  "numbers as strings": jsonList((index) => `"${1e6 + ((index * 4096) % 8_999_999)}"`),
  "escaped strings": jsonList('"\\n"'),
  "escaped quotes": (size) => `"${'\\"'.repeat(size / 2)}"`,
  "a wide string": (size) => `"${"a".repeat(size)}${hex("e282ac")}"`,
  "new keys": jsonFields((index) => `"${word(index)}":0`),
  "scattered indexes": jsonFields((index) => `"${1e9 + index * 307}":0`),
  "objects with an index": jsonList('{"34":0}'),
  "objects with spread indexes": jsonList(`{${times(21, (index) => `"${index}":0,`)}"570":0}`),
  "objects with a new key": jsonList((index) => jsonKeys([word(index)])),
  "objects with keys in new orders": jsonList((index) => jsonKeys(keysInNewOrder(index, 18))),
  "objects whose keys come too late to be shared": (size) => {
    const keys = LETTERS.slice(1, 8);
    const crowd = times(2000, (index) => `${jsonKeys([word(index), ...keys])},`);
    return `[${crowd}${jsonList(`[${jsonKeys(["a", ...keys])}]`)(Math.max(size - crowd.length, 0))}]`;
  },
  "wide objects with keys in new orders": jsonList((index) =>
    jsonKeys([word(index), ...LETTERS, ...LETTERS.map((letter) => letter + letter)]),
  ),
  "long keys of one length": jsonFields((index) => `"${longKey(index)}":0`),
};

/** With a value that `JSON.parse` does not know, so that the codec's own parser has to read it. */
const beyondJsonParse = (value) => (size) => `[inf,${value(size)}]`;

export const PERL_JSON_VALUES = {
  ...JSON_VALUES,
  ...Object.fromEntries(
    Object.entries(JSON_VALUES).map(([name, value]) => [`inf and ${name}`, beyondJsonParse(value)]),
  ),
  "a syntax error at the end": (size) => `${jsonList("{}")(size)}x`,
  "long integers": jsonList("9".repeat(1000)),
  "blessed values": jsonList('("A")[]'),
};
