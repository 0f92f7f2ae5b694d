import type { LoopState } from "../loop/loop-state.js";
import { Timer } from "./timer.js";

/** A repeating timer that serves another watcher. It keeps no run going, and `stats()` omits it. */
export class HelperTimer extends Timer {
  constructor(state: LoopState, callback: (timer: HelperTimer) => void) {
    super(state, 0, 0, callback);
    this.keepalive = false;
  }

  /** Makes it fire every `seconds` from now on. */
  every(seconds: number): void {
    this.again(seconds);
    this.state.backend?.helpers.add(this);
  }

  override stop(): this {
    this.state.backend?.helpers.delete(this);
    return super.stop();
  }
}
