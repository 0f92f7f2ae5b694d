export type Header = [name: string, value: string];

/** A header such as `Content-Type`. All but the parameters' values is in lower case. */
export interface ParsedHeader {
  readonly value: string;
  readonly parameters: ReadonlyMap<string, string>;
}

const NO_PARAMETERS: ReadonlyMap<string, string> = new Map();

// Browsers do not escape backslashes, and old ones send Windows paths. So a backslash escapes
// only a quote, and only one that could not end the value. A bare value is not given to `trim()`,
// which would take the last byte of "à" for a space.
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:\\"(?!\s*(?:;|$))|[^"])*)"|([^;]*[^; \t])?)/g;

export function parseHeader(text = ""): ParsedHeader {
  const end = text.indexOf(";");
  if (end === -1) return { value: text.trim().toLowerCase(), parameters: NO_PARAMETERS };
  const parameters = new Map<string, string>();
  for (const [, name = "", quoted, bare = ""] of text.matchAll(PARAMETER)) {
    parameters.set(name.toLowerCase(), quoted?.replaceAll('\\"', '"') ?? bare);
  }
  return { value: text.slice(0, end).trim().toLowerCase(), parameters };
}

export function charsetOf({ parameters }: ParsedHeader): string | undefined {
  return parameters.get("charset")?.toLowerCase() || undefined;
}
