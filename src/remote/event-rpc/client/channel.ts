import { Blessed } from "../../wire/codecs/blessed.js";
import type { Codec, CodecOptions } from "../../wire/codecs/codec.js";
import { ProtocolError, RemoteError } from "../../wire/errors.js";
import { createCodec, type MessageFormat, messageFrame } from "../formats.js";
import { isHash, isTrue, type Message, REQUEST_TOO_LARGE, textOf } from "../protocol.js";
import type { Exchange, Line } from "./line.js";

/** Perl's `die` may throw a reference, which a constructor passes on as it is. */
function remoteError({ msg }: Message): RemoteError {
  const text = textOf(msg);
  if (text !== undefined) return new RemoteError(text.replace(/\n$/, ""));
  if (msg === undefined || msg === null) return new RemoteError("the server gave no reason");
  const thrown = msg instanceof Blessed ? `a ${msg.className}` : "a reference";
  return new RemoteError(`the server threw ${thrown}`, { data: msg });
}

export function malformed(field: string): ProtocolError {
  return new ProtocolError(`the server's reply has no valid "${field}"`);
}

class Request<Result> implements Exchange {
  next: Exchange | undefined = undefined;

  constructor(
    private readonly channel: Channel,
    readonly frame: Uint8Array,
    readonly label: string,
    readonly isRelease: boolean,
    private readonly read: (reply: Message) => Result | Promise<Result>,
    private readonly resolve: (result: Result | Promise<Result>) => void,
    readonly reject: (error: unknown) => void,
    readonly owner: object | undefined,
  ) {}

  answer(payload: Uint8Array): void {
    try {
      this.resolve(this.read(this.channel.decodeReply(payload)));
    } catch (error) {
      this.reject(error);
    }
  }
}

/** Requests and replies in the agreed format. */
export class Channel {
  readonly line: Line;
  readonly format: MessageFormat;
  readonly #options: CodecOptions;
  #codec: Codec;

  constructor(line: Line, format: MessageFormat, options: CodecOptions) {
    this.line = line;
    this.format = format;
    this.#options = options;
    this.#codec = createCodec(format, options);
  }

  set maxPacketSize(bytes: number) {
    this.line.maxBytes = bytes;
    this.#codec = createCodec(this.format, { ...this.#options, maxMessageBytes: bytes });
  }

  /**
   * Encodes the request at once, so that later changes to it do not count. `read` gets a successful
   * reply, before the next request is sent. `owner` is kept from the collector until then.
   */
  request<Result>(
    message: Message,
    label: string,
    read: (reply: Message) => Result | Promise<Result>,
    owner?: object,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const frame = messageFrame(this.#codec, message);
      const isRelease = message.cmd === "client_destroy";
      this.line.send(new Request(this, frame, label, isRelease, read, resolve, reject, owner));
    });
  }

  /** Throws unless it tells of success. A reply that cannot be read leaves the framing intact. */
  decodeReply(payload: Uint8Array): Message {
    const reply = this.#codec.decode(payload);
    if (!isHash(reply)) throw new ProtocolError("the server's reply is not a hash");
    if (isTrue(reply.ok)) return reply;
    const error = remoteError(reply);
    // Perl's server goes on to read the body of such a request as further requests.
    if (error.message.startsWith(REQUEST_TOO_LARGE)) this.line.close(error);
    throw error;
  }
}
