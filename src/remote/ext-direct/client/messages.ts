// Checks a call against its declaration, and writes it. A call that does not fit is never sent.

import { checkRecord } from "../checks.js";
import type { Field } from "../http/urlencoded.js";
import { ENVELOPE_FIELDS, type MethodDeclaration, type Signature } from "../protocol.js";
import type { Serializer } from "../serializer.js";
import { findMismatch, trim } from "../signature.js";
import { toFields } from "./form.js";
import type { CallOptions } from "./options.js";

export interface OutgoingCall {
  readonly caller: string;
  readonly tid: number;
  readonly options: CallOptions;
  readonly declared: MethodDeclaration;
}

function misfit({ caller, options }: OutgoingCall, problem: string): TypeError {
  return new TypeError(`${caller}: ${options.action}.${options.method} ${problem}`);
}

function conform(
  call: OutgoingCall,
  signature: Signature,
  values: unknown,
  noun: "argument" | "metadata value",
) {
  const mismatch = findMismatch(signature, values, noun);
  if (mismatch) throw misfit(call, mismatch);
  return trim(signature, values);
}

/** Whether metadata may be left out is for the server to say: some require it, and some do not. */
function metadataOf(call: OutgoingCall): object | undefined {
  const { metadata } = call.options;
  if (metadata === undefined || metadata === null) return undefined;
  if (!call.declared.metadata) throw misfit(call, "takes no metadata");
  return conform(call, call.declared.metadata, metadata, "metadata value");
}

export function callMessage(call: OutgoingCall): object {
  const { tid, declared, options } = call;
  if ("formHandler" in declared) throw misfit(call, "takes forms: use submit()");
  if ("upload" in options && options.upload) throw misfit(call, "takes no files");
  const isOrdered = "len" in declared;
  const values = conform(call, declared, options.arg ?? (isOrdered ? [] : {}), "argument");
  // As Ext JS sends it, and so as every server takes it.
  const data = isOrdered && declared.len === 0 ? null : values;
  const { action, method } = options;
  return { action, method, data, type: "rpc", tid, metadata: metadataOf(call) };
}

export function formFields(
  call: OutgoingCall,
  hasFiles: boolean,
  metadataField: string,
  serializer: Serializer,
): Field[] {
  const { caller, tid, declared, options } = call;
  if (!("formHandler" in declared)) throw misfit(call, "takes no forms: use call()");
  const arg = options.arg ?? {};
  checkRecord(arg, `${caller}: arg`);
  const fields = toFields(arg, serializer, `${caller}: arg`);
  const isReserved = (name: string) =>
    ENVELOPE_FIELDS.has(name) || (name === metadataField && declared.metadata);
  const reserved = fields.find(([name]) => isReserved(name));
  if (reserved) throw misfit(call, `cannot take a field named ${reserved[0]}`);

  const metadata = metadataOf(call);
  if (metadata) fields.push([metadataField, serializer.serialize(metadata)]);
  return [
    ["extTID", String(tid)],
    ["extAction", options.action],
    ["extMethod", options.method],
    ["extType", "rpc"],
    ["extUpload", String(hasFiles)],
    ...fields,
  ];
}
