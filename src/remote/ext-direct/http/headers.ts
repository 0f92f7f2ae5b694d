import { checkString, wrongValue } from "../../../common/arguments.js";
import type { Header } from "../../wire/http/headers.js";
import { checkRecord } from "../checks.js";

/** Headers by name. An array repeats one. */
export type HeaderValues = Readonly<Record<string, string | readonly string[]>>;

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e]*$/;

/** The gateways frame the response themselves. `Status` would do that under CGI. */
const FRAMING = new Set(["content-length", "transfer-encoding", "status"]);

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
