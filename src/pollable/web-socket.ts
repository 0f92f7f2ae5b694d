import { runtimeTimers } from "../common/runtime-timers.js";
import { Inbox } from "./inbox.js";
import { type Adapter, closedForWriting, type Link } from "./pollable.js";

const CONNECTING = 0;
const OPEN = 1;
const CLOSED = 3;
const NO_CLOSE_FRAME = 1006;

const MAX_BUFFERED_BYTES = 1 << 16;
const MAX_UNREAD_MESSAGES = 64;

/** No event says that the send buffer has drained, so a full one is looked at this often. */
const DRAIN_CHECK_MS = 5;

type Message = Parameters<WebSocket["send"]>[0];

/** The `ws` package can stop reading. The standard WebSocket cannot. */
type Socket = WebSocket & { pause?(): void; resume?(): void };

class WebSocketAdapter implements Adapter<unknown, unknown> {
  readonly inlet = { hasData: () => this.#inbox.hasData(), take: () => this.#take() };
  readonly outlet = {
    hasRoom: () => this.#hasRoom(),
    put: (data: unknown) => this.#put(data as Message),
  };

  readonly #socket: Socket;
  readonly #link: Link;
  readonly #inbox = new Inbox<unknown>();

  /** Written before the socket opened. */
  readonly #early: Message[] = [];
  #closing = false;
  #checksDrain = false;
  #cause: unknown;

  constructor(socket: Socket, link: Link) {
    this.#socket = socket;
    this.#link = link;
    // A Blob could not be read without waiting.
    if (socket.binaryType === "blob") socket.binaryType = "arraybuffer";
    socket.addEventListener("open", () => this.#onOpen());
    socket.addEventListener("message", ({ data }) => this.#onMessage(data));
    socket.addEventListener("error", (event) => {
      this.#cause = (event as ErrorEvent).error;
      // Some runtimes send no close event after a failed handshake.
      this.#onClose(NO_CLOSE_FRAME);
    });
    socket.addEventListener("close", ({ code }) => this.#onClose(code));
    if (socket.readyState === CLOSED) this.#onClose(undefined);
  }

  close(): void {
    this.#closing = true;
    // The peer's answer to the close lies behind whatever was left unread.
    this.#socket.resume?.();
    if (this.#early.length === 0) this.#socket.close();
  }

  #onOpen(): void {
    for (const message of this.#early.splice(0)) this.#socket.send(message);
    if (this.#closing) this.#socket.close();
    this.#link.changed();
  }

  #onMessage(data: unknown): void {
    if (this.#closing) return;
    this.#inbox.add(data);
    if (this.#inbox.size >= MAX_UNREAD_MESSAGES) this.#socket.pause?.();
    this.#link.changed();
  }

  #onClose(code: number | undefined): void {
    if (code === NO_CLOSE_FRAME) {
      this.#link.failed(
        new Error("pollable: the WebSocket's connection failed", { cause: this.#cause }),
      );
    }
    this.#link.ended();
    this.#link.finished();
  }

  #take(): unknown {
    if (this.#inbox.size === 1) this.#socket.resume?.();
    return this.#inbox.take();
  }

  #hasRoom(): boolean {
    if (this.#socket.readyState !== OPEN) return false;
    if (this.#socket.bufferedAmount < MAX_BUFFERED_BYTES) return true;
    if (!this.#checksDrain) runtimeTimers().setTimeout(() => this.#checkDrain(), DRAIN_CHECK_MS);
    this.#checksDrain = true;
    return false;
  }

  #checkDrain(): void {
    this.#checksDrain = false;
    if (this.#hasRoom()) this.#link.changed();
  }

  #put(message: Message): void {
    const { readyState } = this.#socket;
    if (readyState === CONNECTING) this.#early.push(message);
    else if (readyState === OPEN) this.#socket.send(message);
    // A closing socket would drop the message without a word.
    else throw closedForWriting();
  }
}

export function adaptWebSocket(socket: WebSocket, link: Link): Adapter<unknown, unknown> {
  return new WebSocketAdapter(socket, link);
}
