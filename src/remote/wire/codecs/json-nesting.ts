import {
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
} from "./json/format.js";
import { tooDeep, tooManyObjects } from "./limit-errors.js";

/** The index of the quote that closes the string opened at `start`, or the text's length. */
export function endOfJsonString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end !== -1; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(end - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

/**
 * Throws a `ProtocolError` if JSON text nests deeper than `maxDepth`, or holds more than
 * `maxObjects` arrays and objects. It allocates nothing, and leaves the syntax to `JSON.parse`.
 */
export function checkJsonNesting(text: string, maxDepth: number, maxObjects = Infinity): void {
  // Each level takes two characters, so most messages are too short to need a look.
  if (text.length <= 2 * Math.min(maxDepth, maxObjects)) return;

  let depth = 0;
  let objects = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === QUOTE) {
      i = endOfJsonString(text, i);
    } else if (code === OPEN_BRACKET || code === OPEN_BRACE) {
      if (++depth > maxDepth) throw tooDeep(maxDepth);
      if (++objects > maxObjects) throw tooManyObjects(maxObjects);
    } else if (code === CLOSE_BRACKET || code === CLOSE_BRACE) {
      depth--;
    }
  }
}
