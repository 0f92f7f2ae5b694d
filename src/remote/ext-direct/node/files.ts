// Files, for uploads in both directions.

import { randomUUID } from "node:crypto";
import { constants, createReadStream, openAsBlob, rmSync } from "node:fs";
import { access, open, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import type { NamedBlob } from "../client/form.js";
import type { Config } from "../config.js";
import type { Spool } from "../http/uploads.js";

const OWNER_ONLY = 0o600;

/** The uploads of the calls under way, which may be cut short by the end of the process. */
const livePaths = new Set<string>();

function removeLiveFiles(): void {
  for (const path of livePaths) {
    try {
      rmSync(path, { force: true });
    } catch {
      // It is too late to tell `onError`, and the other files must still go.
    }
  }
}

/** Has the file removed if the process exits first. The function that it returns undoes that. */
function removeAtExit(path: string): () => void {
  if (livePaths.size === 0) process.on("exit", removeLiveFiles);
  livePaths.add(path);
  return () => {
    livePaths.delete(path);
    if (livePaths.size === 0) process.off("exit", removeLiveFiles);
  };
}

/** Reads on demand. On Node 20, `Readable.toWeb` reads far ahead. */
function streamFile(path: string): ReadableStream<Uint8Array> {
  let chunks: AsyncIterator<Uint8Array> | undefined;
  const source: UnderlyingDefaultSource<Uint8Array> = {
    async pull(controller) {
      chunks ??= createReadStream(path)[Symbol.asyncIterator]();
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: async () => void (await chunks?.return?.()),
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}

/** Nothing that the sender chose goes into the file's name. */
export async function spoolToFile({ uploadDir = tmpdir() }: Config): Promise<Spool> {
  const path = resolve(uploadDir, `evwasm-upload-${randomUUID()}`);
  const forget = removeAtExit(path);
  const file = await open(path, "ax", OWNER_ONLY).catch((error) => {
    forget();
    throw error;
  });
  let closing: Promise<void> | undefined;
  function finish(): Promise<void> {
    closing ??= file.close();
    return closing;
  }
  return {
    path,
    write: (chunk) => file.appendFile(chunk),
    finish,
    stream: () => streamFile(path),
    remove: () => finish().finally(() => rm(path, { force: true }).then(forget)),
  };
}

/** The file is read while it is sent. Rejects with the system's error if it cannot be. */
export async function openPath(given: string | URL): Promise<NamedBlob> {
  const path = typeof given === "string" ? given : fileURLToPath(given);
  // The errors of `openAsBlob` name neither the file nor the cause.
  await access(path, constants.R_OK);
  if (!(await stat(path)).isFile()) throw new TypeError(`upload: ${path} is not a file`);
  return { blob: await openAsBlob(path), filename: basename(path) };
}
