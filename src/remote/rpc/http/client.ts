// A client's channel over HTTP: each message is a POST, and its reply holds the answers.

import { checkObject } from "../../../common/arguments.js";
import { queueMicrotask } from "../../../common/runtime-timers.js";
import { ConnectionError, ProtocolError, RpcError } from "../../wire/errors.js";
import { type Chunks, collect } from "../../wire/http/bytes.js";
import { excerpt, httpError, MAX_ERROR_BYTES } from "../../wire/http/failures.js";
import { parseHeader } from "../../wire/http/headers.js";
import { messageTooLarge } from "../../wire/limits.js";
import { messageOf } from "../../wire/user-code.js";
import type { Channel, ChannelEvents, Payload, ReplyEvents } from "../channels/channel.js";
import type { ConnectOptions, Settings } from "../options.js";
import { type Attempt, describeUrl } from "../targets.js";
import { EVENT_STREAM_TYPE, readEvents } from "./event-stream.js";
import { mediaTypeOf } from "./media-types.js";

/** Each takes a socket. Further calls wait their turn. */
const MAX_OPEN_REQUESTS = 256;
/** An MCP server names a session in its first reply, and wants that name with each later request. */
const SESSION_HEADER = "mcp-session-id";
const IGNORED: ReplyEvents = { message() {}, done() {} };

export interface Reply {
  readonly status: number;
  readonly body: Chunks;
  header(name: string): string | undefined;
}

/** How a runtime makes requests. It follows no redirect, which could take a login elsewhere. */
export interface Poster {
  post(url: URL, headers: Headers, body: Payload, signal: AbortSignal): Promise<Reply>;
  close?(): void;
}

function headersFor(url: URL, given: ConnectOptions["headers"], settings: Settings): Headers {
  if (given !== undefined) checkObject(given, "connect: headers");
  const type = mediaTypeOf(settings);
  const accept = settings.wire === "json" ? `${type}, ${EVENT_STREAM_TYPE}` : type;
  const headers = new Headers({ "content-type": type, accept });
  if (url.username || url.password) {
    // The URL has every byte beyond ASCII escaped, and `btoa` takes a character for each byte.
    const login = `${url.username}:${url.password}`.replace(/%([\da-f]{2})/gi, (_, hex) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    );
    headers.set("authorization", `Basic ${btoa(login)}`);
  }
  for (const [name, value] of given instanceof Headers ? given : Object.entries(given ?? {})) {
    try {
      if (typeof value !== "string") throw new TypeError();
      headers.set(name, value);
    } catch {
      // The runtime's own message would repeat the value, which may be a secret.
      throw new TypeError(`connect: headers[${JSON.stringify(name)}] is not a valid header`);
    }
  }
  return headers;
}

class HttpChannel implements Channel {
  readonly unsentBytes = 0;
  readonly #url: URL;
  readonly #headers: Headers;
  readonly #poster: Poster;
  readonly #settings: Settings;
  readonly #events: ChannelEvents;
  readonly #open = new Set<AbortController>();
  #isEnding = false;

  constructor(
    url: URL,
    headers: Headers,
    poster: Poster,
    settings: Settings,
    events: ChannelEvents,
  ) {
    this.#url = url;
    this.#headers = headers;
    this.#poster = poster;
    this.#settings = settings;
    this.#events = events;
  }

  get congested(): boolean {
    return this.#open.size >= MAX_OPEN_REQUESTS;
  }

  /** For what needs no answer: a cancellation, or the answer to a request in an event stream. */
  send(payload: Payload): void {
    if (!this.#isEnding) this.post(payload, IGNORED);
  }

  post(payload: Payload, events: ReplyEvents): () => void {
    const controller = new AbortController();
    this.#open.add(controller);
    const finish = (error: Error | undefined) => {
      // Frees the socket of a reply that was not read to its end.
      if (error) controller.abort();
      this.#open.delete(controller);
      events.done(error);
      if (this.#isEnding) this.#closeIfIdle();
      else if (!this.congested) this.#events.drain();
    };
    this.#exchange(payload, events, controller.signal).then(
      () => finish(undefined),
      (cause) => finish(cause instanceof RpcError ? cause : this.#failure(cause)),
    );
    return () => controller.abort();
  }

  pause(): void {}

  resume(): void {}

  end(): void {
    if (this.#isEnding) return;
    this.#isEnding = true;
    this.#closeIfIdle();
  }

  destroy(): void {
    this.end();
    for (const controller of this.#open) controller.abort();
  }

  #closeIfIdle(): void {
    if (this.#open.size > 0) return;
    this.#poster.close?.();
    queueMicrotask(() => this.#events.close(undefined));
  }

  #failure(cause: unknown): Error {
    const inner = ((cause as Error | undefined)?.cause ?? cause) as { code?: string } | undefined;
    const reason = messageOf(inner) || inner?.code;
    const message = `the request to ${describeUrl(this.#url)} failed: ${reason}`;
    return new ConnectionError(message, { cause });
  }

  async #exchange(payload: Payload, events: ReplyEvents, signal: AbortSignal): Promise<void> {
    const reply = await this.#poster.post(this.#url, this.#headers, payload, signal);
    const type = parseHeader(reply.header("content-type")).value;
    if (reply.status < 200 || reply.status > 299) throw await this.#refusal(reply, type, events);
    const session = reply.header(SESSION_HEADER);
    if (session) this.#headers.set(SESSION_HEADER, session);

    const limit = this.#settings.maxMessageBytes;
    if (type === EVENT_STREAM_TYPE) return readEvents(reply.body, limit, events.message);
    const body = await collect(reply.body, limit);
    if (!body) throw messageTooLarge(undefined, limit);
    // Some servers put a word in the reply to a notification.
    if (body.length === 0 || reply.status === 202) return;
    if (type === "text/html") {
      const page = excerpt(new TextDecoder().decode(body.subarray(0, MAX_ERROR_BYTES)));
      throw new ProtocolError(`${describeUrl(this.#url)} answered with a web page: ${page}`);
    }
    events.message(body);
  }

  /** Some servers send a procedure's failure under such a status, so answers are passed on first. */
  async #refusal(reply: Reply, type: string, events: ReplyEvents): Promise<Error> {
    const body = await collect(reply.body, MAX_ERROR_BYTES);
    try {
      if (body && type === mediaTypeOf(this.#settings)) events.message(body);
    } catch {
      // The status and the start of the body say more.
    }
    return httpError(describeUrl(this.#url), reply.status, reply.header("location"), body);
  }
}

/** Makes no request: HTTP has no connection that could be tried. */
export function acceptHttp(url: URL, poster: Poster, attempt: Attempt<ConnectOptions>): void {
  const { settings } = attempt.context;
  const headers = headersFor(url, attempt.options.headers, settings);
  url.username = "";
  url.password = "";
  attempt.accept((events) => new HttpChannel(url, headers, poster, settings, events));
}
