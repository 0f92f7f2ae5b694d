// JSON-RPC over HTTP POST, whatever carried the request here. Each request is a connection of its
// own, on which one message arrives and at most one is sent.

import { collect } from "../../wire/http/bytes.js";
import { corsHeaders } from "../../wire/http/cors.js";
import type { Incoming, Outgoing } from "../../wire/http/exchange.js";
import type { Header } from "../../wire/http/headers.js";
import { plainText } from "../../wire/http/responses.js";
import { messageTooLarge } from "../../wire/limits.js";
import type { OpenChannel, Payload } from "../channels/channel.js";
import type { ServeOptions } from "../options.js";
import { originTest } from "../origins.js";
import type { Session, SessionContext } from "../session.js";
import { mediaTypeOf } from "./media-types.js";
import { type Backlog, type ReplyCarrier, RequestChannel } from "./request-channel.js";

/** One request, and the way back. */
export interface Carrier extends ReplyCarrier {
  readonly incoming: Incoming;
  /** Whether a page of this origin came from this very server. */
  isOwnOrigin(origin: string): boolean;
  accept(open: OpenChannel): Session;
}

type Shared = Pick<SessionContext, "settings" | "onError">;

export class Gateway {
  readonly #shared: Shared;
  readonly #isAllowed: (origin: string) => boolean;
  readonly #allowsAll: boolean;
  readonly #backlog: Backlog;

  constructor(shared: Shared, options: ServeOptions, caller: string) {
    this.#shared = shared;
    this.#isAllowed = originTest(options, caller);
    this.#allowsAll = options.origins === "*";
    this.#backlog = { room: shared.settings.maxCallsInFlight };
  }

  /** Replies once, unless the client leaves first. Never rejects. */
  async respond(carrier: Carrier): Promise<void> {
    const headers: Header[] = [];
    const body = this.#screen(carrier, headers) ?? (await this.#read(carrier.incoming, headers));
    if (!(body instanceof Uint8Array)) return carrier.reply(body);

    const type = mediaTypeOf(this.#shared.settings);
    let channel!: RequestChannel;
    const session = carrier.accept((events) => {
      channel = new RequestChannel(carrier, { headers, type, backlog: this.#backlog }, events);
      return channel;
    });
    channel.deliver(body as Payload, session);
  }

  /** The reply to a request that its headers alone settle. */
  #screen({ incoming, isOwnOrigin }: Carrier, headers: Header[]): Outgoing | undefined {
    // Browsers send this with every POST, so the type of the body need not keep pages out.
    const origin = incoming.header("origin");
    if (origin !== undefined && !isOwnOrigin(origin)) {
      if (!this.#isAllowed(origin)) {
        return plainText(403, "requests from pages of this origin are refused (origins)");
      }
      // To let every site in is not to let every site act with its visitor's cookies.
      const isKept = ([name]: Header) => !(this.#allowsAll && name.endsWith("credentials"));
      headers.push(...corsHeaders(incoming, origin).filter(isKept));
    }
    if (incoming.method !== "POST") {
      headers.push(["allow", "POST, OPTIONS"]);
      if (incoming.method === "OPTIONS") return { status: 204, headers, body: "" };
      return plainText(405, "JSON-RPC needs a POST request", headers);
    }
    const encoding = incoming.header("content-encoding")?.toLowerCase() || "identity";
    if (encoding === "identity") return undefined;
    return plainText(415, "compressed requests are not supported", headers);
  }

  async #read(incoming: Incoming, headers: Header[]): Promise<Uint8Array | Outgoing> {
    const limit = this.#shared.settings.maxMessageBytes;
    let body: Uint8Array | undefined;
    try {
      const isTooLarge = Number(incoming.header("content-length")) > limit;
      if (!isTooLarge) body = await collect(incoming.chunks(), limit);
    } catch {
      return plainText(400, "the body could not be read to its end", headers);
    }
    if (body) return body;
    const error = messageTooLarge(undefined, limit);
    this.#shared.onError?.(error, undefined);
    return plainText(413, `${error.message} (maxMessageBytes)`, headers);
  }
}
