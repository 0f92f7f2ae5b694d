import { checkString, wrongValue } from "../../../common/arguments.js";
import { TOKEN } from "./headers.js";
import { decodeHeader } from "./text.js";

/** What RFC 6265 keeps out of a value, and the percent sign that escapes it. */
const NOT_IN_VALUE = /[^\x21-\x7e]+|[",;\\%]/g;

function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // Not every application escapes its values.
    return text;
  }
}

/** Of two cookies with one name the first counts, as browsers send the more specific one first. */
export function parseCookies(header = ""): Map<string, string> {
  const cookies = new Map<string, string>();
  for (const pair of header.split(";").map(decodeHeader)) {
    const equals = pair.indexOf("=");
    const name = pair.slice(0, equals).trim();
    if (equals === -1 || cookies.has(name)) continue;
    const value = pair.slice(equals + 1).trim();
    cookies.set(name, percentDecode(value.replace(/^"(.*)"$/, "$1")));
  }
  return cookies;
}

export function formatCookie(name: string, value: unknown, caller: string): string {
  if (!TOKEN.test(name)) throw wrongValue(`${caller}: a cookie's name`, "a token", name);
  checkString(value, `${caller}: cookies.${name}`);
  return `${name}=${value.replace(NOT_IN_VALUE, encodeURIComponent)}`;
}
