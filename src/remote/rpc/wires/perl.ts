// Perl's RPC::Async: each message is an array in Storable. docs/rpc/rpc-wires.md has the layouts.

import { Blessed } from "../../wire/codecs/blessed.js";
import type { Codec } from "../../wire/codecs/codec.js";
import { storableCodec } from "../../wire/codecs/storable/index.js";
import { ProtocolError, RemoteError } from "../../wire/errors.js";
import type { Framing, Payload } from "../channels/channel.js";
import { toValues } from "../list.js";
import type { Settings } from "../options.js";
import type { RemoteCallback } from "../types.js";
import { expectBytes } from "./bytes.js";
import type {
  AdoptCallback,
  ClientInbox,
  Failure,
  KeepFunction,
  LocalFunction,
  OutgoingCall,
  Params,
  Request,
  Wire,
} from "./wire.js";

const CODEREF = "RPC::Async::Coderef";

/** A string of the protocol's own, whatever the `bytes` option and Perl's typing made of it. */
function toText(value: unknown): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value === "number") return String(value);
  return value instanceof Uint8Array ? new TextDecoder().decode(value) : undefined;
}

/** Perl may turn a number into a string. */
function toId(value: unknown): number {
  return typeof value === "number" ? value : Number(toText(value) || Number.NaN);
}

function toRemoteError(reason: unknown): RemoteError {
  const text = toText(reason);
  return text === undefined
    ? new RemoteError("the procedure died", { data: reason })
    : new RemoteError(text);
}

export class PerlWire implements Wire {
  readonly framing: Framing;
  /** 1.x has flat messages, where 2.00 has a type and then a list. */
  readonly #isFlat: boolean;
  readonly #isServer: boolean;
  readonly #codec: Codec;
  /** For the codec's hooks, while it works on a request. A getter can make that re-enter. */
  #keep: KeepFunction | undefined;
  #adopt: AdoptCallback | undefined;

  constructor(settings: Settings) {
    this.#isFlat = settings.wire === "perl-1";
    this.#isServer = settings.role === "server";
    this.framing = { lengthCountsHeader: this.#isFlat };
    this.#codec = storableCodec({
      ...settings,
      replace: (value) => this.#replace(value),
      revive: (blessed) => this.#revive(blessed),
    });
  }

  encodeCall({ id, name }: OutgoingCall, params: Params, keep?: KeepFunction): Payload {
    const args = Array.isArray(params) ? params : Object.entries(params).flat();
    const outer = this.#keep;
    this.#keep = keep;
    try {
      return this.#codec.encode([id, name, ...args]);
    } finally {
      this.#keep = outer;
    }
  }

  /** A request and an answer look alike, so calls go one way only. */
  read(payload: Payload, adopt: AdoptCallback, inbox: ClientInbox | undefined) {
    if (this.#isServer) return this.#readRequest(payload, adopt);
    if (inbox) this.#readFromServer(payload, inbox);
    return undefined;
  }

  #readFromServer(payload: Payload, inbox: ClientInbox): void {
    const message = this.#decode(payload);
    const id = toId(message[0]);
    const rest = message.slice(1);
    if (this.#isFlat && !inbox.isCallback(id)) {
      const isError = rest.length === 2 && toText(rest[0]) === "error";
      const reason = isError && typeof rest[1] !== "number" ? toText(rest[1]) : undefined;
      if (reason && reason !== "0") inbox.failure(id, new RemoteError(reason));
      else inbox.values(id, rest);
      return;
    }

    const type = toText(rest[0]);
    const values = this.#isFlat ? rest.slice(1) : rest[1];
    if (!Array.isArray(values)) {
      throw new ProtocolError("a message from the server has no list of values");
    }
    if (type === "call") inbox.callback(id, values);
    else if (type === "destroy") inbox.release(id);
    else if (type === "result" && !this.#isFlat) inbox.values(id, values);
    else if (type === "die" && !this.#isFlat) inbox.failure(id, toRemoteError(values[0]));
    else throw new ProtocolError("a message from the server has an unknown type");
  }

  #readRequest(payload: Payload, adopt: AdoptCallback): Request {
    const callbacks: RemoteCallback[] = [];
    this.#adopt = (id) => {
      const callback = adopt(id);
      callbacks.push(callback);
      return callback;
    };
    try {
      const message = this.#decode(payload);
      const [id, givenName] = message;
      const name = toText(givenName);
      if (name === undefined || toText(id) === undefined) {
        throw new ProtocolError("a request must start with an id and a procedure's name");
      }
      return { id, name, args: message.slice(2), callbacks };
    } finally {
      this.#adopt = undefined;
    }
  }

  encodeResult(id: unknown, result: unknown): Payload {
    const values = toValues(result);
    return this.#codec.encode(this.#isFlat ? [id, ...values] : [id, "result", values]);
  }

  encodeFailure(id: unknown, { message }: Failure): Payload {
    if (!this.#isFlat) return this.#encode(id, "die", [message]);
    // A text that Perl counts as false would be taken for a result.
    return this.#encode(id, "error", [message === "0" ? "the procedure failed: 0" : message]);
  }

  encodeCallback(id: unknown, args: unknown[]): Payload {
    return this.#encode(id, "call", args);
  }

  encodeRelease(id: unknown): Payload {
    return this.#encode(id, "destroy", []);
  }

  #encode(id: unknown, type: string, values: unknown[]): Payload {
    return this.#codec.encode(this.#isFlat ? [id, type, ...values] : [id, type, values]);
  }

  #decode(payload: Payload): unknown[] {
    const message = this.#codec.decode(expectBytes(payload));
    if (Array.isArray(message) && message.length > 0) return message;
    throw new ProtocolError("a message must be an array that starts with an id");
  }

  #replace(value: unknown): unknown {
    if (typeof value !== "function" || !this.#keep) return value;
    const id = this.#keep(value as LocalFunction);
    // Late 1.x servers need `alive`, and the others ignore it.
    return new Blessed(CODEREF, { id, call: null, destroy: null, alive: 1 });
  }

  #revive(blessed: Blessed): unknown {
    if (blessed.className !== CODEREF || !this.#adopt) return blessed;
    const id = (blessed.value as { id?: unknown } | null)?.id;
    if (toText(id) === undefined) throw new ProtocolError("a callback has no id");
    return this.#adopt(id);
  }
}
