import { chunksOf, collect } from "../../wire/http/bytes.js";
import type { Config } from "../config.js";

/** A file that came with a form. It is removed when the call ends, whatever the outcome. */
export interface Upload {
  /** The name of the form's field. */
  readonly field: string;
  /** The sender's text, with any folders in it. Never use it as a path. */
  readonly filename: string;
  /** The last part of `filename`, without control characters. Never empty, `.` or `..`. */
  readonly basename: string;
  /** The media type that the sender claims. */
  readonly type: string;
  /** In bytes. */
  readonly size: number;
  /** The temporary file, on runtimes with files. To keep the upload, rename or copy this. */
  readonly path: string | undefined;
  /** Its content, from the start. */
  stream(): ReadableStream<Uint8Array>;
  /** Its whole content. */
  bytes(): Promise<Uint8Array>;
  /** Its whole content, read as UTF-8. */
  text(): Promise<string>;
}

/** Holds the content of one upload. */
export interface Spool {
  readonly path: string | undefined;
  write(chunk: Uint8Array): Promise<void> | void;
  /** No more will be written. */
  finish(): Promise<void> | void;
  stream(): ReadableStream<Uint8Array>;
  /** Works in any state. */
  remove(): Promise<void> | void;
}

export type OpenSpool = (config: Config) => Promise<Spool> | Spool;

export function spoolInMemory(): Spool {
  const chunks: Uint8Array[] = [];
  return {
    path: undefined,
    write: (chunk) => void chunks.push(chunk),
    finish() {},
    stream: () => new Blob(chunks as BlobPart[]).stream(),
    remove: () => void chunks.splice(0),
  };
}

function basenameOf(filename: string): string {
  const last = filename.split(/[/\\]/).at(-1) ?? "";
  const name = last.replace(/\p{Cc}/gu, "");
  return /^\.{0,2}$/.test(name) ? "unnamed" : name;
}

export function toUpload(
  spool: Spool,
  facts: Pick<Upload, "field" | "filename" | "type" | "size">,
): Upload {
  const bytes = async () => (await collect(chunksOf(spool.stream()), Infinity)) as Uint8Array;
  return {
    ...facts,
    basename: basenameOf(facts.filename),
    path: spool.path,
    stream: () => spool.stream(),
    bytes,
    text: async () => new TextDecoder().decode(await bytes()),
  };
}
