// The gateway as a CGI program (RFC 3875).

import { STATUS_CODES } from "node:http";
import type { Readable, Writable } from "node:stream";
import { checkBoolean, wrongValue } from "../../../common/arguments.js";
import { keysOf, warnOfUnknownKeys } from "../../../common/option-keys.js";
import type { Incoming, Outgoing } from "../../wire/http/exchange.js";
import type { Api } from "../api/api.js";
import { optional } from "../checks.js";
import { type EntryPoint, Gateway } from "../http/gateway.js";
import type { GatewayOptions } from "../http/gateway-options.js";
import { GATEWAY_KEYS } from "../http/gateway-options.js";
import { notFound } from "../http/responses.js";
import { spoolToFile } from "./files.js";

type Variables = Readonly<Record<string, string | undefined>>;

/** The options of `runCgi()`. */
export interface CgiOptions extends GatewayOptions {
  /** What this program is. Default: found from the request's path. */
  entryPoint?: EntryPoint | undefined;
  /** In place of 200, as in `401` or `"401 Log in first"`. Refusals keep their own status. */
  status?: number | string | undefined;
  /** Writes a whole HTTP response, for a program whose headers the server does not parse. */
  nph?: boolean | undefined;
  /** The CGI variables. Default: those of the process. */
  env?: Variables | undefined;
  /** Default: that of the process. It is destroyed once the body has been read. */
  stdin?: Readable | undefined;
  /** Default: that of the process. It is left open. */
  stdout?: Writable | undefined;
}

const OPTION_KEYS = keysOf<CgiOptions>({
  ...GATEWAY_KEYS,
  entryPoint: true,
  status: true,
  nph: true,
  env: true,
  stdin: true,
  stdout: true,
});

const STATUS = /^[2-5]\d\d( [\x20-\x7e]+)?$/;
/** As a shell reports a process that SIGTERM has ended. */
const TERMINATED = 143;
const ENTRY_POINTS: readonly unknown[] = ["api", "router", "poll"];

/** The variables hold paths without their escapes. */
const escapePath = (path = "") => encodeURI(path).replace(/[?#]/g, encodeURIComponent);

function headersOf(env: Variables): Map<string, string> {
  const headers = new Map<string, string>();
  for (const [variable, value] of Object.entries(env)) {
    const name = /^(?:HTTP_(.+)|(CONTENT_(?:TYPE|LENGTH)))$/.exec(variable)?.slice(1).join("");
    if (name && value) headers.set(name.toLowerCase().replaceAll("_", "-"), value);
  }
  return headers;
}

/** A server need not close the input after the body, so no more than its length is read. */
class Body {
  readonly #stdin: () => Readable;
  #remaining: number;

  constructor(env: Variables, stdin: Readable | undefined) {
    const isChunked = !env.CONTENT_LENGTH && env.HTTP_TRANSFER_ENCODING;
    this.#remaining = isChunked ? Infinity : Number(env.CONTENT_LENGTH) || 0;
    this.#stdin = () => stdin ?? process.stdin;
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    if (this.#remaining <= 0) return;
    for await (const chunk of this.#stdin().iterator({ destroyOnReturn: false })) {
      const wanted = (chunk as Buffer).subarray(0, this.#remaining);
      this.#remaining -= wanted.length;
      // An open input would keep the process alive.
      if (this.#remaining === 0) this.#stdin().destroy();
      yield wanted;
      if (this.#remaining === 0) return;
    }
    if (this.#remaining !== Infinity) throw new Error("the input ended before CONTENT_LENGTH");
  }

  /** Servers drop the reply of a program that exits while they still write to it. */
  async drain(): Promise<void> {
    try {
      for await (const _ of this.chunks());
    } catch {
      // The sender has gone, or had no more to send.
    }
  }
}

/** One program may serve all three entry points below its own path, or each may have its own. */
function locate(gateway: Gateway, env: Variables): [EntryPoint | undefined, mountPath: string] {
  const script = escapePath(env.SCRIPT_NAME);
  const below = escapePath(env.PATH_INFO);
  const configured = gateway.entryPointAt(script + below);
  if (configured) return [configured, ""];
  if (below !== "") return [gateway.entryPointAt(below), script];
  return [env.REQUEST_METHOD === "POST" ? "router" : "api", script];
}

function format({ status, headers, body }: Outgoing, options: CgiOptions, isHead: boolean): string {
  const chosen = String(status === 200 ? (options.status ?? status) : status);
  const statusText = chosen.includes(" ")
    ? chosen
    : `${chosen} ${STATUS_CODES[chosen] ?? "Unknown"}`;
  const capitalize = (name: string) => name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
  const lines = [
    `${options.nph ? "HTTP/1.0" : "Status:"} ${statusText}`,
    ...headers.map(([name, value]) => `${capitalize(name)}: ${value}`),
    `Content-Length: ${Buffer.byteLength(body)}`,
  ];
  return `${lines.join("\r\n")}\r\n\r\n${isHead ? "" : body}`;
}

/**
 * A CGI server sends SIGTERM when its client goes away, and that would leave the uploads behind.
 * A program that listens for the signal itself decides for itself.
 */
async function respondOrExit(gateway: Gateway, entryPoint: EntryPoint, incoming: Incoming) {
  const mayUpload = /multipart/i.test(incoming.header("content-type") ?? "");
  const exit = () => process.exit(TERMINATED);
  if (mayUpload && process.listenerCount("SIGTERM") === 0) process.on("SIGTERM", exit);
  try {
    return await gateway.respond(entryPoint, incoming);
  } finally {
    process.off("SIGTERM", exit);
  }
}

function checkOptions({ entryPoint, status, nph }: CgiOptions): void {
  if (entryPoint !== undefined && !ENTRY_POINTS.includes(entryPoint)) {
    throw wrongValue("runCgi: entryPoint", '"api", "router" or "poll"', entryPoint);
  }
  if (status !== undefined && !STATUS.test(String(status))) {
    throw wrongValue("runCgi: status", 'a status such as 401 or "401 Unauthorized"', status);
  }
  optional(checkBoolean)(nph, "runCgi: nph");
}

/**
 * Answers the one request of a CGI program, and resolves once the response is written and any
 * uploads are removed. Rejects for bad options, outside CGI, and if the response cannot be written.
 */
export async function runCgi(api: Api, options: CgiOptions = {}): Promise<void> {
  const gateway = new Gateway(api, options, spoolToFile, "runCgi");
  warnOfUnknownKeys(options, OPTION_KEYS, "runCgi: options");
  checkOptions(options);
  const { env = process.env, stdin, stdout = process.stdout } = options;
  const method = env.REQUEST_METHOD;
  if (!method) throw new Error("runCgi: REQUEST_METHOD is not set, so no CGI server started this");

  const [located, mountPath] = locate(gateway, env);
  const entryPoint = options.entryPoint ?? located;
  const headers = headersOf(env);
  const body = new Body(env, stdin);
  const incoming: Incoming = {
    method,
    query: env.QUERY_STRING ?? "",
    native: env,
    mountPath: options.entryPoint ? "" : mountPath,
    header: (name) => headers.get(name),
    headerNames: () => [...headers.keys()],
    chunks: () => body.chunks(),
  };
  const outgoing = entryPoint ? await respondOrExit(gateway, entryPoint, incoming) : notFound();
  // This server closes each connection without saying so, and clients then try to use it again.
  if (env.SERVER_SOFTWARE?.startsWith("busybox")) outgoing.headers.push(["connection", "close"]);
  const text = format(outgoing, options, method === "HEAD");
  const written = new Promise<void>((resolve, reject) => {
    stdout.once("error", reject);
    stdout.write(text, (error) => {
      if (error) return reject(error);
      stdout.off("error", reject);
      resolve();
    });
  });
  await Promise.all([written, body.drain()]);
}
