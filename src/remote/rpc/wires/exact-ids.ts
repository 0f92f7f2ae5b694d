// `JSON.parse` rounds integers past 2^53, and an answer under a rounded id is lost, or is taken for
// another call's. Such ids are read again from the text, as bigints, and written back digit for digit.

import type { Fields } from "../../wire/codecs/containers.js";
import { endOfJsonString } from "../../wire/codecs/json-cost.js";
import { decodeUtf8 } from "../../wire/utf8.js";
import { CANCELLED_ID_KEYS, isCancellationName } from "../cancellation.js";
import type { Payload } from "../channels/channel.js";
import type { Format } from "./json-rpc.js";

const NUMBER_AFTER_KEY = /\s*:\s*(-?\d[\d.eE+-]*)/y;
/** A double keeps any decimal with this many digits. */
const EXACT_DIGITS = 15;

function mayBeRounded(value: unknown): value is number {
  return typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
}

function cancelledIn(message: Fields): Fields | undefined {
  return isCancellationName(message.method) ? Object(message.params) : undefined;
}

function hasRoundedId(message: unknown): boolean {
  if (typeof message !== "object" || message === null) return false;
  const { id } = message as Fields;
  if (id !== undefined) return mayBeRounded(id);
  const params = cancelledIn(message as Fields);
  return params !== undefined && CANCELLED_ID_KEYS.some((key) => mayBeRounded(params[key]));
}

/** NaN, which no request may have, for a fraction or an exponent that a double does not keep. */
function exactValue(literal: string, parsed: number): number | bigint {
  // Being finite, it has 309 digits at most.
  if (Number.isFinite(parsed) && /^-?\d+$/.test(literal)) return BigInt(literal);
  const digits = literal.replace(/[eE].*|\D/g, "");
  const isKept = literal === String(parsed) || !/[1-9]/.test(digits.slice(EXACT_DIGITS));
  return isKept ? parsed : Number.NaN;
}

/** Visits each member whose value is a number. `text` is valid JSON, and `depth` is 1 in a message. */
function forEachNumber(
  text: string,
  isBatch: boolean,
  visit: (index: number, depth: number, quotedKey: string, literal: string) => void,
): void {
  let depth = isBatch ? -1 : 0;
  let index = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === "{" || character === "[") depth++;
    else if (character === "}" || character === "]") depth--;
    else if (character === "," && depth === 0) index++;
    else if (character === '"') {
      const start = at;
      at = endOfJsonString(text, start);
      NUMBER_AFTER_KEY.lastIndex = at + 1;
      const literal = depth <= 2 && NUMBER_AFTER_KEY.exec(text)?.[1];
      if (literal) visit(index, depth, text.slice(start, at + 1), literal);
    }
  }
}

function restoreIds(decoded: unknown, text: string): void {
  const messages = Array.isArray(decoded) ? decoded : [decoded];
  forEachNumber(text, messages === decoded, (index, depth, quotedKey, literal) => {
    const parsed = Number(literal);
    if (!mayBeRounded(parsed)) return;
    const key = JSON.parse(quotedKey);
    const holder = depth === 1 ? messages[index] : cancelledIn(messages[index]);
    const isId = depth === 1 ? key === "id" : CANCELLED_ID_KEYS.includes(key);
    if (isId && holder?.[key] === parsed) holder[key] = exactValue(literal, parsed);
  });
}

/** The id is the first member that could match, since only the version comes before it. */
function unquote(id: bigint, payload: Payload): string {
  return (payload as string).replace(`"id":"${id}"`, `"id":${id}`);
}

export function withExactIds(format: Format): Format {
  return {
    ...format,
    encode(message) {
      const { id } = message;
      if (typeof id !== "bigint") return format.encode(message);
      return unquote(id, format.encode({ ...message, id: String(id) }));
    },
    encodeResult(id, result) {
      if (typeof id !== "bigint") return format.encodeResult(id, result);
      return unquote(id, format.encodeResult(String(id), result));
    },
    decode(payload) {
      const decoded = format.decode(payload);
      if (Array.isArray(decoded) ? decoded.some(hasRoundedId) : hasRoundedId(decoded)) {
        restoreIds(decoded, typeof payload === "string" ? payload : decodeUtf8(payload));
      }
      return decoded;
    },
  };
}
