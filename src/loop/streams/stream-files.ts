import type { Ring, StreamOs } from "../../host/stream-contract.js";

/** What a loop's streams hold open. It does not refer to the loop, so it can be closed after that. */
export class StreamFiles {
  ring: Ring | undefined;
  isClosed = false;

  readonly #os: StreamOs;

  /** By descriptor. */
  #isHeld: boolean[] = [];

  constructor(os: StreamOs) {
    this.#os = os;
  }

  holds(fd: number): boolean {
    return this.#isHeld[fd] === true;
  }

  hold(fd: number): void {
    this.#isHeld[fd] = true;
  }

  release(fd: number, closes: boolean): void {
    if (closes && this.holds(fd)) this.#os.close(fd);
    this.#isHeld[fd] = false;
  }

  close(): void {
    this.isClosed = true;
    // First, because it may have sends for these descriptors.
    this.ring?.close();
    this.#isHeld.forEach((_, fd) => {
      this.release(fd, true);
    });
    this.#isHeld = [];
  }
}
