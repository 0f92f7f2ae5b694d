// What both ends know of Event::RPC's messages. Perl may send any scalar as a number, as text or
// as bytes, so the fields of a message are read only through these functions.

/** The release of Event::RPC that this one passes for. Perl's client warns of any other. */
export const VERSION = "1.10";
export const PROTOCOL = "1.00";

/** How a server's answer to an oversized request starts. Nothing can be read after that request. */
export const REQUEST_TOO_LARGE =
  "Unexpected error on incoming RPC call: Incoming message size exceeds limit";

export type Message = Record<string, unknown>;

export function isHash(value: unknown): value is Message {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

export function latin1(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

/** A scalar as Perl would print it. Undefined for undef and for a reference. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "bigint") return String(value);
  if (typeof value === "boolean") return value ? "1" : "";
  return value instanceof Uint8Array ? latin1(value) : undefined;
}

/** Perl's idea of truth. */
export function isTrue(value: unknown): boolean {
  if (value === 1) return true;
  if (value === undefined || value === null) return false;
  const text = textOf(value);
  return text !== "" && text !== "0";
}

/** Maps the places in a result where an object may be: each value, and one level down. */
export function mapObjectPlaces(
  values: readonly unknown[],
  convert: (value: unknown) => unknown,
): unknown[] {
  return values.map((value) => {
    if (Array.isArray(value)) return value.map((element) => convert(element));
    if (!isHash(value)) return convert(value);
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, convert(field)]));
  });
}
