import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { fromHex, toHex } from "./bytes.js";
import { Blessed } from "./codecs.js";

const PEER = fileURLToPath(new URL("peer.pl", import.meta.url));

function runJobs(jobs) {
  const options = { input: JSON.stringify(jobs), maxBuffer: 2 ** 26 };
  return JSON.parse(execFileSync("perl", [PEER], options));
}

function describe(value) {
  if (value === null) return ["undef"];
  if (typeof value === "boolean") return ["boolean", Number(value)];
  if (typeof value === "string") return ["text", value];
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return ["integer", String(value)];
  if (typeof value === "number") {
    const bytes = Buffer.alloc(8);
    bytes.writeDoubleBE(value);
    return ["float", toHex(bytes)];
  }
  if (value instanceof Uint8Array) return ["bytes", toHex(value)];
  if (value instanceof Blessed) return ["blessed", describe(value.value), value.className];
  if (Array.isArray(value)) return ["array", value.map(describe)];
  return ["hash", Object.entries(value).map(([key, item]) => [key, describe(item)])];
}

/** Has Perl build each value and encode it. */
export function encodeInPerl(format, values) {
  const jobs = values.map((value) => ({ action: "encode", format, value: describe(value) }));
  return runJobs(jobs).map(fromHex);
}

/** Has Perl decode what `codec` makes of each value. Returns those that did not arrive as they were. */
export function misreadByPerl(format, codec, values) {
  const jobs = values.map((value) => {
    return { action: "match", format, hex: toHex(codec.encode(value)), value: describe(value) };
  });
  const matches = runJobs(jobs);
  return values.filter((_, index) => !matches[index]);
}

/** Runs pieces of Perl that give bytes, in one process. Returns the bytes by piece. */
export function runInPerl(format, pieces) {
  const results = runJobs(pieces.map((code) => ({ action: "run", format, code })));
  return new Map(pieces.map((code, index) => [code, fromHex(results[index])]));
}
