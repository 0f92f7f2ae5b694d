import { checkDescriptor, wrongNumber } from "../common/arguments.js";
import { READ, WRITE } from "../common/constants.js";
import type { LoopState } from "../loop/loop-state.js";
import { Pollable } from "../pollable/pollable.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

/** A descriptor, an object that has one, such as a `FileHandle`, or the result of `pollable()`. */
export type IoSource =
  | number
  | {
      /** The descriptor. It is read once, when the watcher is given the object. */
      readonly fd: number;
    }
  | Pollable<unknown, never>;

type Target = number | Pollable<unknown, never>;

const ON_DESCRIPTORS = "io watchers on descriptors";

function targetOf(state: LoopState, source: IoSource, name: string): Target {
  if (source instanceof Pollable) return source;
  const isObject = typeof source === "object" && source !== null;
  const fd: unknown = isObject ? source.fd : source;
  checkDescriptor(fd, isObject ? `${name}.fd` : name);
  state.assertAlive(name);
  state.backendFor(ON_DESCRIPTORS).open(ON_DESCRIPTORS);
  return fd;
}

export function checkIoEvents(events: number, name: string): void {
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
  #target: Target;
  #events: number;

  /** @internal */
  constructor(
    state: LoopState,
    source: IoSource,
    events: number,
    callback: WatcherCallback<never>,
    operation = "io",
  ) {
    const target = targetOf(state, source, `${operation}: source`);
    checkIoEvents(events, `${operation}: events`);
    super(state, callback);
    this.#source = source;
    this.#target = target;
    this.#events = events;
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
    const target = targetOf(this.state, source, "set: source");
    checkIoEvents(events, "set: events");
    // Switching between reading and writing is frequent, and needs no restart.
    const staysPut = typeof target === "number" && target === this.#target && this.active;
    if (staysPut) {
      this.clearPending();
      this.state.backend?.descriptors.refresh(target);
      this.state.notice.changed();
    }
    const wasActive = !staysPut && this.pauseFor("set");
    this.#source = source;
    this.#target = target;
    this.#events = events;
    return wasActive ? this.start() : this;
  }

  /** @internal */
  readinessChanged(): void {
    this.state.probeSoon(this);
  }

  /** @internal A pollable is asked at each poll for as long as it is ready. */
  probe(): void {
    const ready = typeof this.#target === "number" ? 0 : this.#target.readiness & this.#events;
    if (ready) this.queue(ready);
    else this.state.probes.delete(this);
  }

  /** @internal */
  protected override onStart(): void {
    this.activate();
    const { state } = this;
    const target = this.#target;
    if (typeof target === "number") {
      state.backend?.descriptors.add(target, this);
    } else {
      target.listeners.add(this);
      state.needRuntime.set(this, "io watchers on pollables");
      state.probes.add(this);
    }
  }

  /** @internal */
  protected override onStop(): void {
    const { state } = this;
    const target = this.#target;
    if (typeof target === "number") {
      state.backend?.descriptors.remove(target, this);
    } else {
      target.listeners.delete(this);
      state.needRuntime.delete(this);
      state.probes.delete(this);
    }
  }
}
