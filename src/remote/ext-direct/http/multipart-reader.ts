// Sorts the parts of a multipart body into fields and files, within the limits.
//
// Ext JS uploads through a frame, and hears of a failure only from an exception with the call's
// `tid`, which it sends after the files. So when such an upload is refused, reading goes on for
// the sake of the envelope, while everything else is dropped. Other senders are refused at once.

import { ByteQueue } from "../../wire/byte-queue.js";
import { fromByteString } from "../../wire/http/bytes.js";
import type { Incoming } from "../../wire/http/exchange.js";
import { charsetOf, type ParsedHeader, parseHeader } from "../../wire/http/headers.js";
import type { Config } from "../config.js";
import { overLimit, Refusal } from "../faults.js";
import { ENVELOPE_FIELDS } from "../protocol.js";
import { report } from "../report.js";
import { bodyCutShort, bodyTooLarge, declaredLength } from "./body.js";
import { type PartHeaders, splitMultipart } from "./multipart.js";
import { formInUtf16, startsAsUtf16 } from "./text.js";
import type { OpenSpool, Spool } from "./uploads.js";
import type { RawField } from "./urlencoded.js";

/** How far beyond the limits a refused upload is read in search of its envelope. */
const MAX_DROPPED_BYTES = 256 * 1024 * 1024;
const MAX_DROPPED_PARTS = 10_000;
const MAX_ENVELOPE_BYTES = 4096;

export interface RawFile {
  readonly disposition: ParsedHeader;
  readonly type: string;
  readonly spool: Spool;
  size: number;
}

interface OpenField {
  readonly name: string;
  readonly charset: string | undefined;
  readonly content: ByteQueue;
}

export class MultipartReader {
  readonly fields: RawField[] = [];
  readonly files: RawFile[] = [];
  /** Why the form is refused, once it is. */
  refusal: Refusal | undefined;

  readonly #incoming: Incoming;
  readonly #config: Config;
  readonly #openSpool: OpenSpool;
  readonly #isFromFrame: boolean;
  #field: OpenField | undefined;
  #file: RawFile | undefined;
  #fieldBytes = 0;
  #maxFieldBytes: number;
  #partsSinceRefusal = 0;

  constructor(incoming: Incoming, config: Config, openSpool: OpenSpool) {
    this.#incoming = incoming;
    this.#config = config;
    this.#openSpool = openSpool;
    this.#isFromFrame = incoming.header("accept")?.includes("text/html") ?? false;
    this.#maxFieldBytes = config.maxBodyBytes;
  }

  /** Never rejects. The caller removes the spools of `files`, even after a refusal. */
  async read(boundary: string | undefined): Promise<void> {
    try {
      this.#checkSize(declaredLength(this.#incoming));
      for await (const item of splitMultipart(this.#countedChunks(), boundary)) {
        await (item instanceof Map ? this.#beginPart(item) : this.#addContent(item));
      }
      await this.#endPart();
    } catch (error) {
      this.refusal ??= error instanceof Refusal ? error : bodyCutShort();
    }
  }

  async *#countedChunks(): AsyncGenerator<Uint8Array> {
    let size = 0;
    for await (const chunk of this.#incoming.chunks()) {
      if (size === 0 && startsAsUtf16(chunk)) throw formInUtf16();
      size += chunk.length;
      this.#checkSize(size);
      yield chunk;
    }
  }

  #checkSize(size: number): void {
    const limit = this.#config.maxUploadBytes;
    if (size > limit && !this.refusal) {
      this.#refuse(overLimit("bytes in an upload", limit, "maxUploadBytes"));
    }
    if (size > limit + MAX_DROPPED_BYTES) throw this.refusal;
  }

  #refuse(refusal: Refusal): void {
    this.refusal = refusal;
    if (!this.#isFromFrame) throw refusal;
    this.#file = undefined;
    if (!ENVELOPE_FIELDS.has(this.#field?.name ?? "")) this.#field = undefined;
    this.#maxFieldBytes = this.#fieldBytes + MAX_ENVELOPE_BYTES;
  }

  async #beginPart(headers: PartHeaders): Promise<void> {
    await this.#endPart();
    const disposition = parseHeader(headers.get("content-disposition"));
    const type = parseHeader(headers.get("content-type"));
    const { parameters } = disposition;
    const name = parameters.get("name");
    if (name === undefined) throw new Refusal(400, "malformed multipart body: a part has no name");
    checkNotEncoded(headers);
    // A file input that was left empty has an empty file name, and counts as a field.
    const isFile = Boolean(parameters.get("filename") || parameters.get("filename*"));
    if (!this.refusal) this.#checkCount(isFile);

    if (this.refusal) {
      if (++this.#partsSinceRefusal > MAX_DROPPED_PARTS) throw this.refusal;
      if (isFile || !ENVELOPE_FIELDS.has(name) || name === "extMetadata") return;
    }
    if (isFile) {
      await this.#store(async () => {
        const spool = await this.#openSpool(this.#config);
        this.#file = {
          disposition,
          type: type.value || "application/octet-stream",
          spool,
          size: 0,
        };
        this.files.push(this.#file);
      });
    } else {
      this.#field = { name, charset: charsetOf(type), content: new ByteQueue() };
      this.#countFieldBytes(name.length);
    }
  }

  #checkCount(isFile: boolean): void {
    const { maxFiles, maxFields } = this.#config;
    if (isFile && this.files.length === maxFiles) {
      this.#refuse(overLimit("files in a form", maxFiles, "maxFiles"));
    } else if (!isFile && this.fields.length === maxFields) {
      this.#refuse(overLimit("fields in a form", maxFields, "maxFields"));
    }
  }

  async #addContent(piece: Uint8Array): Promise<void> {
    const file = this.#file;
    if (file) {
      file.size += piece.length;
      await this.#store(() => file.spool.write(piece));
    } else if (this.#field) {
      // A copy, so that a short field does not keep a whole chunk of some file alive.
      this.#field.content.push(new Uint8Array(piece));
      this.#countFieldBytes(piece.length);
    }
  }

  #countFieldBytes(count: number): void {
    this.#fieldBytes += count;
    if (this.#fieldBytes <= this.#maxFieldBytes) return;
    if (this.refusal) throw this.refusal;
    this.#refuse(bodyTooLarge(this.#config.maxBodyBytes));
  }

  async #endPart(): Promise<void> {
    const [field, file] = [this.#field, this.#file];
    this.#field = undefined;
    this.#file = undefined;
    if (file) await this.#store(() => file.spool.finish());
    if (!field) return;
    const name = fromByteString(unescapeName(field.name));
    this.fields.push({ name, value: field.content.peek(), charset: field.charset });
  }

  async #store(step: () => Promise<void> | void): Promise<void> {
    try {
      await step();
    } catch (error) {
      report(this.#config, error);
      this.#refuse(new Refusal(507, "the server could not store the upload"));
    }
  }
}

/** RFC 7578 retired these encodings. Taken as it is, such a part would be garbled. */
function checkNotEncoded(headers: PartHeaders): void {
  const encoding = parseHeader(headers.get("content-transfer-encoding")).value;
  if (encoding === "base64" || encoding === "quoted-printable") {
    throw new Refusal(415, `parts in ${encoding} are not supported`);
  }
}

/** Browsers escape these three characters in names, and no others. */
export function unescapeName(name: string): string {
  return name.replace(/%(22|0D|0A)/g, decodeURIComponent);
}
