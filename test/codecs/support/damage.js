// Damages messages by the million. fast-check would take longer to draw the edits than a decoder
// takes to refuse them, and a message with three edits needs no shrinking.

import { deepStrictEqual } from "node:assert";
import { crc32 } from "node:zlib";
import { Random } from "../../differential/random.js";
import { toHex } from "./bytes.js";
import { ProtocolError } from "./codecs.js";
import { SEED } from "./values.js";

const MOST_EDITS = 3;
const LONGEST_PIECE = 24;

function splice(bytes, at, removed, added) {
  const rest = bytes.subarray(at + removed);
  const result = new Uint8Array(at + added.length + rest.length);
  result.set(bytes.subarray(0, at));
  result.set(added, at);
  result.set(rest, at + added.length);
  return result;
}

const EDITS = [
  function deleteByte(bytes, at) {
    return splice(bytes, at, 1, []);
  },
  function replaceByte(bytes, at, random) {
    return splice(bytes, at, 1, [random.between(0, 255)]);
  },
  function insertByte(bytes, at, random) {
    return splice(bytes, at, 0, [random.between(0, 255)]);
  },
  function flipBit(bytes, at, random) {
    return splice(bytes, at, 1, [bytes[at] ^ (1 << random.between(0, 7))]);
  },
  function announceTooMuch(bytes, at, random) {
    const length = random.between(1, 9);
    return splice(bytes, at, length, new Array(length).fill(0xff));
  },
  function graftPiece(bytes, at, random, messages) {
    const donor = random.pick(messages);
    const from = random.between(0, donor.length - 1);
    const piece = donor.subarray(from, from + random.between(1, LONGEST_PIECE));
    return splice(bytes, at, random.between(0, piece.length), piece);
  },
];

function damageOneOf(messages, random) {
  let bytes = random.pick(messages);
  for (let edits = random.between(1, MOST_EDITS); edits > 0; edits--) {
    const at = random.between(0, Math.max(bytes.length - 1, 0));
    bytes = random.pick(EDITS)(bytes, at, random, messages);
  }
  return bytes;
}

export function outcomeOf(decoder, message) {
  try {
    decoder.decode(message);
    return "read";
  } catch (cause) {
    if (cause instanceof ProtocolError) return "refused";
    throw new Error(`neither read nor refused: ${toHex(message)}`, { cause });
  }
}

/** Counts the outcomes. Throws at any error but a `ProtocolError`, or if the reader has changed. */
export function feedDamaged(reader, count, seed = SEED) {
  const { messages, ...decoder } = reader.open();
  const readSound = () => messages.map((message) => decoder.decode(message));
  const before = readSound();
  const random = new Random(crc32(`${seed} ${reader.name}`));
  const outcomes = { read: 0, refused: 0 };
  for (let fed = 0; fed < count; fed++)
    outcomes[outcomeOf(decoder, damageOneOf(messages, random))]++;
  deepStrictEqual(readSound(), before);
  return outcomes;
}
