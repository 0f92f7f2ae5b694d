// A channel moves the bytes of one stream watcher.
//
// This class reads and writes with plain system calls, and keeps what the kernel has yet to take.
// An engine's subclass finds out when the descriptor is ready, and may move bytes in its own way.

import type { StreamKind, SystemError } from "../../host/stream-contract.js";
import { SendQueue } from "./send-queue.js";
import type { Streams } from "./streams.js";

/** What moves a stream's bytes. */
export type StreamEngine = "io_uring" | "epoll" | "poll";

export interface ChannelOwner {
  /** `receive()` is due for `READ`, and `sendQueued()` for `WRITE`. */
  ready(events: number): void;
  /** Only in `receive()`. The chunk is lent for this call. */
  received(chunk: Uint8Array): void;
  /** Only in `receive()`. There is no more input, and `failure` says whether that is an error. */
  inputEnded(): void;
  /** The kernel has taken some bytes. */
  sent(): void;
  /** Output has begun to wait, or is lost because the channel is broken. */
  stalled(): void;
}

/** A stream reads once an iteration, so this bounds how long it holds the others up. */
const READ_BYTES = 256 * 1024;

/** All streams share these. There is more than one only if callbacks run loops. */
const readBuffers: Uint8Array[] = [];

// One field holds all of these, because each further field costs every stream 8 bytes.
const IS_SOCKET = 1 << 0;
const INPUT_OPEN = 1 << 1;
const OUTPUT_OPEN = 1 << 2;
const READING = 1 << 3;
/** Output waits until the descriptor is writable. */
const BLOCKED = 1 << 4;
/** The end follows what is queued. */
const ENDING = 1 << 5;
/** Sending has failed. */
const BROKEN = 1 << 6;
const CLOSED = 1 << 7;

export abstract class Channel {
  readonly fd: number;

  /** The first error. Input that came before it can still be read. */
  failure: SystemError | undefined;

  protected readonly streams: Streams;
  protected readonly owner: ChannelOwner;
  #flags: number;
  #queue: SendQueue | undefined;

  constructor(streams: Streams, owner: ChannelOwner, fd: number, kind: StreamKind) {
    this.streams = streams;
    this.owner = owner;
    this.fd = fd;
    this.#flags =
      (kind.isSocket ? IS_SOCKET : 0) |
      (kind.canRead ? INPUT_OPEN : 0) |
      (kind.canWrite ? OUTPUT_OPEN : 0) |
      (kind.isConnecting ? BLOCKED : 0);
  }

  abstract get engine(): StreamEngine;

  /** Whether it wants input, and more can come. */
  get isReading(): boolean {
    return (this.#flags & (READING | INPUT_OPEN)) === (READING | INPUT_OPEN);
  }

  get isInputOpen(): boolean {
    return (this.#flags & INPUT_OPEN) !== 0;
  }

  /** Whether it takes more output. */
  get isOutputOpen(): boolean {
    return (this.#flags & (OUTPUT_OPEN | ENDING)) === OUTPUT_OPEN;
  }

  get isBroken(): boolean {
    return (this.#flags & BROKEN) !== 0;
  }

  get isClosed(): boolean {
    return (this.#flags & CLOSED) !== 0 || this.streams.isOver;
  }

  /** Whether bytes or the end wait for the kernel. */
  get hasOutput(): boolean {
    return this.#queue !== undefined || (this.#flags & ENDING) !== 0;
  }

  /** What the kernel has had no room for. */
  get queuedBytes(): number {
    return this.#queue?.length ?? 0;
  }

  get bufferedBytes(): number {
    return this.queuedBytes;
  }

  setReading(isReading: boolean): void {
    this.#flags = isReading ? this.#flags | READING : this.#flags & ~READING;
    this.watch();
  }

  /** Reads once, and tells the owner if that found anything. */
  receive(): void {
    const buffer = readBuffers.pop() ?? new Uint8Array(READ_BYTES);
    const count = this.read(buffer);
    if (count > 0) this.owner.received(new Uint8Array(buffer.buffer, 0, count));
    else if (count === 0) this.#endInput();
    // A callback that has transferred its chunk to another thread leaves this empty.
    if (buffer.length > 0) readBuffers.push(buffer);
  }

  /** Throws unless `count` more bytes may be written, with `limit` of them waiting at most. */
  checkWrite(count: number, limit: number): void {
    const { os } = this.streams;
    if (!this.isOutputOpen || this.isClosed) {
      const reason = `the stream is closed${this.isClosed ? "" : " for writing"}`;
      throw os.refusal("write", "EPIPE", reason);
    }
    if (this.bufferedBytes + count <= limit) return;
    this.sendNow();
    const total = this.bufferedBytes + count;
    if (total <= limit) return;
    throw os.refusal("write", "ENOBUFS", `${total} bytes would pass maxBufferedBytes, ${limit}`);
  }

  write(bytes: Uint8Array): void {
    const count = this.canSend ? this.#write(bytes) : 0;
    if (count < bytes.length) this.keep(count === 0 ? bytes : bytes.subarray(count));
  }

  /** Offers the kernel whatever the engine has put off. */
  sendNow(): void {}

  /** Offers the kernel what is queued, because the descriptor may have become writable. */
  sendQueued(): void {
    this.sendNow();
    const queue = this.#queue;
    if (queue) {
      queue.consume(this.#write(queue.bytes));
      if (queue.length === 0) this.#dropQueue();
    }
    if (!this.#queue) this.#flags &= ~BLOCKED;
    this.#endOutputIfSent();
    this.watch();
  }

  end(): void {
    this.sendNow();
    if ((this.#flags & (OUTPUT_OPEN | BROKEN)) !== OUTPUT_OPEN) return;
    this.#flags |= ENDING;
    this.#endOutputIfSent();
  }

  /** What the kernel has not taken is lost. */
  close(): void {
    if (this.isClosed) return;
    this.sendNow();
    this.#dropQueue();
    this.#flags = CLOSED;
    this.detach();
    // If somebody else has closed it, the number is no longer ours.
    this.streams.files.release(this.fd, this.failure?.code !== "EBADF");
  }

  protected get isSocket(): boolean {
    return (this.#flags & IS_SOCKET) !== 0;
  }

  protected get isBlocked(): boolean {
    return (this.#flags & BLOCKED) !== 0;
  }

  /** Whether new bytes may be offered to the kernel. */
  protected get canSend(): boolean {
    return (this.#flags & (BLOCKED | BROKEN)) === 0;
  }

  /** Brings the engine up to date with `isReading` and `isBlocked`. */
  abstract watch(): void;

  /** Makes the engine forget the descriptor, which is about to be closed. */
  protected abstract detach(): void;

  /** Returns the count, which is 0 at the end and after a failure, or -1 if nothing has arrived. */
  protected read(buffer: Uint8Array): number {
    let count = 0;
    try {
      count = this.streams.os.read(this.fd, buffer);
    } catch (error) {
      this.failure ??= error as SystemError;
    }
    return count < 0 && this.failure ? 0 : count;
  }

  /** Queues a copy of the bytes until the descriptor is writable. */
  protected keep(bytes: Uint8Array): void {
    if (this.#flags & BROKEN) return;
    if (this.#queue) {
      this.#queue.push(bytes);
      return;
    }
    this.#queue = new SendQueue(bytes);
    this.#flags |= BLOCKED;
    this.watch();
    this.owner.stalled();
  }

  /** Gives up on all output. */
  protected break(error: SystemError): void {
    this.failure ??= error;
    this.#dropQueue();
    this.#flags = (this.#flags & ~(BLOCKED | ENDING)) | BROKEN;
    // What has arrived can still be read, and this makes sure that an end follows it.
    if (this.isSocket && error.code !== "EBADF") this.streams.os.shutdown(this.fd, "read");
    else this.#flags &= ~INPUT_OPEN;
    this.watch();
    this.owner.stalled();
  }

  /** Returns how many bytes the kernel has taken. */
  #write(bytes: Uint8Array): number {
    let count = 0;
    try {
      count = this.streams.os.write(this.fd, bytes);
    } catch (error) {
      this.break(error as SystemError);
    }
    if (count <= 0) return 0;
    this.owner.sent();
    return count;
  }

  #dropQueue(): void {
    this.#queue?.recycle();
    this.#queue = undefined;
  }

  #endInput(): void {
    this.#flags &= ~INPUT_OPEN;
    if (this.failure || !(this.#flags & OUTPUT_OPEN)) this.close();
    else this.watch();
    this.owner.inputEnded();
  }

  #endOutputIfSent(): void {
    if ((this.#flags & (ENDING | BLOCKED)) !== ENDING) return;
    this.#flags &= ~(ENDING | OUTPUT_OPEN);
    // A pipe has no way to end but to close.
    if (this.isSocket && this.#flags & INPUT_OPEN) this.streams.os.shutdown(this.fd, "write");
    else this.close();
  }
}
