// Watchers that fire at a point of the loop's own cycle.

import { CHECK_LANE } from "../core/layout.js";
import { Watcher } from "./watcher.js";

export abstract class PhaseWatcher<Data = unknown> extends Watcher<Data> {
  /** @internal The loop's active watchers of this kind. */
  protected abstract get peers(): Set<PhaseWatcher>;

  /** @internal */
  protected override onStart(): void {
    this.activate();
    this.peers.add(this);
  }

  /** @internal */
  protected override onStop(): void {
    this.peers.delete(this);
  }
}

/** Fires when nothing is pending at its priority or above. While it is active, the loop never waits. */
export class Idle<Data = unknown> extends PhaseWatcher<Data> {
  /** @internal */
  protected override get peers(): Set<PhaseWatcher> {
    return this.state.idles;
  }
}

/** Fires in each iteration, before the loop waits. */
export class Prepare<Data = unknown> extends PhaseWatcher<Data> {
  /** @internal */
  protected override get peers(): Set<PhaseWatcher> {
    return this.state.prepares;
  }

  /** @internal A loop that is already waiting would not call it before that wait. */
  protected override onStart(): void {
    super.onStart();
    this.state.endWait();
  }
}

/** Fires in each iteration after the wait, before everything else of its priority. */
export class Check<Data = unknown> extends PhaseWatcher<Data> {
  /** @internal */
  protected override get peers(): Set<PhaseWatcher> {
    return this.state.checks;
  }

  /** @internal */
  protected override get lane(): number {
    return CHECK_LANE;
  }
}

/** Fires at the start of the iteration after `loopFork()`. */
export class Fork<Data = unknown> extends PhaseWatcher<Data> {
  /** @internal */
  protected override get peers(): Set<PhaseWatcher> {
    return this.state.forks;
  }
}

/** Fires in `destroy()`, while the loop still works. */
export class Cleanup<Data = unknown> extends PhaseWatcher<Data> {
  /** @internal */
  protected override get peers(): Set<PhaseWatcher> {
    return this.state.cleanups;
  }
}
