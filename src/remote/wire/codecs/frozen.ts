// JSON and CBOR have no blessing of their own, so Event::RPC gives every class a FREEZE method. It
// turns an object into one argument: ["HASH", [key, value, ...]], ["ARRAY", items] or
// ["SCALAR", value].

import { Blessed } from "./blessed.js";
import { builtInKind, type Fields } from "./containers.js";
import { textOf } from "./text.js";

/** The blessed data in FREEZE's arguments. Those of a class's own FREEZE stay a list. */
export function thaw(
  frozen: unknown[],
  fieldsFromPairs: (pairs: unknown[]) => Fields | undefined,
): unknown {
  const [form] = frozen;
  if (frozen.length !== 1 || !Array.isArray(form) || form.length !== 2) return frozen;
  const kind = textOf(form[0]);
  const content: unknown = form[1];
  if (kind === "SCALAR") return content;
  if (!Array.isArray(content)) return frozen;
  if (kind === "ARRAY") return content;
  return (kind === "HASH" && fieldsFromPairs(content)) || frozen;
}

/** Which kind of Perl reference a `Blessed` with this value stands for. */
export function referenceKind(value: unknown): "HASH" | "ARRAY" | "SCALAR" {
  if (Array.isArray(value)) return "ARRAY";
  return builtInKind(value) === "Object" && !(value instanceof Blessed) ? "HASH" : "SCALAR";
}
