// The rules for arguments and metadata, which client and server both apply.

import { isRecord } from "./checks.js";
import type { NamedSignature, OrderedSignature, Signature } from "./protocol.js";

/** What is wrong with `values`, worded to follow a method's name. Undefined if they fit. */
export function findMismatch(
  signature: Signature,
  values: unknown,
  noun: "argument" | "metadata value",
): string | undefined {
  if ("len" in signature) {
    const { len } = signature;
    if (len === 0) return undefined;
    if (!Array.isArray(values)) return `takes its ${noun}s in an array`;
    if (values.length >= len) return undefined;
    return `needs ${len} ${noun}${len === 1 ? "" : "s"}, got ${values.length}`;
  }
  const named = values ?? {};
  if (!isRecord(named)) return `takes its ${noun}s in an object`;
  const missing = signature.params.filter(
    (name) => !Object.hasOwn(named, name) || named[name] === undefined,
  );
  if (missing.length === 0) return undefined;
  return `lacks the ${noun}${missing.length === 1 ? "" : "s"} ${missing.join(", ")}`;
}

// The functions below take values that fit, and return a copy without the surplus.

export function trimOrdered({ len }: OrderedSignature, values: unknown): unknown[] {
  return len === 0 ? [] : (values as unknown[]).slice(0, len);
}

export function trimNamed(signature: NamedSignature, values: unknown): Record<string, unknown> {
  const named = values as Record<string, unknown>;
  if (signature.strict === false) return { ...named };
  const kept: Record<string, unknown> = {};
  for (const name of signature.params) kept[name] = named[name];
  return kept;
}

export function trim(signature: Signature, values: unknown): unknown[] | Record<string, unknown> {
  return "len" in signature ? trimOrdered(signature, values) : trimNamed(signature, values);
}
