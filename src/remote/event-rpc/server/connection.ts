// One client's socket: negotiation, then one request at a time, each with exactly one reply.

import type { Socket } from "node:net";
import type { Timer } from "evwasm";
import { ByteStream } from "../../wire/byte-stream.js";
import type { Codec } from "../../wire/codecs/codec.js";
import { ConnectionError, ProtocolError, TimeoutError } from "../../wire/errors.js";
import { FrameReader } from "../../wire/frames.js";
import { BusyPoll } from "../busy-poll.js";
import { createCodec, type MessageFormat, messageFrame } from "../formats.js";
import {
  isStorable,
  LIST_FORMATS,
  MAX_HANDSHAKE_BYTES,
  type Negotiation,
  negotiationFrame,
  parseNegotiation,
  SET_FORMAT,
} from "../negotiation.js";
import { type Message, REQUEST_TOO_LARGE } from "../protocol.js";
import { Commands, failure } from "./commands.js";
import type { ServerContext } from "./context.js";
import type { EventRpcConnection } from "./options.js";

/** How long a refused client may go on sending. Closing under it would lose it the reason. */
const LINGER_SECONDS = 5;
const MAX_REASON_LENGTH = 500;

function describeThrown(thrown: unknown): string {
  try {
    return String(thrown instanceof Error ? thrown.message || thrown.name : thrown);
  } catch {
    return "an error that has no text";
  }
}

export class Connection implements EventRpcConnection {
  readonly id: number;
  readonly remoteAddress: string | undefined;
  error: Error | undefined;
  readonly #context: ServerContext;
  readonly #stream: ByteStream;
  readonly #reader = new FrameReader(MAX_HANDSHAKE_BYTES);
  readonly #commands: Commands;
  readonly #busyPoll: BusyPoll;
  /** Limits the time until the login, and then that after a refusal. */
  #timer: Timer | undefined;
  #format: MessageFormat | undefined;
  #codec: Codec | undefined;
  #admitted = false;
  #busy = false;
  #paused = false;
  #ended = false;

  constructor(id: number, socket: Socket, context: ServerContext, onClose: () => void) {
    this.id = id;
    this.remoteAddress = socket.remoteAddress;
    this.#context = context;
    this.#commands = new Commands(context);
    this.#busyPoll = new BusyPoll(context.busyPoll);
    this.#stream = new ByteStream(socket, {
      data: (chunk) => this.#onData(chunk),
      nextFrame: () => this.#serveNext(),
      drain: () => this.#stream.readFrames(),
      close: (cause) => {
        this.#onClose(cause);
        onClose();
      },
    });
    const { loginTimeout } = context;
    this.#disconnectAfter(loginTimeout, `no login within ${loginTimeout} s`);
  }

  get authUser(): string | undefined {
    return this.#commands.authUser;
  }

  /** Resolves after its objects are freed. */
  get closed(): Promise<void> {
    return this.#stream.closed;
  }

  disconnect(): void {
    this.#ended = true;
    this.#stream.destroy();
  }

  /** Serves nothing until the promise, which must not reject, has resolved. */
  async holdUntil(admission: Promise<void>): Promise<void> {
    this.#busy = true;
    await admission;
    this.#busy = false;
    this.#stream.readFrames();
  }

  #disconnectAfter(seconds: number, reason: string): void {
    this.#timer?.stop();
    if (seconds === Infinity) return;
    this.#timer = this.#context.loop.timer(seconds, 0, () => {
      this.error ??= new TimeoutError(reason);
      this.disconnect();
    });
  }

  #onData(chunk: Uint8Array): void {
    if (this.#ended) return;
    this.#busyPoll.received();
    this.#reader.push(chunk);
  }

  #serveNext(): boolean {
    const isBlocked = this.#busy || this.#stream.congested;
    const payload = this.#ended || isBlocked ? undefined : this.#nextPayload();
    if (!payload) this.#setPaused(isBlocked && !this.#ended && this.#reader.bufferedBytes > 0);
    else if (this.#codec) this.#answer(this.#codec, payload);
    else this.#greet(payload);
    return payload !== undefined;
  }

  /** Requests that come early wait in the socket, so that they cannot fill memory. */
  #setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    if (paused) this.#stream.pause();
    else this.#stream.resume();
  }

  #nextPayload(): Uint8Array | undefined {
    try {
      return this.#reader.next();
    } catch (error) {
      const when = this.#admitted ? "" : " before login";
      this.#refuse(`${REQUEST_TOO_LARGE} of ${this.#reader.maxBytes} bytes${when}`, error as Error);
      return undefined;
    }
  }

  #greet(payload: Uint8Array): void {
    const request = parseNegotiation(payload);
    if (request) {
      this.#stream.writeNow(negotiationFrame(this.#negotiate(request)));
    } else if (!isStorable(payload)) {
      this.#refuse("The first message is neither a format negotiation nor Storable");
    } else if (this.#context.acceptsOldClients) {
      this.#answer(this.#useFormat("STOR"), payload);
    } else {
      this.#refuse("This server does not accept Storable without a format negotiation");
    }
  }

  #negotiate({ cmd, msg }: Negotiation): Partial<Negotiation> {
    const { formats } = this.#context;
    if (cmd === LIST_FORMATS) return { ok: "1", msg: formats.join(",") };
    if (cmd !== SET_FORMAT) return { msg: `Unknown request command '${cmd}'` };
    const format = formats.find((name) => name === msg);
    if (!format) return { msg: `Server rejected format '${msg.replace(/\W/g, "?")}'` };
    this.#useFormat(format);
    return { ok: "1" };
  }

  /** Also sets the limits, which are a stranger's until the client has logged in. */
  #useFormat(format: MessageFormat): Codec {
    const { codecOptions, maxPacketSize } = this.#context;
    this.#format = format;
    this.#admitted = this.#commands.isAuthorized;
    if (this.#admitted) {
      this.#timer?.stop();
      this.#reader.maxBytes = maxPacketSize;
    }
    const limits = this.#admitted
      ? { maxMessageBytes: maxPacketSize }
      : { maxRepeatedBytes: MAX_HANDSHAKE_BYTES };
    this.#codec = createCodec(format, { ...codecOptions, ...limits });
    return this.#codec;
  }

  #answer(codec: Codec, payload: Uint8Array): void {
    let request: unknown;
    try {
      request = codec.decode(payload);
    } catch (error) {
      this.#sendFailure(`Unexpected error on incoming RPC call: ${describeThrown(error)}`);
      return;
    }
    const reply = this.#run(request);
    if (reply instanceof Promise) void this.#replyLater(reply);
    else this.#reply(reply);
  }

  #run(request: unknown): Message | Promise<Message> {
    this.#context.active = this;
    try {
      return this.#commands.run(request);
    } catch (thrown) {
      return this.#failed(thrown);
    } finally {
      this.#context.active = undefined;
    }
  }

  #failed(thrown: unknown): Message {
    this.#commands.takeBackReply();
    return failure(describeThrown(thrown));
  }

  async #replyLater(pending: Promise<Message>): Promise<void> {
    this.#busy = true;
    const reply = await pending.catch((thrown) => this.#failed(thrown));
    this.#busy = false;
    if (this.#ended) {
      this.#commands.objects.clear();
      return;
    }
    if (!this.#admitted) this.#useFormat(this.#format as MessageFormat);
    this.#reply(reply);
    this.#stream.readFrames();
  }

  #reply(reply: Message): void {
    let frame: Uint8Array;
    try {
      frame = messageFrame(this.#codec as Codec, reply);
    } catch (error) {
      this.#commands.takeBackReply();
      const lost = reply.ok ? "" : ` It began: ${reply.msg}`;
      this.#sendFailure(`The reply cannot be sent: ${describeThrown(error)}.${lost}`);
      return;
    }
    this.#stream.writeNow(frame);
    if (this.#admitted) this.#busyPoll.sent();
  }

  /** Cannot fail: the text is short and well-formed, and the codec has none of the user's limits. */
  #sendFailure(reason: string): void {
    const msg = Buffer.from(reason.slice(0, MAX_REASON_LENGTH)).toString();
    const format = this.#format;
    this.#stream.writeNow(
      format ? messageFrame(createCodec(format, {}), failure(msg)) : negotiationFrame({ msg }),
    );
  }

  /** Says why, and reads no further message. */
  #refuse(reason: string, error: Error = new ProtocolError(reason)): void {
    this.error = error;
    this.#sendFailure(reason);
    this.#ended = true;
    this.#stream.endAndLinger();
    this.#disconnectAfter(LINGER_SECONDS, reason);
  }

  #onClose(cause: Error | undefined): void {
    if (cause) {
      this.error ??= new ConnectionError(`connection lost: ${cause.message}`, { cause });
    } else if (!this.#ended && this.#reader.bufferedBytes > 0) {
      this.error = new ConnectionError("connection lost in the middle of a message");
    }
    this.#ended = true;
    this.#timer?.stop();
    this.#commands.objects.clear();
  }
}
