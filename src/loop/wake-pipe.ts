// A loop that waits in the kernel cannot watch shared memory, so a wake-up also writes to a pipe.

import type { Host } from "../host/contract.js";
import type { DescriptorHooks, Os } from "../host/os-contract.js";
import { PIPE_WORD, WRITERS_WORD } from "./wake-up.js";

/** The pipe's word holds the write end plus one, so that fresh cells have none. */
const NO_PIPE = 0;

const CLOSE_PATIENCE = 0.1;

/** Any thread may call it, at any time. */
export function pokeWakePipe(cells: Int32Array, os: Os): void {
  Atomics.add(cells, WRITERS_WORD, 1);
  try {
    const pipe = Atomics.load(cells, PIPE_WORD);
    if (pipe !== NO_PIPE) os.pokePipe(pipe - 1);
  } finally {
    Atomics.sub(cells, WRITERS_WORD, 1);
  }
}

export class WakePipe {
  readonly #cells: Int32Array;
  readonly #host: Host;
  readonly #os: Os;
  readonly #ends: [readEnd: number, writeEnd: number];

  constructor(cells: Int32Array, host: Host, os: Os, hooks: DescriptorHooks) {
    this.#cells = cells;
    this.#host = host;
    this.#os = os;
    this.#ends = os.openPipe();
    const [readEnd, writeEnd] = this.#ends;
    Atomics.store(cells, PIPE_WORD, writeEnd + 1);
    hooks.hook(readEnd, () => os.drainPipe(readEnd));
  }

  close(): void {
    const { clock } = this.#host;
    const [readEnd, writeEnd] = this.#ends;
    Atomics.store(this.#cells, PIPE_WORD, NO_PIPE);

    // A write that is under way must not hit whatever gets the number next. If the writer never
    // finishes, because it was terminated, the number stays taken.
    const giveUp = clock.monotonic() + CLOSE_PATIENCE;
    const hasWriters = () => Atomics.load(this.#cells, WRITERS_WORD) > 0;
    while (hasWriters() && clock.monotonic() < giveUp) {
      this.#host.sleepUntil(clock.monotonic() + 1e-4);
    }
    if (!hasWriters()) this.#os.closePipeEnd(writeEnd);
    this.#os.closePipeEnd(readEnd);
  }
}
