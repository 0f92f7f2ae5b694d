// Writes the body of a form.

import { checkString, wrongType } from "../../../common/arguments.js";
import { checkName, isRecord, optional } from "../checks.js";
import type { Field } from "../http/urlencoded.js";
import type { Serializer } from "../serializer.js";
import type { FileSource, SubmitOptions, UploadSource } from "./options.js";

export interface NamedBlob {
  readonly blob: Blob;
  readonly filename: string | undefined;
}

export interface FilePart extends NamedBlob {
  readonly field: string;
}

export type OpenPath = (path: string | URL) => Promise<NamedBlob>;

/** `name` is as in "submit: arg". */
export function toFields(values: object, serializer: Serializer, name: string): Field[] {
  function textOf(value: unknown, key: string): string {
    if (value instanceof Blob) throw new TypeError(`${name}.${key} is a file: give it in upload`);
    if (typeof value === "function" || typeof value === "symbol") {
      throw wrongType(`${name}.${key}`, "data", value);
    }
    if (value instanceof Date) return value.toISOString();
    return typeof value === "object" && value !== null
      ? serializer.serialize(value)
      : String(value ?? "");
  }
  return Object.entries(values).flatMap(([key, value]) =>
    value === undefined ? [] : [value].flat().map((item): Field => [key, textOf(item, key)]),
  );
}

async function openFile(file: FileSource, openPath: OpenPath): Promise<NamedBlob> {
  if (file instanceof Blob) return { blob: file, filename: (file as Partial<File>).name };
  if (typeof file === "string" || file instanceof URL) return openPath(file);
  throw wrongType("upload: a file", "a path, a File or a Blob", file);
}

export function openUploads(
  upload: SubmitOptions["upload"],
  openPath: OpenPath,
): Promise<FilePart[]> {
  const sources = [upload ?? []].flat() as UploadSource[];
  return Promise.all(
    sources.map(async (source) => {
      const isDescribed = isRecord(source) && "file" in source;
      const { file, field = "upload", filename } = isDescribed ? source : { file: source };
      checkName(field, "upload: field");
      optional(checkString)(filename, "upload: filename");
      const opened = await openFile(file as FileSource, openPath);
      return { field, blob: opened.blob, filename: filename ?? opened.filename };
    }),
  );
}

/** The fields come first, so that a server knows whom to answer when it refuses a file. */
export function formBody(fields: Field[], files: FilePart[]): URLSearchParams | FormData {
  if (files.length === 0) return new URLSearchParams(fields);
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);
  // A part with no file name would be taken for a field.
  for (const { field, blob, filename } of files) body.append(field, blob, filename || "blob");
  return body;
}
