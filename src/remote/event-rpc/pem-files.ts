import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { ConnectionError } from "../wire/errors.js";

/** The links that `openssl rehash` makes. */
const INDEXED = /^[0-9a-f]{8}\.\d+$/;
const CERTIFICATE = /\.(?:pem|crt)$/i;

function unreadable(option: string, path: string, cause: unknown): ConnectionError {
  return new ConnectionError(`cannot read ${option} ${path}: ${(cause as Error).message}`, {
    cause,
  });
}

/** Node would pass over any other kind of file, and then blame the peer's certificate. */
export async function readPem(path: string, option: string): Promise<string> {
  try {
    const text = await readFile(path, "utf8");
    if (!text.includes("-----BEGIN ")) throw new Error("it is not in PEM format");
    return text.replace(/\r\n?/g, "\n");
  } catch (cause) {
    throw unreadable(option, path, cause);
  }
}

/** The certificates in OpenSSL's index of a folder. Without an index, its .pem and .crt files. */
export async function readPemFolder(folder: string, option: string): Promise<string[]> {
  const names = await readdir(folder).catch((cause) => {
    throw unreadable(option, folder, cause);
  });
  const pattern = names.some((name) => INDEXED.test(name)) ? INDEXED : CERTIFICATE;
  const paths = names.filter((name) => pattern.test(name)).map((name) => join(folder, name));
  // An index outlives the files that it links to, and OpenSSL passes over those.
  const reads = await Promise.allSettled(paths.map((path) => readPem(path, option)));
  const certificates = reads.flatMap((read) => (read.status === "fulfilled" ? [read.value] : []));
  if (certificates.length > 0) return certificates;
  throw unreadable(option, folder, new Error("it holds no certificate in PEM format"));
}
