import { checkDescriptor, wrongNumber } from "../arguments.js";
import { READ, WRITE } from "../constants.js";
import type { LoopState } from "../loop/loop-state.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

/** A descriptor, or an object that has one, such as a `FileHandle` or `process.stdin`. */
export type IoSource = number | { readonly fd: number };

function descriptorOf(source: IoSource, name: string): number {
  const isObject = typeof source === "object" && source !== null;
  const fd: unknown = isObject ? source.fd : source;
  checkDescriptor(fd, isObject ? `${name}.fd` : name);
  return fd;
}

function checkIoEvents(events: number, name: string): void {
  if (typeof events !== "number" || (events & (READ | WRITE)) !== events) {
    throw wrongNumber(name, "READ, WRITE, both or 0", events);
  }
}

/**
 * Fires in every iteration in which its descriptor is ready. On a bad descriptor it stops, and gets
 * `ERROR | READ | WRITE`. Stop it before closing the descriptor.
 */
export class Io<Data = unknown> extends Watcher<Data> {
  #source: IoSource;
  #fd: number;
  #events: number;

  /** @internal */
  constructor(
    state: LoopState,
    source: IoSource,
    events: number,
    callback: WatcherCallback<never>,
  ) {
    const fd = descriptorOf(source, "io: source");
    checkIoEvents(events, "io: events");
    super(state, callback);
    this.#source = source;
    this.#fd = fd;
    this.#events = events;
    state.scheduler.assertAlive("io");
    state.descriptors.backend.open("io watchers on descriptors");
  }

  /** What it watches, as that was given. Changing it acts like `set`. */
  get source(): IoSource {
    return this.#source;
  }

  set source(source: IoSource) {
    this.set(source, this.#events);
  }

  /** `READ`, `WRITE` or both. Changing it acts like `set`. */
  get events(): number {
    return this.#events;
  }

  set events(events: number) {
    this.set(this.#source, events);
  }

  /** Gives it a new source and events. An active watcher restarts, and loses its pending event. */
  set(source: IoSource, events: number): this {
    const fd = descriptorOf(source, "set: source");
    checkIoEvents(events, "set: events");
    const wasActive = this.pauseFor("set");
    this.#source = source;
    this.#fd = fd;
    this.#events = events;
    return wasActive ? this.start() : this;
  }

  /** @internal */
  protected override engage(): void {
    this.activate();
    this.state.descriptors.add(this.#fd, this);
  }

  /** @internal */
  protected override disengage(): void {
    this.state.descriptors.remove(this.#fd, this);
  }
}
