// Writes the core as src/host/browser/compile.ts reads it.

const FIRST_CODE = 32;
const PRINTABLE = Array.from({ length: 95 }, (_, index) => String.fromCharCode(FIRST_CODE + index));

/** The escape, and what a string or an inline script would have to escape. */
const RESERVED = '%"\\<';

function commonestFirst(symbols, sample) {
  const counts = new Map(symbols.map((symbol) => [symbol, 0]));
  for (const symbol of sample) if (counts.has(symbol)) counts.set(symbol, counts.get(symbol) + 1);
  return symbols.toSorted((a, b) => counts.get(b) - counts.get(a));
}

/**
 * The commonest bytes get the characters that are commonest in `code`, the JavaScript around them,
 * because a compressor gives both one set of Huffman codes.
 */
export function coreAsText(core, code) {
  const usable = PRINTABLE.filter((character) => !RESERVED.includes(character));
  const characters = commonestFirst(usable, code);
  const bytes = commonestFirst([...new Set(core)], core);
  const spell = (byte) => characters[bytes.indexOf(byte)] ?? `%${Buffer.of(byte).toString("hex")}`;
  return {
    table: PRINTABLE.map((character) => bytes[characters.indexOf(character)] ?? 0),
    text: Array.from(core, spell).join(""),
  };
}
