import { READ, WRITE } from "../common/constants.js";

/** What a `Pollable` needs from one kind of source. */
export interface Adapter<In, Out> {
  /** Whether `take` has something. Undefined if the source cannot be read. */
  readonly inlet: { hasData(): boolean; take(): In } | undefined;
  /** Undefined if the source cannot be written. */
  readonly outlet: { hasRoom(): boolean; put(chunk: Out): void } | undefined;
  /** Lets what was written go out, and then gives the source up. */
  close(): void;
}

/** How an adapter tells its `Pollable` what happened. */
export interface Link {
  /** Data or room may have appeared. */
  changed(): void;
  /** No more data will come. What is buffered can still be read. */
  ended(): void;
  /** Nothing more can be written. */
  finished(): void;
  /** Writing has failed, but reading goes on. */
  writingFailed(error: unknown): void;
  /** Both directions have failed. What is buffered can still be read. */
  failed(error: unknown): void;
}

export function closedForWriting(): Error {
  return Object.assign(new Error("write: the source has been closed"), { code: "EPIPE" });
}

/**
 * A stream, port or socket of the runtime, as a source for io watchers. Readiness is
 * level-triggered. As with a descriptor, the end and errors count as ready.
 */
export class Pollable<In = unknown, Out = In> implements Disposable {
  /** @internal Told whenever readiness may have changed. */
  readonly listeners = new Set<{ readinessChanged(): void }>();

  readonly #adapter: Adapter<In, Out>;
  #noMoreData = false;
  #noMoreWrites = false;
  #closed = false;
  #failure: { error: unknown; thrownByRead: boolean } | undefined;
  #writeFailure: { error: unknown } | undefined;

  /** @internal */
  constructor(connect: (link: Link) => Adapter<In, Out>) {
    this.#adapter = connect({
      changed: () => this.#notify(),
      ended: () => {
        this.#noMoreData = true;
        this.#notify();
      },
      finished: () => {
        this.#noMoreWrites = true;
        this.#notify();
      },
      writingFailed: (error) => {
        this.#writeFailure ??= { error };
        this.#noMoreWrites = true;
        this.#notify();
      },
      failed: (error) => {
        this.#writeFailure ??= { error };
        this.#failure ??= { error, thrownByRead: false };
        this.#noMoreData = true;
        this.#noMoreWrites = true;
        this.#notify();
      },
    });
  }

  /** Whether `read()` has data. This tells a message that is `undefined` from none. */
  get readable(): boolean {
    return !this.#closed && this.#adapter.inlet?.hasData() === true;
  }

  /** Whether the source wants more data. */
  get writable(): boolean {
    return !this.#noMoreWrites && this.#adapter.outlet?.hasRoom() === true;
  }

  /** Whether everything has been read, an error included, and nothing more will come. */
  get ended(): boolean {
    if (this.#closed) return true;
    return this.#noMoreData && !this.readable && this.#failure?.thrownByRead !== false;
  }

  /**
   * Returns the next chunk or message, or undefined if there is none. If the source has failed, it
   * throws that error once, after the last data.
   */
  read(): In | undefined {
    if (this.readable) return this.#adapter.inlet?.take();
    if (this.#closed || this.#failure?.thrownByRead !== false) return undefined;
    this.#failure.thrownByRead = true;
    throw this.#failure.error;
  }

  /**
   * Always accepts the chunk. Returns false if the writer should wait for `WRITE` before the next.
   * Throws if the source has failed or was closed.
   */
  write(chunk: Out): boolean {
    if (!this.#adapter.outlet) throw new TypeError("write: the source is not writable");
    if (this.#writeFailure && !this.#closed) throw this.#writeFailure.error;
    if (this.#noMoreWrites) throw closedForWriting();
    this.#adapter.outlet.put(chunk);
    return this.writable;
  }

  /** Lets what was written go out, and closes the source. Unread data is dropped. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#noMoreData = true;
    this.#noMoreWrites = true;
    this.#adapter.close();
    this.#notify();
  }

  /** Closes it. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal The events that are ready now. */
  get readiness(): number {
    const canRead = this.#noMoreData || this.readable;
    const canWrite = this.#noMoreWrites || this.writable;
    return (canRead ? READ : 0) | (canWrite ? WRITE : 0);
  }

  #notify(): void {
    for (const listener of this.listeners) listener.readinessChanged();
  }
}
