import { checkFinite, checkFiniteInterval } from "../common/arguments.js";

/** @internal A loop that the runtime is driving on a virtual clock. */
export interface Follower {
  wakeTime(): number;
  clockMoved(): void;
}

/**
 * A clock that moves only when told to, or when a loop on it would otherwise wait. Moving it runs
 * no callbacks.
 */
export class VirtualClock {
  /** @internal */
  readonly followers = new Set<Follower>();

  // Counting from zero, and not from the epoch, keeps timers exact to the last bit.
  #monotonic = 0;
  #wallOffset: number;

  /** @param epochSeconds The wall time to start at. */
  constructor(epochSeconds = 0) {
    checkFinite(epochSeconds, "VirtualClock: epochSeconds");
    this.#wallOffset = epochSeconds;
  }

  /** The wall time, in seconds since the epoch. */
  get now(): number {
    return this.#monotonic + this.#wallOffset;
  }

  /** Lets time pass. */
  advance(seconds: number): void {
    checkFiniteInterval(seconds, "advance: seconds");
    checkFinite(this.now + seconds, "advance: the resulting time");
    checkFinite(this.#monotonic + seconds, "advance: the time passed in all");
    this.advanceTo(this.#monotonic + seconds);
  }

  /** Sets the wall clock forward or back, with no time passing. */
  jump(seconds: number): void {
    checkFinite(seconds, "jump: seconds");
    checkFinite(this.now + seconds, "jump: the resulting time");
    this.#wallOffset += seconds;
    this.#announce();
  }

  /** @internal */
  monotonic(): number {
    return this.#monotonic;
  }

  /** @internal */
  wallOffset(): number {
    return this.#wallOffset;
  }

  /** @internal */
  advanceTo(monotonic: number): void {
    this.#monotonic = Math.max(this.#monotonic, monotonic);
    this.#announce();
  }

  /** @internal */
  earliestWake(): number {
    let earliest = Infinity;
    for (const follower of this.followers) earliest = Math.min(earliest, follower.wakeTime());
    return earliest;
  }

  #announce(): void {
    for (const follower of this.followers) follower.clockMoved();
  }
}
