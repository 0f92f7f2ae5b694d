import { BACKEND_EPOLL, EMBED, ERROR, RUN_NOWAIT } from "../common/constants.js";
import { UnsupportedError } from "../common/errors.js";
import type { Embedding } from "../host/contract.js";
import type { Backend } from "../loop/backend.js";
import type { BaseLoop } from "../loop/base-loop.js";
import type { DescriptorWatcher } from "../loop/descriptors.js";
import type { LoopState } from "../loop/loop-state.js";
import { HelperTimer } from "./helper-timer.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

function embeds(outer: LoopState, inner: LoopState): boolean {
  return (
    outer === inner ||
    [...(outer.backend?.embeds ?? [])].some((embed) => embeds(embed.inner, inner))
  );
}

/** Fires when another loop has something to do: a ready descriptor, a due timer or a pending event. */
export class Embed<Data = unknown> extends Watcher<Data> {
  /** @internal */
  readonly inner: LoopState;
  readonly #innerBackend: Backend;
  readonly #timer: HelperTimer;
  #embedding: Embedding | undefined;
  readonly #hooks = new Map<number, DescriptorWatcher>();

  /** @internal */
  constructor(state: LoopState, inner: LoopState, callback?: WatcherCallback<never>) {
    super(state, callback === undefined ? () => this.sweep() : callback);
    this.inner = inner;
    this.#innerBackend = inner.backendFor("embed watchers");
    this.#timer = new HelperTimer(state, () => {});
    inner.assertAlive("embed");
    if (this.#innerBackend.kind !== BACKEND_EPOLL) {
      const reason = "its backend is not among embeddableBackends()";
      throw new UnsupportedError("embedding this loop", state.host.name, reason);
    }
    this.#innerBackend.open("embed watchers");
    this.osBackend.open("embed watchers");
  }

  /** The embedded loop. */
  get other(): BaseLoop {
    return this.inner.loop;
  }

  /** Runs one iteration of the embedded loop, without waiting. */
  sweep(): void {
    if (!this.inner.destroyed) this.other.runSync(RUN_NOWAIT);
  }

  /** @internal Does for the inner loop what it would do before a wait of its own. */
  probe(): void {
    const { inner } = this;
    if (inner.destroyed) {
      this.fail(ERROR | EMBED);
      return;
    }
    inner.runProbes();
    this.#innerBackend.flush();
    this.follow(this.#innerBackend.files.poller?.embedding);
    this.#embedding?.quieten();

    // The outer loop must not block on what only the runtime can deliver to the inner one.
    const [need] = inner.needRuntime.values();
    if (need) this.state.needRuntime.set(this, need);
    else this.state.needRuntime.delete(this);

    const delay = (this.other.nextDeadline ?? Infinity) - inner.time.wallTime;
    const isDue = inner.forkRequested || this.#innerBackend.ring?.hasCompleted;
    if (delay > 0 && !isDue) this.#timer.every(delay);
    else this.queue(EMBED);
  }

  /** @internal */
  protected override onStart(): void {
    if (embeds(this.inner, this.state)) throw new Error("embed: a loop cannot contain itself");
    this.activate();
    this.inner.notice.listen(this.#wakeOuter);
    this.osBackend.embeds.add(this);
    this.state.probes.add(this);
  }

  /** @internal */
  protected override onStop(): void {
    this.osBackend.embeds.delete(this);
    this.state.probes.delete(this);
    this.#timer.stop();
    this.follow(undefined);
    this.state.needRuntime.delete(this);
    this.inner.notice.forget(this.#wakeOuter);
  }

  readonly #wakeOuter = (): void => this.state.notice.changed();

  // The inner loop's descriptors change when it rebuilds its kernel state, or epoll refuses it one.
  private follow(embedding: Embedding | undefined): void {
    if (embedding === this.#embedding) return;
    this.#embedding = embedding;
    const { descriptors } = this.osBackend;
    for (const [fd, hook] of this.#hooks) descriptors.remove(fd, hook);
    this.#hooks.clear();

    const queue = () => this.queue(EMBED);
    for (const [fd, events] of embedding?.descriptors ?? []) {
      // The sweep tells the inner loop's own watchers of a descriptor that has been closed.
      const fail = () => {
        descriptors.remove(fd, hook);
        queue();
      };
      const hook = { events, queue, fail };
      this.#hooks.set(fd, hook);
      descriptors.add(fd, hook);
    }
  }
}
