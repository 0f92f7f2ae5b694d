// Finds the object literals in a script, in one pass and without running any of it.
//
// Every bracket opens a list of items, which commas or semicolons separate. An item that is one
// literal has that value. Any other is undefined, but the brackets within it are still searched.

import { ProtocolError } from "../../wire/errors.js";
import { type Token, tokenize } from "./tokens.js";

export interface FoundObject {
  readonly value: Record<string, unknown>;
  /** The variable or the key that it is assigned to. */
  readonly variable: string | undefined;
  /** False if the text ends inside it. */
  readonly isClosed: boolean;
}

const MAX_DEPTH = 256;
const CONSTANTS = new Map<string, unknown>(
  Object.entries({ true: true, false: false, null: null }),
);

/** Stands for an operator between two values. */
class Sign {
  constructor(readonly text: string) {}
}

const isSign = (piece: unknown, text: string) => piece instanceof Sign && piece.text === text;

function evaluate(pieces: unknown[]): unknown {
  const [first, second] = pieces;
  if (pieces.length === 1) return first instanceof Sign ? undefined : first;
  if (pieces.length === 2 && typeof second === "number") {
    if (isSign(first, "-")) return -second;
    // As minifiers write true and false.
    if (isSign(first, "!")) return !second;
  }
  const isConcatenation =
    pieces.length % 2 === 1 &&
    pieces.every((piece, index) => (index % 2 ? isSign(piece, "+") : typeof piece === "string"));
  return isConcatenation ? pieces.filter((piece) => typeof piece === "string").join("") : undefined;
}

class Finder {
  readonly found: FoundObject[] = [];
  readonly #tokens: Token[];
  #position = 0;

  constructor(source: string) {
    this.#tokens = tokenize(source);
    // A stray closing bracket ends one list, and the search goes on.
    while (this.#position < this.#tokens.length) this.#list(0);
  }

  #isAt(signs: string, offset = 0): boolean {
    const token = this.#tokens[this.#position + offset];
    return token?.kind === "sign" && signs.includes(token.text);
  }

  /** Reads up to and including the closing bracket. */
  #list(depth: number): [key: string | undefined, value: unknown][] {
    if (depth > MAX_DEPTH) throw new ProtocolError("the API declaration is nested too deeply");
    const items: [string | undefined, unknown][] = [];
    while (this.#position < this.#tokens.length && !this.#isAt(")]}")) {
      const hasKey = this.#isAt(":", 1) && this.#tokens[this.#position]?.kind !== "sign";
      const key = hasKey ? this.#tokens[this.#position]?.text : undefined;
      if (hasKey) this.#position += 2;
      const pieces: unknown[] = [];
      while (this.#position < this.#tokens.length && !this.#isAt(",;)]}")) {
        pieces.push(this.#piece(depth));
      }
      items.push([key, evaluate(pieces)]);
      if (this.#isAt(",;")) this.#position++;
    }
    this.#position++;
    return items;
  }

  #piece(depth: number): unknown {
    const variable = this.#isAt("=:", -1) ? this.#tokens[this.#position - 2]?.text : undefined;
    const { kind, text } = this.#tokens[this.#position++] as Token;
    if (kind === "string") return text;
    if (kind === "number") return Number(text);
    if (kind !== "sign") return kind === "word" ? CONSTANTS.get(text) : undefined;
    if (!"([{".includes(text)) return new Sign(text);

    const items = this.#list(depth + 1);
    if (text === "(") return undefined;
    if (text === "[") return items.map(([, value]) => value);
    const value = Object.fromEntries(items.filter(([key]) => key !== undefined));
    this.found.push({ value, variable, isClosed: this.#position <= this.#tokens.length });
    return value;
  }
}

/** Inner objects come before the one that holds them. */
export function findObjects(source: string): FoundObject[] {
  return new Finder(source).found;
}
