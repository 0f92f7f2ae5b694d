// JSON-RPC 2.0, as text or in another format. docs/rpc/rpc-wires.md describes the callback extension.

import type { Fields } from "../../wire/codecs/containers.js";
import { ProtocolError, RemoteError } from "../../wire/errors.js";
import type { Framing, Payload } from "../channels/channel.js";
import type { Settings } from "../options.js";
import { type CallbackPlace, Inspection, isSimple, type ValueRules } from "./outgoing.js";
import type {
  AdoptCallback,
  ClientInbox,
  Failure,
  KeepFunction,
  OutgoingCall,
  Params,
  Request,
  Wire,
} from "./wire.js";
import { INVALID_PARAMS, INVALID_REQUEST } from "./wire.js";

const CALLBACK = "rpc.callback";
const RELEASE = "rpc.release";

/** How messages become payloads. The two most frequent have methods of their own, for speed. */
export interface Format extends ValueRules {
  readonly framing: Framing;
  encode(message: Fields): Payload;
  encodeRequest(id: number, method: string, params: unknown): Payload;
  encodeResult(id: unknown, result: unknown): Payload;
  join(payloads: Payload[]): Payload;
  /** Undefined for a blank line. */
  decode(payload: Payload): unknown;
}

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isId(value: unknown): boolean {
  const type = typeof value;
  return Number.isFinite(value) || type === "string" || type === "bigint" || value === null;
}

function refused(id: unknown, code: number, reason: string): Request {
  const message = `${code === INVALID_PARAMS ? "Invalid params" : "Invalid Request"}: ${reason}`;
  return { id, name: "", args: [], refusal: { code, message } };
}

/**
 * Returns what holds the null that `place` leads to, and takes the null away, so that no other place
 * can name it. It follows own keys only, so a path can reach no prototype.
 */
function claimSlot(params: unknown, place: unknown): Fields | undefined {
  if (!Array.isArray(place) || place.length < 2 || !Number.isSafeInteger(place[0]))
    return undefined;
  let holder: Fields | undefined;
  let value = params;
  for (let step = 1; step < place.length; step++) {
    const key = place[step];
    const isKey = typeof key === "string" || typeof key === "number";
    if (!isKey || typeof value !== "object" || !value || !Object.hasOwn(value, key))
      return undefined;
    holder = value as Fields;
    value = holder[key];
  }
  if (!holder || value !== null) return undefined;
  holder[place.at(-1)] = undefined;
  return holder;
}

/** Puts each callback in its place. Undefined, and none is made, unless every place is good. */
function adoptAll(params: unknown, places: unknown, adopt: AdoptCallback) {
  if (!Array.isArray(places)) return undefined;
  const holders: Fields[] = [];
  for (const place of places) {
    const holder = claimSlot(params, place);
    if (!holder) return undefined;
    holders.push(holder);
  }
  return holders.map((holder, index) => {
    const place = places[index];
    const callback = adopt(place[0]);
    holder[place.at(-1)] = callback;
    return callback;
  });
}

/** Without `adopt`, callbacks are refused. */
function toRequest(message: unknown, adopt: AdoptCallback | undefined): Request {
  if (!isFields(message)) return refused(null, INVALID_REQUEST, "it must be an object");
  const { jsonrpc, id, method: name, params, callbacks: places } = message;
  if (id !== undefined && !isId(id)) {
    return refused(null, INVALID_REQUEST, "id must be a string, a number or null");
  }
  if (jsonrpc !== "2.0") return refused(id ?? null, INVALID_REQUEST, 'jsonrpc must be "2.0"');
  if (typeof name !== "string") {
    return refused(id ?? null, INVALID_REQUEST, "method must be a string");
  }
  if (params !== undefined && (typeof params !== "object" || params === null)) {
    return refused(id ?? null, INVALID_REQUEST, "params must be an array or an object");
  }
  const args = Array.isArray(params) ? params : params === undefined ? [] : [params];
  if (places === undefined) return { id, name, args, callbacks: undefined };
  if (!adopt) return refused(id, INVALID_PARAMS, "HTTP cannot carry callbacks: use a WebSocket");

  const callbacks = adoptAll(params, places, adopt);
  if (callbacks) return { id, name, args, callbacks };
  const reason = "each callback needs an id, and a path to a null in params that no other has";
  return refused(id, INVALID_PARAMS, reason);
}

function toRemoteError(error: unknown): RemoteError {
  if (!isFields(error) || typeof error.message !== "string") {
    return new RemoteError("the peer sent a malformed error", { data: error });
  }
  const code = typeof error.code === "number" ? error.code : undefined;
  return new RemoteError(error.message, { code, data: error.data });
}

function isCallbackNotice({ id, method }: Fields): boolean {
  return id === undefined && (method === CALLBACK || method === RELEASE);
}

function readCallbackNotice({ method, params }: Fields, inbox: ClientInbox): void {
  if (!Array.isArray(params)) return;
  if (method === CALLBACK) inbox.callback(params[0], params.slice(1));
  else inbox.release(params[0]);
}

/** Undefined may arrive as null, which would not bring a parameter's default into play. */
function withoutTrailingUndefined(args: unknown[]): unknown[] {
  let length = args.length;
  while (length > 0 && args[length - 1] === undefined) length--;
  return length === args.length ? args : args.slice(0, length);
}

export class JsonRpcWire implements Wire {
  readonly framing: Framing;
  readonly #format: Format;
  readonly #settings: Settings;

  constructor(format: Format, settings: Settings) {
    this.framing = format.framing;
    this.#format = format;
    this.#settings = settings;
  }

  join(payloads: Payload[]): Payload {
    return this.#format.join(payloads);
  }

  encodeCall(call: OutgoingCall, given: Params, keep?: KeepFunction): Payload {
    let params: unknown = Array.isArray(given) ? withoutTrailingUndefined(given) : given;
    let callbacks: CallbackPlace[] | undefined;
    if (!Array.isArray(params) || !params.every(isSimple)) {
      const inspection = this.#inspect("arguments", call.isBatched ? 2 : 1, keep);
      params = inspection.visit(params);
      callbacks = inspection.places;
    }
    // Servers whose parameters all have names refuse an empty list.
    const hasParams = !Array.isArray(params) || params.length > 0;
    const { id, name: method, isNotification } = call;
    if (!isNotification && hasParams && !callbacks) {
      return this.#format.encodeRequest(id, method, params);
    }
    const message: Fields = isNotification
      ? { jsonrpc: "2.0", method }
      : { jsonrpc: "2.0", id, method };
    if (hasParams) message.params = params;
    if (callbacks) message.callbacks = callbacks;
    return this.#format.encode(message);
  }

  read(payload: Payload, given: AdoptCallback, inbox: ClientInbox | undefined) {
    const decoded = this.#format.decode(payload);
    if (decoded === undefined) return undefined;
    const { role, isHttp, maxCallsInFlight: limit } = this.#settings;
    const adopt = isHttp ? undefined : given;
    if (!Array.isArray(decoded)) return this.#readMessage(decoded, adopt, inbox);
    if (decoded.length === 0 && role === "server") {
      return refused(null, INVALID_REQUEST, "a batch cannot be empty");
    }
    const requests: Request[] = [];
    for (const message of decoded) {
      const request = this.#readMessage(message, adopt, inbox);
      if (request && requests.push(request) > limit) {
        throw new ProtocolError(`a batch holds more than ${limit} calls (maxCallsInFlight)`);
      }
    }
    return requests.length > 0 ? requests : undefined;
  }

  encodeResult(id: unknown, result: unknown, isBatched: boolean): Payload {
    if (isSimple(result)) return this.#format.encodeResult(id, result);
    return this.#format.encodeResult(id, this.#inspect("result", isBatched ? 2 : 1).visit(result));
  }

  encodeFailure(id: unknown, { code, message, data }: Failure): Payload {
    const error: Fields = { code, message };
    if (data !== undefined) error.data = this.#inspect("error.data", 3).visit(data);
    return this.#format.encode({ jsonrpc: "2.0", id, error });
  }

  encodeLastWords(failure: Failure): Payload {
    return this.encodeFailure(null, failure);
  }

  encodeCallback(id: unknown, args: unknown[]): Payload {
    const sent = args.every(isSimple) ? args : this.#inspect("arguments", 1).visit(args);
    const params = [id, ...withoutTrailingUndefined(sent as unknown[])];
    return this.#format.encode({ jsonrpc: "2.0", method: CALLBACK, params });
  }

  encodeRelease(id: unknown): Payload {
    return this.#format.encode({ jsonrpc: "2.0", method: RELEASE, params: [id] });
  }

  /** A server answers what it cannot make out as an invalid request, where a client closes. */
  #readMessage(
    message: unknown,
    adopt: AdoptCallback | undefined,
    inbox: ClientInbox | undefined,
  ): Request | undefined {
    const isClient = this.#settings.role === "client";
    if (!isFields(message) || message.jsonrpc !== "2.0") {
      if (isClient) throw new ProtocolError("the server sent something that is not JSON-RPC 2.0");
    } else if (message.method === undefined) {
      const isAnswer = isClient || "result" in message || "error" in message;
      if (isAnswer || inbox?.isAwaited(message.id)) {
        if (inbox) this.#readAnswer(message, inbox);
        return undefined;
      }
    } else if (isCallbackNotice(message)) {
      if (inbox) readCallbackNotice(message, inbox);
      return undefined;
    }
    return toRequest(message, adopt);
  }

  #readAnswer({ id, result, error }: Fields, inbox: ClientInbox): void {
    const isClient = this.#settings.role === "client";
    // Peers written in JavaScript often leave out a result that is undefined.
    if (error == null) {
      inbox.result(id, result);
    } else if (id != null) {
      inbox.failure(id, toRemoteError(error));
    } else if (isClient || inbox.awaitsAnswers) {
      // Some call will now never be answered, and there is no telling which.
      const cause = toRemoteError(error);
      const peer = isClient ? "server" : "client";
      throw new ProtocolError(`the ${peer} refused a message: ${cause.message}`, { cause });
    }
  }

  #inspect(root: string, depth: number, keep?: KeepFunction): Inspection {
    return new Inspection(this.#format, this.#settings.maxDepth, depth, root, keep);
  }
}
