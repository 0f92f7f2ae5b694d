// `JSON.parse` cannot be stopped once it runs, so its text is paid for beforehand.

import { Budget, type BudgetLimits } from "./budget.js";
import * as Json from "./json/format.js";
import { tooDeep } from "./limit-errors.js";
import * as Prices from "./prices.js";
import { isIndex, MIN_SHAPED_BYTES, type Shape, Shapes } from "./shapes.js";

export interface JsonLimits extends BudgetLimits {
  readonly maxDepth: number;
}

/** `JSON.parse` makes a hash table of an object with more. */
const MAX_NAMED_KEYS = 127;
/** No character of JSON costs more than this, in work or in memory. */
const HIGHEST_PRICE = 500;
const WIDE_CHARACTER = /[^\0-\xff]/;
/** "4294967294", with each digit escaped. */
const LONGEST_INDEX_SOURCE = 60;

/** The index of the quote that closes the string opened at `start`, or the text's length. */
export function endOfJsonString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end !== -1; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(end - 1 - backslashes) === Json.BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

/** Throws a `ProtocolError` if JSON text is over a limit. It leaves the syntax to `JSON.parse`. */
export function checkJsonCost(text: string, limits: JsonLimits): void {
  // Each level takes two characters, so most messages are too short to need a look.
  const isShallow = text.length <= 2 * Math.min(limits.maxDepth, limits.maxObjects);
  const isCheap = text.length * HIGHEST_PRICE <= Math.min(limits.maxWork, limits.maxMemoryBytes);
  if (isShallow && isCheap) return;

  const budget = new Budget(limits, text.length);
  const isWide = WIDE_CHARACTER.test(text);
  budget.spend(Prices.CHARACTER, isWide ? 2 * text.length : text.length);
  const { strings, characters, items } = scan(text, limits.maxDepth, budget);
  budget.spend(Prices.ITEM, items);
  budget.spend(Prices.STRING, strings);
  budget.spend(Prices.CHARACTER, characters);
  if (!budget.hasMemoryFor(characters) && (isWide || text.includes("\\u"))) {
    budget.spend(Prices.CHARACTER, characters);
  }
}

/** Pays for arrays, objects and fields, and counts what else there is. */
function scan(text: string, maxDepth: number, budget: Budget) {
  const shapes = text.length < MIN_SHAPED_BYTES ? undefined : new Shapes(budget, MAX_NAMED_KEYS);
  /** Of the innermost container and of those around it. An array has none. */
  let shape: Shape | undefined;
  const outerShapes: (Shape | undefined)[] = [];
  let isAtKey = false;
  let strings = 0;
  let characters = 0;
  let items = 0;

  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === Json.QUOTE) {
      const start = i + 1;
      if (isAtKey && shapes && shape) {
        isAtKey = false;
        const { likelyKey } = shape;
        if (likelyKey !== undefined && isStringAt(text, start, likelyKey)) {
          i = start + likelyKey.length;
          shape = shapes.addLikely(shape);
          continue;
        }
        i = endOfJsonString(text, i);
        const key = text.slice(start, i);
        shape = isEscapedIndex(key) ? shapes.addIndex(shape) : shapes.add(shape, key);
      } else {
        i = endOfJsonString(text, i);
      }
      strings++;
      characters += i - start;
    } else if (code === Json.COMMA) {
      if (shape) isAtKey = true;
      else items++;
    } else if (code === Json.OPEN_BRACE || code === Json.OPEN_BRACKET) {
      if (outerShapes.push(shape) > maxDepth) throw tooDeep(maxDepth);
      isAtKey = code === Json.OPEN_BRACE;
      budget.spendOnObject(isAtKey ? Prices.OBJECT : Prices.ARRAY);
      shape = isAtKey ? shapes?.empty : undefined;
    } else if (code === Json.CLOSE_BRACE || code === Json.CLOSE_BRACKET) {
      shape = outerShapes.pop();
    }
  }
  return { strings, characters, items };
}

function isStringAt(text: string, start: number, source: string): boolean {
  if (text.charCodeAt(start + source.length) !== Json.QUOTE) return false;
  for (let i = 0; i < source.length; i++) {
    if (text.charCodeAt(start + i) !== source.charCodeAt(i)) return false;
  }
  return true;
}

function isEscapedIndex(source: string): boolean {
  const mayBe = source.length <= LONGEST_INDEX_SOURCE && source.includes("\\u003");
  return mayBe && isIndex(source.replaceAll("\\u003", ""));
}
