// io_uring's two queues: requests go into one, and their completions come out of the other.
//
// A request that had to wait is carried out when this thread next leaves the kernel, and a thread
// that sleeps there is woken for it. The ring's descriptor is readable while it has completions.
//
// `IORING_SETUP_DEFER_TASKRUN` would spare other system calls those interruptions. But it suits only
// a thread that sleeps in the ring itself: some kernels take 15 ms to tell epoll of deferred work.

import { libc } from "../posix/libc.js";
import { type Bytes, errno, nativeCalls } from "../posix/native.js";
import { checked, ERRNO, systemError } from "../posix/system-error.js";
import { Mapping } from "./mapping.js";
import * as abi from "./ring-abi.js";

const SUBMISSION_ENTRIES = 256;

/** More completions than this wait in the kernel, which drops none. */
const COMPLETION_ENTRIES = 2048;

/** These take Linux 5.19, as provided buffers do. */
const SETUP_FLAGS =
  abi.IORING_SETUP_CQSIZE | abi.IORING_SETUP_SUBMIT_ALL | abi.IORING_SETUP_COOP_TASKRUN;

/** After these the call has done what it could, and the caller goes on. */
const HARMLESS = [ERRNO.EINTR, ERRNO.EBUSY];

interface RingCalls {
  setup(call: number, entries: number, params: Bytes): number;
  register(call: number, fd: number, operation: number, argument: Bytes, count: number): number;
  enter(
    call: number,
    fd: number,
    toSubmit: number,
    toAwait: number,
    flags: number,
    mask: 0,
  ): number;
}

// The C library has no functions for these.
const calls = nativeCalls<RingCalls>({
  setup: "int syscall(long, long, void *)",
  register: "int syscall(long, long, long, void *, long)",
  enter: "int syscall(long, long, long, long, long, long)",
});

export interface CompletionListener {
  /** It must not use the queues. `fd` and `tag` are those of the request. */
  completed(fd: number, tag: number, result: number, flags: number): void;
}

export class RingQueues {
  readonly fd: number;
  readonly #mappings: Mapping[] = [];
  readonly #rings: Int32Array;
  readonly #requests: Int32Array;

  // Indexes into `#rings`.
  readonly #submissionTail: number;
  readonly #flags: number;
  readonly #completionHead: number;
  readonly #completionTail: number;
  readonly #completions: number;

  #tail = 0;
  #unsubmitted = 0;

  /** Throws, and leaves nothing open, if the kernel refuses. */
  constructor() {
    const params = new Uint32Array(abi.PARAMS_WORDS);
    params[abi.PARAMS_FLAGS_WORD] = SETUP_FLAGS;
    params[abi.PARAMS_CQ_ENTRIES_WORD] = COMPLETION_ENTRIES;
    const fd = calls().setup(abi.SYS_io_uring_setup, SUBMISSION_ENTRIES, params);
    this.fd = checked("io_uring_setup", fd);

    const indexOf = (word: number) => (params[word] as number) >> 2;
    this.#submissionTail = indexOf(abi.PARAMS_SQ_TAIL_WORD);
    this.#flags = indexOf(abi.PARAMS_SQ_FLAGS_WORD);
    this.#completionHead = indexOf(abi.PARAMS_CQ_HEAD_WORD);
    this.#completionTail = indexOf(abi.PARAMS_CQ_TAIL_WORD);
    this.#completions = indexOf(abi.PARAMS_CQ_CQES_WORD);
    const order = indexOf(abi.PARAMS_SQ_ARRAY_WORD);
    const ringWords = Math.max(
      order + SUBMISSION_ENTRIES,
      this.#completions + COMPLETION_ENTRIES * abi.CQE_WORDS,
    );
    try {
      this.#rings = this.#mapWords(ringWords, abi.IORING_OFF_SQ_RING);
      this.#requests = this.#mapWords(SUBMISSION_ENTRIES * abi.SQE_WORDS, abi.IORING_OFF_SQES);
      for (let slot = 0; slot < SUBMISSION_ENTRIES; slot++) this.#rings[order + slot] = slot;
      // A sandbox may allow one call and refuse another.
      this.enter(0);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get isFull(): boolean {
    return this.#unsubmitted === SUBMISSION_ENTRIES;
  }

  get hasUnsubmitted(): boolean {
    return this.#unsubmitted > 0;
  }

  /** Whether the kernel holds completions that there was no room for. `enter` brings them. */
  get hasOverflowed(): boolean {
    return (Atomics.load(this.#rings, this.#flags) & abi.IORING_SQ_CQ_OVERFLOW) !== 0;
  }

  /** Zeroed memory for the kernel's use, which lasts until `close`. */
  allocate(size: number): Mapping {
    return this.#keep(new Mapping(size));
  }

  register(operation: number, argument: Int32Array): void {
    const result = calls().register(abi.SYS_io_uring_register, this.fd, operation, argument, 1);
    checked("io_uring_register", result);
  }

  /** Adds a request with no memory. There must be room. Returns it, for the next three methods. */
  push(operation: number, operationFlags: number, fd: number, tag: number): number {
    const words = this.#requests;
    const request = (this.#tail & (SUBMISSION_ENTRIES - 1)) * abi.SQE_WORDS;
    this.#tail = (this.#tail + 1) | 0;
    this.#unsubmitted++;
    words[request] = operation;
    words[request + abi.SQE_FD_WORD] = fd;
    words[request + abi.SQE_ADDR_WORD] = 0;
    words[request + abi.SQE_ADDR_WORD + 1] = 0;
    words[request + abi.SQE_LEN_WORD] = 0;
    words[request + abi.SQE_OP_FLAGS_WORD] = operationFlags;
    words[request + abi.SQE_USER_DATA_WORD] = fd;
    words[request + abi.SQE_USER_DATA_WORD + 1] = tag;
    return request;
  }

  setMemory(request: number, mapping: Mapping, offset: number): void {
    mapping.storeAddress(offset, this.#requests, request + abi.SQE_ADDR_WORD);
  }

  setLength(request: number, length: number): void {
    this.#requests[request + abi.SQE_LEN_WORD] = length;
  }

  /** Names the request that a cancellation is for. */
  setTarget(request: number, fd: number, tag: number): void {
    this.#requests[request + abi.SQE_ADDR_WORD] = fd;
    this.#requests[request + abi.SQE_ADDR_WORD + 1] = tag;
  }

  /** Submits the requests, and waits for `count` completions. It may do less of either. */
  enter(count: number): void {
    this.#rings[this.#submissionTail] = this.#tail;
    const call = abi.SYS_io_uring_enter;
    const flags = abi.IORING_ENTER_GETEVENTS;
    const submitted = calls().enter(call, this.fd, this.#unsubmitted, count, flags, 0);
    if (submitted >= 0) this.#unsubmitted -= submitted;
    else if (!HARMLESS.includes(errno())) throw systemError("io_uring_enter", errno());
  }

  /** Hands over the completions that have arrived. */
  reap(listener: CompletionListener): void {
    const rings = this.#rings;
    const tail = Atomics.load(rings, this.#completionTail);
    let head = rings[this.#completionHead] as number;
    while (head !== tail) {
      const at = this.#completions + (head & (COMPLETION_ENTRIES - 1)) * abi.CQE_WORDS;
      const fd = rings[at] as number;
      const tag = rings[at + 1] as number;
      const result = rings[at + abi.CQE_RES_WORD] as number;
      const flags = rings[at + abi.CQE_FLAGS_WORD] as number;
      // First, so that none is handed over twice if the listener throws.
      head = (head + 1) | 0;
      rings[this.#completionHead] = head;
      listener.completed(fd, tag, result, flags);
    }
  }

  /** Gives all memory back, so no request may be in flight. */
  close(): void {
    this.abandon();
    for (const mapping of this.#mappings.splice(0)) mapping.unmap();
  }

  /** Closes the descriptor, and leaves the memory to whatever is still in flight. */
  abandon(): void {
    libc().close(this.fd);
  }

  #mapWords(count: number, offset: number): Int32Array {
    const size = count * Int32Array.BYTES_PER_ELEMENT;
    return new Int32Array(this.#keep(new Mapping(size, this.fd, offset)).buffer);
  }

  #keep(mapping: Mapping): Mapping {
    this.#mappings.push(mapping);
    return mapping;
  }
}
