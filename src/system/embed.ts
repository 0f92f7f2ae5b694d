import { BACKEND_EPOLL, EMBED, ERROR, RUN_NOWAIT } from "../common/constants.js";
import { UnsupportedError } from "../common/errors.js";
import type { Embedding } from "../host/contract.js";
import type { Unsubscribe } from "../host/system-contract.js";
import type { BaseLoop } from "../loop/base-loop.js";
import type { LoopState } from "../loop/loop-state.js";
import type { WatcherCallback } from "../watchers/watcher.js";
import { Embedders } from "./embedders.js";
import { HelperTimer } from "./helper-timer.js";
import type { SystemLink } from "./link.js";
import { SystemWatcher } from "./system-watcher.js";

function embeds(outer: LoopState, inner: LoopState): boolean {
  return (
    outer === inner || [...(outer.system?.embeds ?? [])].some((embed) => embeds(embed.inner, inner))
  );
}

/** Fires when another loop has something to do: a ready descriptor, a due timer or a pending event. */
export class Embed<Data = unknown> extends SystemWatcher<Data> {
  /** @internal */
  readonly inner: LoopState;
  readonly #innerSystem: SystemLink;
  readonly #timer: HelperTimer;
  readonly #embedders: Embedders;
  #embedding: Embedding | undefined;
  #unhook: Unsubscribe | undefined;

  /** @internal */
  constructor(state: LoopState, inner: LoopState, callback?: WatcherCallback<never>) {
    super(state, callback === undefined ? () => this.sweep() : callback);
    this.inner = inner;
    this.#innerSystem = inner.systemFor("embed watchers");
    this.#timer = new HelperTimer(state, () => {});
    this.#embedders = Embedders.of(inner.scheduler);
    inner.scheduler.assertAlive("embed");
    if (this.#innerSystem.backend.kind !== BACKEND_EPOLL) {
      const reason = "its backend is not among embeddableBackends()";
      throw new UnsupportedError("embedding this loop", state.scheduler.host.name, reason);
    }
    this.#innerSystem.backend.open("embed watchers");
    this.system.backend.open("embed watchers");
  }

  /** The embedded loop. */
  get other(): BaseLoop {
    return this.inner.loop;
  }

  /** Runs one iteration of the embedded loop, without waiting. */
  sweep(): void {
    if (!this.inner.scheduler.destroyed) this.other.runSync(RUN_NOWAIT);
  }

  /** @internal Does for the inner loop what it would do before a wait of its own. */
  probe(): void {
    const { inner } = this;
    if (inner.scheduler.destroyed) {
      this.fail(ERROR | EMBED);
      return;
    }
    this.#embedders.listenAfter(() => {
      inner.runProbes();
      this.#innerSystem.descriptors.flush();
    });
    this.follow(this.#innerSystem.backend.poller?.embedding);
    this.#embedding?.quieten();

    // The outer loop must not block on what only the runtime can deliver to the inner one.
    const [need] = inner.needRuntime.values();
    if (need) this.state.needRuntime.set(this, need);
    else this.state.needRuntime.delete(this);

    const delay = (this.other.nextDeadline ?? Infinity) - inner.scheduler.time.wallTime;
    if (delay > 0 && !inner.forkRequested) this.#timer.every(delay);
    else this.queue(EMBED);
  }

  /** @internal */
  protected override engage(): void {
    if (embeds(this.inner, this.state)) throw new Error("embed: a loop cannot contain itself");
    this.activate();
    this.#embedders.add(this.#wakeOuter);
    this.system.embeds.add(this);
    this.state.probes.add(this);
  }

  /** @internal */
  protected override disengage(): void {
    this.system.embeds.delete(this);
    this.state.probes.delete(this);
    this.#timer.stop();
    this.follow(undefined);
    this.state.needRuntime.delete(this);
    this.#embedders.remove(this.#wakeOuter);
  }

  readonly #wakeOuter = (): void => this.scheduler.changed();

  // The inner loop's descriptor changes when it rebuilds its kernel state.
  private follow(embedding: Embedding | undefined): void {
    if (embedding === this.#embedding) return;
    this.#unhook?.();
    this.#embedding = embedding;
    this.#unhook =
      embedding &&
      this.system.descriptors.hooks("embed watchers")?.add(embedding.fd, () => this.queue(EMBED));
  }
}
