import { Watcher } from "../watchers/watcher.js";
import type { SystemLink } from "./link.js";

/** A watcher that exists only where there is an operating system. */
export abstract class SystemWatcher<Data = unknown> extends Watcher<Data> {
  /** @internal */
  protected get system(): SystemLink {
    return this.state.system as SystemLink;
  }
}
