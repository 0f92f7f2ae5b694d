// How another thread wakes a loop: a flag in shared memory, and a byte in a pipe if it has one.

import type { Host } from "../host/contract.js";

/** First, because a blocked thread waits on this word. */
const RUNG = 0;
const WRITE_END = 1;
/** Threads that have read WRITE_END and may be about to write to it. */
const WRITERS = 2;

// The values of RUNG. A thread can be terminated in the middle of a ring, so others rely on a ring
// only once it is complete.
const SILENT = 0;
const RINGING = 1;
const COMPLETE = 2;

const NO_PIPE = -1;
const CLOSE_PATIENCE = 0.1;

export const BELL_WORDS = 3;

/** Private words where the runtime shares no memory. `Atomics` works on those too. */
export function sharedWords(count: number): Int32Array {
  return new Int32Array(
    new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(count * Int32Array.BYTES_PER_ELEMENT),
  );
}

/** Wakes the loop whose bell has these cells. Any thread may call it, at any time. */
export function ring(cells: Int32Array, host: Host): void {
  if (Atomics.compareExchange(cells, RUNG, SILENT, RINGING) === COMPLETE) return;
  Atomics.notify(cells, RUNG);
  Atomics.add(cells, WRITERS, 1);
  const writeEnd = Atomics.load(cells, WRITE_END);
  if (writeEnd !== NO_PIPE) host.system.pokePipe(writeEnd);
  Atomics.sub(cells, WRITERS, 1);
  Atomics.compareExchange(cells, RUNG, RINGING, COMPLETE);
}

export class Bell {
  readonly cells = sharedWords(BELL_WORDS).fill(NO_PIPE, WRITE_END, WRITE_END + 1);
  readonly #host: Host;
  #pipe: [readEnd: number, writeEnd: number] | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  /** Returns the end to wait on. */
  openPipe(): number {
    this.#pipe = this.#host.system.openPipe();
    Atomics.store(this.cells, WRITE_END, this.#pipe[1]);
    return this.#pipe[0];
  }

  /** Rings it from the loop's own thread, which cannot be blocked and so needs no system call. */
  ringQuietly(): void {
    Atomics.compareExchange(this.cells, RUNG, SILENT, RINGING);
  }

  /** Whether it has rung since the last call. */
  take(): boolean {
    return Atomics.exchange(this.cells, RUNG, SILENT) !== SILENT;
  }

  /** Resolves once it may have rung. */
  whenRung(): Promise<unknown> {
    return Promise.resolve(Atomics.waitAsync(this.cells, RUNG, SILENT).value);
  }

  close(): void {
    Atomics.notify(this.cells, RUNG);
    if (!this.#pipe) return;
    const { clock, system } = this.#host;
    const [readEnd, writeEnd] = this.#pipe;
    Atomics.store(this.cells, WRITE_END, NO_PIPE);

    // A write that is under way must not hit whatever gets the number next. If the writer never
    // finishes, because it was terminated, the number stays taken.
    const giveUp = clock.monotonic() + CLOSE_PATIENCE;
    const hasWriters = () => Atomics.load(this.cells, WRITERS) > 0;
    while (hasWriters() && clock.monotonic() < giveUp)
      this.#host.sleepUntil(clock.monotonic() + 1e-4);
    if (!hasWriters()) system.closePipeEnd(writeEnd);
    system.closePipeEnd(readEnd);
  }
}
