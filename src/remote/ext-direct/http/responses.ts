// `headers` are those that the gateway's options and the methods have added.

import type { Outgoing } from "../../wire/http/exchange.js";
import type { Header } from "../../wire/http/headers.js";
import { NO_SNIFFING, plainText } from "../../wire/http/responses.js";
import { type Form, fieldOf } from "./form.js";
import { wrapInTextarea } from "./textarea.js";

export const JSON_TYPE = "application/json; charset=utf-8";
export const SCRIPT_TYPE = "application/javascript; charset=utf-8";
const NO_CACHING: Header = ["cache-control", "no-store"];

export const notFound = () => plainText(404, "there is no Ext.Direct entry point at this path");

function hasHeader(headers: Header[], wanted: string): boolean {
  return headers.some((header) => header[0] === wanted);
}

export function ok(body: string, type: string, headers: Header[]): Outgoing {
  if (!hasHeader(headers, "content-type")) headers.push(["content-type", type]);
  return { status: 200, headers, body };
}

/** For GET requests, whose answers differ by user and by time. */
export function okButPrivate(body: string, type: string, headers: Header[]): Outgoing {
  if (!hasHeader(headers, "cache-control")) headers.push(NO_CACHING);
  return ok(body, type, [...headers, NO_SNIFFING]);
}

export function formReply(form: Form, json: string, headers: Header[]): Outgoing {
  if (fieldOf(form, "extUpload")?.toLowerCase() !== "true") return ok(json, JSON_TYPE, headers);
  const others = headers.filter(([name]) => name !== "content-type");
  return ok(wrapInTextarea(json), "text/html; charset=utf-8", others);
}
