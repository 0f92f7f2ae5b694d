// Reads a form of either encoding into text fields and uploads.

import { fromByteString, toByteString } from "../../wire/http/bytes.js";
import type { Incoming } from "../../wire/http/exchange.js";
import { charsetOf, type ParsedHeader } from "../../wire/http/headers.js";
import type { Config } from "../config.js";
import { overLimit, type Refusal } from "../faults.js";
import { ENVELOPE_FIELDS } from "../protocol.js";
import { report } from "../report.js";
import type { Call } from "../server/request.js";
import { readBody } from "./body.js";
import { MultipartReader, type RawFile, unescapeName } from "./multipart-reader.js";
import { decodeText, formInUtf16, isUtf16, startsAsUtf16 } from "./text.js";
import { type OpenSpool, toUpload, type Upload } from "./uploads.js";
import { type Field, percentDecode, type RawField, splitUrlencoded } from "./urlencoded.js";

export interface Form {
  /** After a refusal, those that could be read. They may tell which call to answer. */
  readonly fields: Field[];
  readonly uploads: Upload[];
  readonly refusal: Refusal | undefined;
  /** Removes the uploads. Never rejects. */
  dispose(): Promise<void>;
}

interface RawForm {
  readonly fields: RawField[];
  readonly files: RawFile[];
  readonly refusal?: Refusal | undefined;
}

const MULTIPART = "multipart/form-data";
const URLENCODED = "application/x-www-form-urlencoded";

/** Browsers fill a hidden field of this name with the charset that they used. */
const CHARSET_FIELD = "_charset_";
const MAX_CHARSET_LENGTH = 64;

export function isForm({ value }: ParsedHeader): boolean {
  return value === URLENCODED || value === MULTIPART;
}

/** Rejects with a `Refusal` if nothing could be read. Otherwise the caller disposes of the form. */
export async function readForm(
  incoming: Incoming,
  type: ParsedHeader,
  config: Config,
  openSpool: OpenSpool,
): Promise<Form> {
  if (type.value === URLENCODED) {
    return decodeForm(
      readUrlencoded(await readBody(incoming, config.maxBodyBytes), config),
      type,
      config,
    );
  }
  const reader = new MultipartReader(incoming, config, openSpool);
  await reader.read(type.parameters.get("boundary"));
  return decodeForm(reader, type, config);
}

function readUrlencoded(body: Uint8Array, { maxFields }: Config): RawForm {
  if (startsAsUtf16(body)) throw formInUtf16();
  const fields: RawField[] = [];
  for (const field of splitUrlencoded(body)) {
    if (fields.push(field) > maxFields) throw overLimit("fields in a form", maxFields, "maxFields");
  }
  return { fields, files: [] };
}

function decodeForm(raw: RawForm, type: ParsedHeader, config: Config): Form {
  const charset = charsetOf(type) ?? charsetInField(raw.fields) ?? config.formCharset;
  let { refusal } = raw;
  if (isUtf16(charset) && hasAsciiNames(raw)) refusal ??= formInUtf16();
  const orRefuse = <T>(decode: () => T): T[] => {
    try {
      return [decode()];
    } catch (error) {
      refusal ??= error as Refusal;
      return [];
    }
  };
  const fields = raw.fields.flatMap((field) => orRefuse(() => decodeField(field, charset)));
  const uploads = raw.files.flatMap((file) => orRefuse(() => decodeFile(file, charset)));

  async function remove({ spool }: RawFile): Promise<void> {
    try {
      await spool.remove();
    } catch (error) {
      report(config, error);
    }
  }
  return {
    fields,
    uploads,
    refusal,
    dispose: async () => void (await Promise.all(raw.files.map(remove))),
  };
}

/** Those of a form that is escaped UTF-16 throughout, and so can be read, have zeros in them. */
function hasAsciiNames({ fields }: RawForm): boolean {
  return fields.length > 0 && !fields.some(({ name }) => name.includes(0));
}

function charsetInField(fields: RawField[]): string | undefined {
  const field = fields.find(
    ({ name }) => name.length === CHARSET_FIELD.length && toByteString(name) === CHARSET_FIELD,
  );
  return (field && toByteString(field.value.subarray(0, MAX_CHARSET_LENGTH))) || undefined;
}

function decodeField(field: RawField, formCharset: string): Field {
  const charset = field.charset ?? formCharset;
  // A part's own charset is that of its content alone.
  const name = decodeText(field.name, formCharset, "the name of a field");
  return [name, decodeText(field.value, charset, `the field ${JSON.stringify(name)}`)];
}

function decodeFile({ disposition, type, spool, size }: RawFile, charset: string): Upload {
  const { parameters } = disposition;
  const decode = (parameter: string) =>
    decodeText(
      fromByteString(unescapeName(parameters.get(parameter) ?? "")),
      charset,
      "a file name",
    );
  // RFC 8187, as .NET sends it: charset'language'text.
  const [, ownCharset, escaped = ""] =
    /^([^']+)'[^']*'(.*)$/.exec(parameters.get("filename*") ?? "") ?? [];
  const filename = ownCharset
    ? decodeText(percentDecode(fromByteString(escaped)), ownCharset, "a file name")
    : decode("filename");
  return toUpload(spool, { field: decode("name"), filename, type, size });
}

export function fieldOf({ fields }: Form, name: string): string | undefined {
  return fields.find(([key]) => key === name)?.[1];
}

/** The call that a form makes. A field that repeats becomes an array. */
export function callOf(form: Form): Call {
  const values = new Map<string, string[]>();
  for (const [name, value] of form.fields) {
    if (ENVELOPE_FIELDS.has(name)) continue;
    const earlier = values.get(name);
    if (earlier) earlier.push(value);
    else values.set(name, [value]);
  }
  const tid = fieldOf(form, "extTID") ?? null;
  return {
    // A number, as in a JSON call, unless that would change it.
    tid: Number.isSafeInteger(Number(tid)) && String(Number(tid)) === tid ? Number(tid) : tid,
    action: fieldOf(form, "extAction") ?? null,
    method: fieldOf(form, "extMethod") ?? null,
    data: Object.fromEntries(
      [...values].map(([name, all]) => [name, all.length > 1 ? all : all[0]]),
    ),
    metadata: fieldOf(form, "extMetadata"),
    uploads: form.uploads,
  };
}
