// What a client makes of a reply that is not the one it asked for.

import { ConnectionError } from "../errors.js";

const EXCERPT_LENGTH = 120;

/** Enough of an error page to say what went wrong. */
export const MAX_ERROR_BYTES = 64 * 1024;

/** The server answered with an HTTP status other than success. */
export class HttpError extends ConnectionError {
  /** The name of the class, which survives minifying. */
  override readonly name: string = "HttpError";
  /** In browsers, 0 for a redirect. */
  readonly status: number;

  constructor(message: string, status: number) {
    super(message);
    this.status = status;
  }
}

export function excerpt(text: string): string {
  const shown = text.trim();
  return (
    JSON.stringify(shown.slice(0, EXCERPT_LENGTH)) + (shown.length > EXCERPT_LENGTH ? "..." : "")
  );
}

export function httpError(
  url: string,
  status: number,
  location: string | null | undefined,
  bytes: Uint8Array | undefined,
): HttpError {
  const body = bytes?.length ? `: ${excerpt(new TextDecoder().decode(bytes))}` : "";
  const detail = location ? `, a redirect to ${location}` : body;
  return new HttpError(`${url} answered with status ${status}${detail}`, status);
}
