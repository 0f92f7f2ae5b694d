// One HTTP exchange of a client: its cookies and headers, and the failures of its transport.

import { UnsupportedError } from "evwasm";
import { ConnectionError, ProtocolError } from "../../wire/errors.js";
import { chunksOf, collect } from "../../wire/http/bytes.js";
import { httpError, MAX_ERROR_BYTES } from "../../wire/http/failures.js";
import { charsetOf, parseHeader } from "../../wire/http/headers.js";
import { messageTooLarge } from "../../wire/limits.js";
import { messageOf } from "../../wire/user-code.js";
import { Refusal } from "../faults.js";
import { formatCookie } from "../http/cookies.js";
import { decodeBody } from "../http/text.js";
import { isJar, type RequestOptions } from "./options.js";
import type { Transport } from "./transport.js";

/** The client's options as they were when a request was made, and the request's own. */
export type Layers = readonly [defaults: RequestOptions, own: RequestOptions];

export interface ChannelOptions {
  transport: Transport;
  /** The origins that get cookies and headers. */
  trustedOrigins: ReadonlySet<string>;
  maxMessageBytes: number;
}

export class Channel {
  readonly #options: ChannelOptions;

  constructor(options: ChannelOptions) {
    this.#options = options;
  }

  /** The reply's text, and its URL after any redirect. */
  async send(url: string, init: RequestInit, layers: Layers, caller: string) {
    const { transport, maxMessageBytes } = this.#options;
    const [defaults, own] = layers;
    const headers = await this.#credentials(url, layers, caller);
    // Some runtimes would take any header along to wherever a redirect leads.
    const redirect = init.method === "GET" && headers.keys().next().done ? "follow" : "manual";
    for (const [name, value] of new Headers(init.headers)) headers.set(name, value);
    const request = {
      redirect,
      ...defaults.httpParams,
      ...own.httpParams,
      ...init,
      headers,
    } as const;
    init.signal?.throwIfAborted();

    let response: Response;
    let bytes: Uint8Array | undefined;
    try {
      response = await transport.fetch(url, request);
      bytes = await collect(
        chunksOf(response.body),
        response.ok ? maxMessageBytes : MAX_ERROR_BYTES,
      );
      if (!bytes) await response.body?.cancel();
    } catch (cause) {
      if (cause instanceof UnsupportedError) throw cause;
      const reason = messageOf((cause as Error | undefined)?.cause ?? cause) || messageOf(cause);
      throw new ConnectionError(`the request to ${url} failed: ${reason}`, { cause });
    }
    await keepCookies(response, response.url || url, layers);
    if (!response.ok)
      throw httpError(url, response.status, response.headers.get("location"), bytes);
    if (!bytes) throw messageTooLarge(undefined, maxMessageBytes);
    return { text: decodeReply(bytes, response), url: response.url || url };
  }

  async #credentials(url: string, layers: Layers, caller: string): Promise<Headers> {
    const isTrusted = this.#options.trustedOrigins.has(new URL(url).origin);
    const headers = new Headers();
    const pairs = new Map<string, string>();
    const addPairs = (text: string) => {
      for (const pair of text.split(/;\s*/))
        if (pair) pairs.set(pair.split("=")[0] as string, pair);
    };
    for (const { cookies, headers: given } of layers) {
      // A jar knows for itself which cookies an origin may have.
      if (isJar(cookies)) addPairs(await cookies.getCookieString(url));
      if (!isTrusted) continue;
      for (const [name, value] of new Headers(given)) {
        if (name === "cookie") addPairs(value);
        else if (name !== "content-type") headers.set(name, value);
      }
      if (isJar(cookies)) continue;
      for (const [name, value] of Object.entries(cookies ?? {}))
        addPairs(formatCookie(name, value, caller));
    }
    if (pairs.size > 0) headers.set("cookie", [...pairs.values()].join("; "));
    return headers;
  }
}

async function keepCookies(response: Response, url: string, layers: Layers): Promise<void> {
  const jar = layers.map(({ cookies }) => cookies).findLast(isJar);
  if (!jar) return;
  // A cookie that the jar refuses must not cost the call its result.
  await Promise.allSettled(
    response.headers.getSetCookie().map(async (cookie) => jar.setCookie(cookie, url)),
  );
}

function decodeReply(bytes: Uint8Array, { headers }: Response): string {
  try {
    return decodeBody(bytes, charsetOf(parseHeader(headers.get("content-type") ?? "")));
  } catch (error) {
    throw error instanceof Refusal
      ? new ProtocolError(`unreadable reply: ${error.message}`)
      : error;
  }
}
