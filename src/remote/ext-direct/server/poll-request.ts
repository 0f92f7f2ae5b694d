import type { Method } from "../api/method.js";
import { isRecord } from "../checks.js";
import { BadCall } from "../faults.js";
import type { DirectEvent } from "../protocol.js";
import type { Environment } from "./environment.js";
import { DirectRequest } from "./request.js";

function isEvent(value: unknown): value is DirectEvent {
  return isRecord(value) && typeof value.name === "string" && value.name !== "";
}

/** Runs one poll handler. Subclass it through `requestClassEventprovider`. */
export class PollRequest extends DirectRequest {
  /** The handler's events. Rejects if it fails, or returns anything else. */
  override async run(env: Environment): Promise<DirectEvent[]> {
    const returned: unknown[] = [(await super.run(env)) ?? []].flat();
    // A hook that guards a whole API answers polls with what it answers calls.
    if (this.cancelled) return returned.filter(isEvent);
    if (returned.every(isEvent)) return returned;
    throw new TypeError("a poll handler must return events, each an object with a name");
  }

  protected override checkConvention(method: Method): void {
    if (!method.pollHandler) throw new BadCall(`${method.action}.${method.name} takes no polls`);
  }
}
