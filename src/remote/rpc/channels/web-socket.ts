// A standard WebSocket, or one from the `ws` package, which can do more.

import type { Loop, Timer } from "evwasm";
import { nextTick, queueMicrotask } from "../../../common/runtime-timers.js";
import type { Deadline } from "../../wire/deadline.js";
import { ConnectionError } from "../../wire/errors.js";
import { messageTooLarge } from "../../wire/limits.js";
import { connectedWithin } from "../../wire/waits.js";
import type { Channel, ChannelContext, ChannelEvents, Payload } from "./channel.js";
import { timerOrNow } from "./channel.js";
import { deliverWithin } from "./message-size.js";

const CONNECTING = 0;
const OPEN = 1;
const CLOSED = 3;
const NORMAL_CLOSURE = 1000;
const NO_STATUS = 1005;

const HIGH_WATER_BYTES = 1024 * 1024;
/** No event tells that a WebSocket has drained, so it is looked at, less often as time goes by. */
const FIRST_POLL_SECONDS = 0.001;
const LAST_POLL_SECONDS = 0.25;

type Listener = (...values: never[]) => void;

export interface Socket {
  readonly readyState: number;
  /** workerd has none. */
  readonly bufferedAmount?: number;
  binaryType: string;
  send(data: Payload): void;
  close(code?: number): void;
  addEventListener(type: string, listener: Listener): void;
  on?(type: string, listener: Listener): void;
  pause?(): void;
  resume?(): void;
  terminate?(): void;
  /** Not promised by `ws`, and so only ever used for speed. */
  readonly _socket?: { cork?(): void; uncork?(): void } | null;
}

type FailureEvent = { error?: Error & { code?: string }; message?: string };

export class WebSocketChannel implements Channel {
  congested = false;
  readonly #socket: Socket;
  readonly #events: ChannelEvents;
  readonly #loop: Loop;
  #poll: Timer | undefined;
  #failure: Error | undefined;
  #isGathering = false;
  #closed = false;

  constructor(socket: Socket, { loop, settings }: ChannelContext, events: ChannelEvents) {
    this.#socket = socket;
    this.#events = events;
    this.#loop = loop;
    const { maxMessageBytes, maxQueuedBytes } = settings;
    const deliver = (data: Payload) => {
      if (!this.#closed) deliverWithin(maxMessageBytes, data, events);
    };

    if (socket.on) {
      socket.binaryType = "nodebuffer";
      socket.on("message", (data: Uint8Array, isBinary: boolean) => {
        deliver(isBinary ? data : data.toString());
      });
      // `ws` answers each ping, whether or not the peer reads the answers.
      socket.on("ping", () => this.unsentBytes > maxQueuedBytes && this.destroy());
    } else {
      socket.binaryType = "arraybuffer";
      socket.addEventListener("message", ({ data }: MessageEvent) => {
        deliver(typeof data === "string" ? data : new Uint8Array(data));
      });
    }
    socket.addEventListener("error", ({ error, message }: FailureEvent) => {
      if (error?.code === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH") {
        events.fault(messageTooLarge(undefined, maxMessageBytes));
      }
      if (message) this.#failure ??= error ?? new Error(message);
    });
    socket.addEventListener("close", ({ code, reason }: CloseEvent) => {
      if (code !== NORMAL_CLOSURE && code !== NO_STATUS) {
        this.#failure ??= new Error(`the WebSocket closed with code ${code} ${reason}`.trim());
      }
      // Older workerd leaves the answer to a close to its user.
      this.end();
      this.#close();
    });
    if (socket.readyState === CLOSED) this.#close();
  }

  get unsentBytes(): number {
    return this.#socket.bufferedAmount ?? 0;
  }

  send(payload: Payload, isAlone?: boolean): void {
    if (this.#socket.readyState !== OPEN) {
      // A sender that never had to wait would keep the close event from ever running.
      this.congested = true;
      return;
    }
    try {
      this.#socket.send(payload);
      if (!isAlone) this.#gatherTheRest();
    } catch (error) {
      this.#failure ??= error as Error;
      this.destroy();
      return;
    }
    if (!this.congested && this.unsentBytes >= HIGH_WATER_BYTES) {
      this.congested = true;
      this.#pollAfter(FIRST_POLL_SECONDS);
    }
  }

  pause(): void {
    this.#socket.pause?.();
  }

  resume(): void {
    this.#socket.resume?.();
  }

  end(): void {
    if (this.#socket.readyState === CLOSED) return;
    // The peer's answer has to be read.
    this.resume();
    try {
      this.#socket.close(NORMAL_CLOSURE);
    } catch {
      // workerd throws for a socket that is closing, or was never accepted.
      this.#close();
    }
  }

  destroy(): void {
    if (this.#socket.terminate) this.#socket.terminate();
    else this.end();
    this.#close();
  }

  /** A turn's first message has gone at once. The others share one system call. */
  #gatherTheRest(): void {
    const stream = this.#socket._socket;
    if (this.#isGathering || !stream?.cork) return;
    this.#isGathering = true;
    stream.cork();
    nextTick(() => {
      this.#isGathering = false;
      stream.uncork?.();
    });
  }

  #pollAfter(seconds: number): void {
    this.#poll = timerOrNow(this.#loop, seconds, () => {
      if (!this.#poll) {
        this.destroy();
      } else if (this.unsentBytes >= HIGH_WATER_BYTES) {
        this.#pollAfter(Math.min(2 * seconds, LAST_POLL_SECONDS));
      } else {
        this.congested = false;
        this.#events.drain();
      }
    });
  }

  #close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#poll?.stop();
    queueMicrotask(() => this.#events.close(this.#failure));
  }
}

/**
 * Waits for a socket to open, and calls `use` in that very event, before any message can be lost.
 * Rejects as `connectedWithin` does, or with `ConnectionError`, and then closes the socket.
 */
export async function whenOpen(
  socket: Socket,
  peer: string,
  deadline: Deadline,
  use: () => void,
): Promise<void> {
  if (socket.readyState !== CONNECTING) return use();
  const opening = new Promise<void>((resolve, reject) => {
    const fail = ({ error: cause, message }: FailureEvent) => {
      const reason = message || cause?.code || "the WebSocket did not open";
      reject(new ConnectionError(`cannot connect to ${peer}: ${reason}`, { cause }));
    };
    socket.addEventListener("open", () => resolve(use()));
    socket.addEventListener("error", fail);
    socket.addEventListener("close", fail);
  });
  try {
    await connectedWithin(opening, peer, deadline);
  } catch (error) {
    socket.close();
    throw error;
  }
}
