// Moves short messages through the ring, where a system call each would be most of their cost.
// Bulk gains nothing from that, and goes by readiness, as does output that has to wait.

import { READ } from "../../common/constants.js";
import type { StreamKind, SystemError } from "../../host/stream-contract.js";
import type { ChannelOwner, StreamEngine } from "./channel.js";
import { ReadinessChannel } from "./readiness-channel.js";
import type { RingEngine } from "./ring-engine.js";
import type { Streams } from "./streams.js";

/** Beyond this, copying into the ring costs as much as a system call. */
const MOST_GATHERED_BYTES = 16 * 1024;

/** The flag in `#gatheredBytes` of a descriptor that the ring cannot send to. */
const NEVER_GATHERS = -1;

// Where the next input comes from. A plain read while the ring has a receive would reorder bytes.
/** Nothing has been asked for. */
const IDLE = 0;
/** The engine is about to call `startReceive`. */
const LISTED = 1;
const IN_FLIGHT = 2;
/** The receive is over, and `read` is due. */
const COMPLETED = 3;
/** The receive has failed, and no input follows. */
const FAILED = 4;
/** The poller says when to read. */
const BY_READINESS = 5;

export class RingChannel extends ReadinessChannel {
  readonly #engine: RingEngine;
  #phase: number;

  /** What the receive has brought: in one of the ring's buffers, or copied while reading is paused. */
  #input: number | Uint8Array | undefined;

  /** The length of its send in the ring. */
  #gatheredBytes = 0;

  constructor(
    streams: Streams,
    owner: ChannelOwner,
    fd: number,
    kind: StreamKind,
    engine: RingEngine,
  ) {
    super(streams, owner, fd, kind);
    this.#engine = engine;
    // A named pipe reads as ended until its first writer comes, but only then becomes readable.
    this.#phase = kind.isSocket ? IDLE : BY_READINESS;
    engine.add(this);
  }

  override get engine(): StreamEngine {
    return "io_uring";
  }

  override get bufferedBytes(): number {
    return this.queuedBytes + Math.max(this.#gatheredBytes, 0);
  }

  override watch(): void {
    if (!this.isReading) this.setInputAside();
    else if (this.#phase === IDLE) this.receiveSoon();
    super.watch();
  }

  override write(bytes: Uint8Array): void {
    if (this.#gatheredBytes > 0) {
      const total = this.#gatheredBytes + bytes.length;
      if (total <= MOST_GATHERED_BYTES && this.#engine.ring.extendSend(this.fd, bytes)) {
        this.#gatheredBytes = total;
        return;
      }
      this.sendNow();
    }
    if (!this.gather(bytes)) super.write(bytes);
  }

  override sendNow(): void {
    if (this.#gatheredBytes > 0) this.#engine.flush();
  }

  startReceive(): void {
    const engine = this.#engine;
    if (engine.ring.isFull) engine.flush();
    this.#phase = this.isReading && engine.ring.receive(this.fd, this.isSocket) ? IN_FLIGHT : IDLE;
  }

  received(input: number): void {
    this.#phase = COMPLETED;
    this.#input = input;
    if (!this.isReading) this.setInputAside();
  }

  missed(error: SystemError | undefined): void {
    this.#phase = error ? FAILED : COMPLETED;
    this.failure ??= error;
  }

  announce(): void {
    if (!this.isClosed) this.owner.ready(READ);
  }

  sent(): void {
    this.#gatheredBytes = 0;
    this.owner.sent();
  }

  unsent(rest: Uint8Array, error: SystemError | undefined, isUnsupported: boolean): void {
    this.#gatheredBytes = isUnsupported ? NEVER_GATHERS : 0;
    if (error) this.break(error);
    else if (isUnsupported) super.write(rest);
    else this.keep(rest);
  }

  protected override get awaitsReadable(): boolean {
    return this.#phase === BY_READINESS && this.isReading;
  }

  protected override read(buffer: Uint8Array): number {
    const phase = this.#phase;
    if (phase === FAILED) return 0;
    if (phase !== COMPLETED && phase !== BY_READINESS) return -1;
    const { inputBytes } = this.#engine.ring;
    const hasInput = this.#input !== undefined;
    let count = hasInput ? this.takeInput(buffer) : super.read(buffer);
    // With the rest of a long message, so that it comes in one piece as it would without the ring.
    if (hasInput && count === inputBytes) count += Math.max(super.read(buffer.subarray(count)), 0);

    if (count < 0 || count >= inputBytes) this.#phase = BY_READINESS;
    else this.receiveSoon();
    if (phase === BY_READINESS || this.#phase === BY_READINESS) super.watch();
    return count;
  }

  protected override detach(): void {
    const engine = this.#engine;
    // A receive holds the file open, and its completion names a number that is about to be reused.
    if (this.#phase === IN_FLIGHT && engine.ring.isFull) engine.flush();
    if (this.#phase === IN_FLIGHT) engine.ring.cancelReceive(this.fd, engine);
    super.detach();
    this.#input = undefined;
    engine.remove(this);
  }

  // These are not #private, because such methods add a hidden field to every instance.

  private receiveSoon(): void {
    this.#phase = LISTED;
    this.#engine.receiveSoon(this);
  }

  /** Returns whether the ring has taken the bytes. */
  private gather(bytes: Uint8Array): boolean {
    const engine = this.#engine;
    if (!engine.isGathering || !this.canSend || this.#gatheredBytes === NEVER_GATHERS) return false;
    if (bytes.length > MOST_GATHERED_BYTES) return false;
    if (!engine.ring.send(this.fd, this.isSocket, bytes)) {
      engine.flush();
      if (!engine.ring.send(this.fd, this.isSocket, bytes)) return false;
    }
    this.#gatheredBytes = bytes.length;
    return true;
  }

  private takeInput(buffer: Uint8Array): number {
    const input = this.#input as number | Uint8Array;
    this.#input = undefined;
    if (typeof input === "number") return this.#engine.ring.take(input, buffer);
    buffer.set(input);
    return input.length;
  }

  /** A stopped stream must not keep a buffer from the others. */
  private setInputAside(): void {
    if (typeof this.#input === "number") this.#input = this.#engine.ring.takeCopy(this.#input);
  }
}
