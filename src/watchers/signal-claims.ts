import { SIGNAL } from "../common/constants.js";
import type { Unsubscribe } from "../host/os-contract.js";
import type { LoopState } from "../loop/loop-state.js";
import type { Watcher } from "./watcher.js";

const FEATURE = "signal watchers";

/** A loop's hold on one signal, which lasts while it has a watcher for it. */
class Claim {
  readonly watchers = new Set<Watcher>();
  readonly state: LoopState;
  readonly release: Unsubscribe;
  #arrived = false;

  constructor(state: LoopState, signal: number) {
    this.state = state;
    const backend = state.backendFor(FEATURE);
    const hooks = backend.processHooks(FEATURE);
    const unsubscribe = backend.os.watchSignal(signal, hooks, () => this.arrive());
    if (!hooks) state.needRuntime.set(this, FEATURE);
    this.release = () => {
      state.needRuntime.delete(this);
      state.probes.delete(this);
      unsubscribe();
    };
  }

  /** Like a real signal, it counts at the next poll, however often it came. */
  arrive(): void {
    if (this.#arrived) return;
    this.#arrived = true;
    this.state.probeSoon(this);
  }

  probe(): void {
    this.#arrived = false;
    this.state.probes.delete(this);
    this.feed();
  }

  feed(): void {
    for (const watcher of this.watchers) watcher.feedEvent(SIGNAL);
  }
}

const claims = new Map<number, Claim>();

export function addSignalWatcher(state: LoopState, signal: number, watcher: Watcher): void {
  const claim = claims.get(signal) ?? new Claim(state, signal);
  if (claim.state !== state) {
    throw new Error(`signal: another loop is watching signal ${signal}, and only one can`);
  }
  claim.watchers.add(watcher);
  claims.set(signal, claim);
}

export function removeSignalWatcher(signal: number, watcher: Watcher): void {
  const claim = claims.get(signal);
  if (!claim?.watchers.delete(watcher) || claim.watchers.size > 0) return;
  claims.delete(signal);
  claim.release();
}

/** Acts as if the signal had been sent, in whichever loop watches it. */
export function raiseSignal(signal: number): void {
  claims.get(signal)?.arrive();
}

/** Makes one loop's watchers for the signal pending. */
export function feedSignalWatchers(state: LoopState, signal: number): void {
  const claim = claims.get(signal);
  if (claim?.state === state) claim.feed();
}
