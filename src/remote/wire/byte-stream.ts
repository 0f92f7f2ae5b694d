import type { Duplex } from "node:stream";
import { nextTick, queueMicrotask } from "../../common/runtime-timers.js";
import { afterFullTurn, Pacer } from "./pacer.js";

/** Output is gathered up to about this many bytes, and a stream with more unsent is congested. */
const BATCH_BYTES = 64 * 1024;

/**
 * Writes that succeed at once, or go to a dead peer, never make their writer wait. It would starve
 * all other I/O, so after this many bytes the stream is congested for one turn.
 */
const BURST_BYTES = 1024 * 1024;
/** However short a message is, making it took about as long as sending this much does. */
const MESSAGE_BYTES = 200;

export interface ByteStreamEvents {
  /** The chunk is the receiver's to keep. */
  data(chunk: Uint8Array): void;
  /**
   * Handles one frame of what has arrived, or returns false if it cannot. It is called until then,
   * with turns for other work in between, and before any further `data`, `end` or `close`.
   */
  nextFrame?(): boolean;
  /** The stream is no longer congested. */
  drain?(): void;
  /** The peer will send no more. Without this handler, the stream is destroyed then. */
  end?(): void;
  /** Called once, whichever side closed it, and last. */
  close(error: Error | undefined): void;
}

/**
 * A Node socket, or any other duplex stream, with gathered writes and back-pressure.
 *
 * What is written in one turn goes out in one system call, and no single write is ever split.
 * `write` always accepts: to bound memory, stop producing (a server: `pause()`) while `congested`,
 * and go on at `drain`.
 */
export class ByteStream {
  /** Resolves after the `close` event. Never rejects. */
  readonly closed: Promise<void>;
  readonly #stream: Duplex;
  readonly #events: ByteStreamEvents;
  #text = "";
  #chunks: Uint8Array[] = [];
  #gathered = 0;
  #flushDue = false;
  #congested = false;
  #burstBytes = 0;
  #isYielding = false;
  #isPaused = false;
  readonly #pacer = new Pacer(
    () => this.#stream.pause(),
    () => this.#wake(),
  );
  /** Events that came while frames were left. */
  readonly #postponed: (() => void)[] = [];

  constructor(stream: Duplex, events: ByteStreamEvents) {
    this.#stream = stream;
    this.#events = events;
    let failure: Error | undefined;
    stream.on("error", (error) => {
      failure ??= error;
    });
    // The frames that came before the peer's end are still to be answered.
    if (events.nextFrame) stream.allowHalfOpen = true;
    stream.on("data", (chunk) => {
      if (this.#pacer.isResting) this.#postponed.push(() => this.#receive(chunk));
      else this.#receive(chunk);
    });
    const onEnd = () => this.#afterFrames(() => (events.end ? events.end() : stream.destroy()));
    if (stream.readableEnded && !stream.closed) queueMicrotask(onEnd);
    else stream.on("end", onEnd);
    stream.on("drain", () => this.#onDrain());
    this.closed = new Promise<void>((resolve) => {
      const onClose = () =>
        this.#afterFrames(() => {
          resolve();
          events.close(failure ?? stream.errored ?? undefined);
        });
      if (stream.closed) queueMicrotask(onClose);
      else stream.once("close", onClose);
    });
    stream.resume();
  }

  /** Whether the peer is behind with reading. */
  get congested(): boolean {
    return this.#congested || this.#isYielding;
  }

  /** Written, and not yet taken by the system. Text counts by its length. */
  get unsentBytes(): number {
    return this.#gathered + this.#stream.writableLength;
  }

  /** Text goes out as UTF-8. Bytes must not change afterwards. A closed stream drops both. */
  write(data: Uint8Array | string): void {
    if (typeof data === "string") {
      if (this.#chunks.length > 0) this.flush();
      this.#text += data;
    } else {
      if (this.#text !== "") this.flush();
      this.#chunks.push(data);
    }
    this.#gathered += data.length;
    this.#burstBytes += MESSAGE_BYTES;
    if (this.#gathered >= BATCH_BYTES) this.flush();
    else if (!this.#flushDue) {
      this.#flushDue = true;
      nextTick(this.#flushAtTick);
    }
  }

  /** Like `write` and then `flush`, for a message that has nothing to be gathered with. */
  writeNow(data: Uint8Array | string): void {
    this.flush();
    this.#send(data);
  }

  /** Sends what has been gathered now, rather than at the end of the turn. */
  flush(): void {
    if (this.#gathered === 0) return;
    const chunks = this.#chunks;
    let data: Uint8Array | string = this.#text;
    if (chunks.length > 0) {
      data = chunks.length === 1 ? (chunks[0] as Uint8Array) : Buffer.concat(chunks);
      this.#chunks = [];
    }
    this.#text = "";
    this.#gathered = 0;
    this.#send(data);
  }

  /** Goes on with `nextFrame`, for a receiver that could not handle one before. */
  readFrames(): void {
    const pacer = this.#pacer;
    if (pacer.isResting) return;
    pacer.start();
    while (this.#events.nextFrame?.()) {
      if (pacer.isOverdue) break;
    }
    pacer.stop();
  }

  pause(): void {
    this.#isPaused = true;
    this.#stream.pause();
  }

  resume(): void {
    this.#isPaused = false;
    if (!this.#pacer.isResting) this.#stream.resume();
  }

  /** Sends what is left, and then closes. That waits on the peer, so bound it with `destroy`. */
  end(): void {
    this.flush();
    if (!this.#stream.destroyed) this.#stream.end(() => this.#stream.destroy());
  }

  /**
   * Like `end`, but stays open until the peer ends too. Closing with input unread resets the
   * connection, and the peer might then lose our last words.
   */
  endAndLinger(): void {
    this.flush();
    this.#stream.end();
    this.resume();
  }

  /** Closes now. What the system has not taken yet is lost. */
  destroy(): void {
    this.flush();
    this.#stream.destroy();
  }

  #receive(chunk: Uint8Array): void {
    // Answers go out as soon as the chunk has been dealt with, and need no tick of their own.
    const wasDue = this.#flushDue;
    this.#flushDue = true;
    try {
      this.#events.data(chunk);
      if (this.#events.nextFrame) this.readFrames();
    } finally {
      this.#flushDue = wasDue;
      this.flush();
    }
  }

  #afterFrames(event: () => void): void {
    if (this.#pacer.isResting) this.#postponed.push(event);
    else event();
  }

  #wake(): void {
    this.readFrames();
    while (!this.#pacer.isResting && this.#postponed.length > 0) this.#postponed.shift()?.();
    if (!this.#isPaused) this.resume();
  }

  readonly #flushAtTick = () => {
    this.#flushDue = false;
    this.flush();
  };

  #send(data: Uint8Array | string): void {
    const stream = this.#stream;
    this.#burstBytes += data.length;
    if (this.#burstBytes >= BURST_BYTES && !this.#isYielding) {
      this.#isYielding = true;
      afterFullTurn(() => this.#endBurst());
    }
    if (!stream.writable) return;
    if (!stream.write(data) && stream.writableLength >= BATCH_BYTES) this.#congested = true;
  }

  #onDrain(): void {
    if (!this.#congested) return;
    this.#congested = false;
    if (!this.#isYielding) this.#events.drain?.();
  }

  #endBurst(): void {
    this.#burstBytes = 0;
    this.#isYielding = false;
    if (!this.#congested && !this.#stream.destroyed) this.#events.drain?.();
  }
}
