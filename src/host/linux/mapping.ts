import { errno, loadNative, nativeCalls } from "../posix/native.js";
import { systemError } from "../posix/system-error.js";
import {
  MADV_DONTFORK,
  MAP_ANONYMOUS,
  MAP_PRIVATE,
  MAP_SHARED,
  PROT_READ,
  PROT_WRITE,
} from "./ring-abi.js";

interface MappingCalls {
  mmap(at: null, size: number, access: number, flags: number, fd: number, offset: number): unknown;
  madvise(pointer: unknown, size: number, advice: number): number;
  munmap(pointer: unknown, size: number): number;
}

const calls = nativeCalls<MappingCalls>({
  mmap: "void *mmap(void *, size_t, int, int, int, int64_t)",
  madvise: "int madvise(void *, size_t, int)",
  munmap: "int munmap(void *, size_t)",
});

const MAP_FAILED = 2n ** 64n - 1n;
const NO_FILE = -1;

/**
 * Memory that is shared with the kernel. The engine does not own it, so it neither moves nor goes
 * away with a worker. Touching a view after `unmap` crashes the process: a program must never get one.
 */
export class Mapping {
  readonly buffer: ArrayBuffer;
  readonly #pointer: unknown;
  readonly #addressLow: number;
  readonly #addressHigh: number;

  /** Without a descriptor it is fresh memory, which takes up room only once it is touched. */
  constructor(size: number, fd = NO_FILE, offset = 0) {
    const { koffi } = loadNative();
    const flags = fd === NO_FILE ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED;
    this.#pointer = calls().mmap(null, size, PROT_READ | PROT_WRITE, flags, fd, offset);
    const address = koffi.address(this.#pointer);
    if (address === MAP_FAILED) throw systemError("mmap", errno());
    this.#addressLow = Number(address & 0xffff_ffffn);
    this.#addressHigh = Number(address >> 32n);
    // A child process has no use for it, and would keep the ring alive until its `exec`.
    calls().madvise(this.#pointer, size, MADV_DONTFORK);
    try {
      this.buffer = koffi.view(this.#pointer, size);
    } catch (error) {
      calls().munmap(this.#pointer, size);
      throw error;
    }
  }

  /** Writes the address of one of its bytes as two words. A BigInt would be an allocation. */
  storeAddress(offset: number, words: Int32Array, index: number): void {
    const low = this.#addressLow + offset;
    words[index] = low;
    words[index + 1] = this.#addressHigh + (low >= 2 ** 32 ? 1 : 0);
  }

  unmap(): void {
    calls().munmap(this.#pointer, this.buffer.byteLength);
  }
}
