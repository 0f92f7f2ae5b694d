// Splits JavaScript into tokens, closely enough to find the literals in it. Any text is accepted.

export interface Token {
  /** A `word` is a name, perhaps with dots in it. A `sign` is any other single character. */
  readonly kind: "string" | "number" | "word" | "sign" | "opaque";
  /** A string has lost its quotes and escapes. */
  readonly text: string;
}

// Each closing mark is optional, so that nothing is ever scanned twice.
const BLANK = /\s+|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/y;
const STRING =
  /"([^"\\\n]*(?:\\(?:\r\n|[\s\S])[^"\\\n]*)*)"?|'([^'\\\n]*(?:\\(?:\r\n|[\s\S])[^'\\\n]*)*)'?/y;
const TEMPLATE = /`([^`\\]*(?:\\[\s\S][^`\\]*)*)`?/y;
const REGULAR_EXPRESSION = /\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]?|[^/\\\n])*\/?/y;
const NUMBER = /0x[\da-f]+|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy;
const WORD = /[\p{ID_Start}$_][\p{ID_Continue}$.]*/uy;

const ESCAPE =
  /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|u\{((?:10|[\da-fA-F])?[\da-fA-F]{1,4})\}|(\r\n|[\s\S]))/g;
const SHORT_ESCAPES = new Map(
  Object.entries({
    b: "\b",
    f: "\f",
    n: "\n",
    r: "\r",
    t: "\t",
    v: "\v",
    0: "\0",
    "\n": "",
    "\r\n": "",
  }),
);

function resolveEscapes(text: string): string {
  return text.replace(ESCAPE, (_, byte?: string, unit?: string, point?: string, other = "") => {
    const digits = byte ?? unit ?? point;
    return digits
      ? String.fromCodePoint(Number(`0x${digits}`))
      : (SHORT_ESCAPES.get(other) ?? other);
  });
}

/** After a value, a slash divides. Anywhere else it begins a regular expression. */
function endsValue(token: Token | undefined): boolean {
  if (token?.kind === "sign") return ")]".includes(token.text);
  return token !== undefined && !(token.kind === "word" && token.text === "return");
}

export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let position = 0;
  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = position;
    const match = pattern.exec(source);
    if (match) position = pattern.lastIndex;
    return match;
  }

  function next(): Token {
    const string = take(STRING);
    if (string) return { kind: "string", text: resolveEscapes(string[1] ?? string[2] ?? "") };
    const template = take(TEMPLATE)?.[1];
    if (template !== undefined) {
      return {
        kind: template.includes("${") ? "opaque" : "string",
        text: resolveEscapes(template),
      };
    }
    if (!endsValue(tokens.at(-1)) && take(REGULAR_EXPRESSION)) return { kind: "opaque", text: "" };
    const number = take(NUMBER);
    if (number) return { kind: "number", text: number[0] };
    const word = take(WORD);
    return word
      ? { kind: "word", text: word[0] }
      : { kind: "sign", text: source.charAt(position++) };
  }

  while (position < source.length) if (!take(BLANK)) tokens.push(next());
  return tokens;
}
