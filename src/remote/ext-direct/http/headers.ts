import { checkString, wrongValue } from "../../../common/arguments.js";
import { checkRecord } from "../checks.js";

export type Header = [name: string, value: string];

/** Headers by name. An array repeats one. */
export type HeaderValues = Readonly<Record<string, string | readonly string[]>>;

/** A header such as `Content-Type`. All but the parameters' values is in lower case. */
export interface ParsedHeader {
  readonly value: string;
  readonly parameters: ReadonlyMap<string, string>;
}

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e]*$/;
const NO_PARAMETERS: ReadonlyMap<string, string> = new Map();

/** The gateways frame the response themselves. `Status` would do that under CGI. */
const FRAMING = new Set(["content-length", "transfer-encoding", "status"]);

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

/** Text that passes cannot end its header, or start another. */
export function checkResponseHeader(name: string, value: unknown, caller: string): Header {
  checkString(name, `${caller}: a header's name`);
  const lowerCased = name.toLowerCase();
  if (!TOKEN.test(name) || FRAMING.has(lowerCased)) {
    throw wrongValue(`${caller}: a header's name`, "one that a response can add", name);
  }
  checkString(value, `${caller}: ${name}`);
  if (!HEADER_VALUE.test(value)) throw wrongValue(`${caller}: ${name}`, "printable ASCII", value);
  return [lowerCased, value];
}

export function toResponseHeaders(headers: HeaderValues, caller: string): Header[] {
  checkRecord(headers, `${caller}: headers`);
  const entries = headers instanceof Headers ? [...headers] : Object.entries(headers);
  return entries.flatMap(([name, values]) =>
    [values].flat().map((value) => checkResponseHeader(name, value, caller)),
  );
}
