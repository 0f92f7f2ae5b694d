// Receives and sends on io_uring.
//
// A send never waits: the kernel takes what fits, and completes it in the call that submits it. So
// no two sends can pass one another, and all share one outbox, which is empty again after each call.

import { environmentVariable } from "../node/runtime.js";
import { aboveStdio } from "../posix/stdio.js";
import { ERRNO, systemError } from "../posix/system-error.js";
import type { Ring, RingListener, SystemError } from "../stream-contract.js";
import type { Mapping } from "./mapping.js";
import { BUFFER_BYTES, ProvidedBuffers } from "./provided-buffers.js";
import * as abi from "./ring-abi.js";
import { type CompletionListener, RingQueues } from "./ring-queues.js";

const OUTBOX_BYTES = 256 * 1024;

// A request's tag is one of these, or for a send its number among those in the outbox.
const RECEIVE_TAG = -1;
const CANCEL_TAG = -2;

const SOCKET_RECEIVE = abi.IORING_OP_RECV | (abi.IOSQE_BUFFER_SELECT << 8);
const PIPE_RECEIVE = abi.IORING_OP_READ | (abi.IOSQE_BUFFER_SELECT << 8);
const SOCKET_SEND_FLAGS = abi.MSG_DONTWAIT | abi.MSG_NOSIGNAL;

/** An input has its buffer's id above its length. */
const LENGTH_BITS = 16;
const LENGTH_MASK = 2 ** LENGTH_BITS - 1;

/** These say that the ring could not do it just now. They say nothing of the descriptor. */
const NOT_NOW = [ERRNO.EAGAIN, ERRNO.EINTR, ERRNO.ECANCELED, ERRNO.ENOMEM, ERRNO.ENOBUFS];

const NOBODY: RingListener = { received() {}, missed() {}, sent() {}, unsent() {} };

const openRings = new Set<StreamRing>();

/** From then on no ring takes a send, since nothing would submit it. */
let isExiting = false;

/** A callback that writes and then calls `process.exit()` never gets to the end of its batch. */
function sendLastWords(): void {
  isExiting = true;
  for (const ring of openRings) ring.submitUnheard();
}

export function openRing(): Ring | undefined {
  if (process.platform !== "linux" || environmentVariable("EVWASM_IO_URING") === "0") return;
  try {
    return aboveStdio(() => new StreamRing());
  } catch {
    // Whatever the reason, streams can do without.
    return undefined;
  }
}

class StreamRing implements Ring, CompletionListener {
  readonly inputBytes = BUFFER_BYTES;

  readonly #queues = new RingQueues();
  readonly #buffers: ProvidedBuffers;
  readonly #outbox: Mapping;
  readonly #outboxBytes: Uint8Array;

  /** Where each send begins in the outbox. The entry after the last is where that one ends. */
  readonly #sendStarts = [0];
  #sendCount = 0;
  #lastSendFd = -1;
  #lastSendRequest = 0;

  #receivesInFlight = 0;
  #sendsInFlight = 0;

  /** The descriptor whose receive is being cancelled. */
  #cancelled = -1;

  /** Only during a call, so that the ring does not keep its loop from being collected. */
  #listener = NOBODY;
  #isClosed = false;

  /** Throws, and leaves nothing open, if the kernel refuses. */
  constructor() {
    try {
      this.#buffers = new ProvidedBuffers(this.#queues);
      this.#outbox = this.#queues.allocate(OUTBOX_BYTES);
      this.#outboxBytes = new Uint8Array(this.#outbox.buffer);
    } catch (error) {
      this.#queues.close();
      throw error;
    }
    if (openRings.size === 0) process.on("exit", sendLastWords);
    openRings.add(this);
  }

  get fd(): number {
    return this.#queues.fd;
  }

  get isFull(): boolean {
    return this.#queues.isFull;
  }

  receive(fd: number, isSocket: boolean): boolean {
    if (this.#isClosed || this.#queues.isFull) return false;
    const request = this.#queues.push(isSocket ? SOCKET_RECEIVE : PIPE_RECEIVE, 0, fd, RECEIVE_TAG);
    this.#queues.setLength(request, BUFFER_BYTES);
    this.#receivesInFlight++;
    return true;
  }

  send(fd: number, isSocket: boolean, bytes: Uint8Array): boolean {
    const queues = this.#queues;
    if (queues.isFull || !this.#hasRoomFor(bytes)) return false;
    const tag = this.#sendCount++;
    const start = this.#sendStarts[tag] as number;
    this.#sendStarts[tag + 1] = start;
    this.#sendsInFlight++;
    this.#lastSendFd = fd;
    this.#lastSendRequest = isSocket
      ? queues.push(abi.IORING_OP_SEND, SOCKET_SEND_FLAGS, fd, tag)
      : queues.push(abi.IORING_OP_WRITE, abi.RWF_NOWAIT, fd, tag);
    queues.setMemory(this.#lastSendRequest, this.#outbox, start);
    this.#append(bytes);
    return true;
  }

  extendSend(fd: number, bytes: Uint8Array): boolean {
    if (fd !== this.#lastSendFd || !this.#hasRoomFor(bytes)) return false;
    this.#append(bytes);
    return true;
  }

  take(input: number, target: Uint8Array): number {
    if (this.#isClosed) return 0;
    const id = input >> LENGTH_BITS;
    const count = input & LENGTH_MASK;
    this.#buffers.copy(id, count, target);
    this.#buffers.provide(id);
    return count;
  }

  takeCopy(input: number): Uint8Array {
    const copy = new Uint8Array(input & LENGTH_MASK);
    this.take(input, copy);
    return copy;
  }

  submit(listener: RingListener): void {
    const queues = this.#queues;
    if (this.#isClosed) return;
    this.#listener = listener;
    try {
      queues.reap(this);
      while (queues.hasUnsubmitted || queues.hasOverflowed) this.#exchange(0);
      while (this.#sendsInFlight > 0 || this.#cancelled >= 0) this.#exchange(1);
      this.#sendCount = 0;
    } finally {
      this.#listener = NOBODY;
    }
  }

  cancelReceive(fd: number, listener: RingListener): void {
    if (this.#isClosed) return;
    this.#cancelled = fd;
    const request = this.#queues.push(abi.IORING_OP_ASYNC_CANCEL, 0, fd, CANCEL_TAG);
    this.#queues.setTarget(request, fd, RECEIVE_TAG);
    this.submit(listener);
  }

  /** Submits, and leaves the completions for later. */
  submitUnheard(): void {
    this.#lastSendFd = -1;
    if (this.#queues.hasUnsubmitted) this.#queues.enter(0);
  }

  close(): void {
    if (this.#isClosed) return;
    openRings.delete(this);
    if (openRings.size === 0) process.off("exit", sendLastWords);
    try {
      this.submit(NOBODY);
      this.#queues.push(abi.IORING_OP_ASYNC_CANCEL, abi.IORING_ASYNC_CANCEL_ANY, -1, CANCEL_TAG);
      while (this.#receivesInFlight > 0) this.#exchange(1);
      this.#queues.close();
    } catch {
      this.#queues.abandon();
    }
    this.#isClosed = true;
  }

  completed(fd: number, tag: number, result: number, flags: number): void {
    if (tag === RECEIVE_TAG) this.#receiveCompleted(fd, result, flags);
    else if (tag !== CANCEL_TAG) this.#sendCompleted(fd, tag, result);
  }

  #receiveCompleted(fd: number, result: number, flags: number): void {
    this.#receivesInFlight--;
    if (fd === this.#cancelled) this.#cancelled = -1;
    const id = flags >>> abi.IORING_CQE_BUFFER_SHIFT;
    if (result > 0) {
      this.#listener.received(fd, (id << LENGTH_BITS) | result);
      return;
    }
    if (flags & abi.IORING_CQE_F_BUFFER) this.#buffers.provide(id);
    if (result === -ERRNO.ENOBUFS) this.#buffers.add(1);
    this.#listener.missed(fd, errorOf("read", result));
  }

  #sendCompleted(fd: number, tag: number, result: number): void {
    this.#sendsInFlight--;
    const rest = (this.#sendStarts[tag] as number) + Math.max(result, 0);
    const end = this.#sendStarts[tag + 1] as number;
    if (result > 0) this.#listener.sent(fd);
    if (rest === end) return;
    // Named pipes, and all pipes before Linux 6.4, cannot be told not to wait.
    const isUnsupported = result === -ERRNO.EOPNOTSUPP;
    const error = isUnsupported ? undefined : errorOf("write", result);
    this.#listener.unsent(fd, this.#outboxBytes.subarray(rest, end), error, isUnsupported);
  }

  #hasRoomFor(bytes: Uint8Array): boolean {
    const used = this.#sendStarts[this.#sendCount] as number;
    return !this.#isClosed && !isExiting && used + bytes.length <= OUTBOX_BYTES;
  }

  #append(bytes: Uint8Array): void {
    const starts = this.#sendStarts;
    const count = this.#sendCount;
    const used = starts[count] as number;
    this.#outboxBytes.set(bytes, used);
    starts[count] = used + bytes.length;
    const length = used + bytes.length - (starts[count - 1] as number);
    this.#queues.setLength(this.#lastSendRequest, length);
  }

  /** Makes one system call, which waits for `count` completions. */
  #exchange(count: number): void {
    this.#lastSendFd = -1;
    this.#buffers.publish();
    this.#queues.enter(count);
    this.#queues.reap(this);
  }
}

function errorOf(syscall: string, result: number): SystemError | undefined {
  const isFailure = result < 0 && !NOT_NOW.includes(-result);
  return isFailure ? (systemError(syscall, -result) as SystemError) : undefined;
}
