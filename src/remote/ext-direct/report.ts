import type { Config } from "./config.js";
import { BadCall, Refusal } from "./faults.js";
import type { CallId } from "./protocol.js";

/** Calls an `onError`, and never throws. */
export function tell(onError: Config["onError"], error: unknown, call?: CallId): void {
  const telling = async () => (call ? onError(error, call) : onError(error));
  telling().catch((failure) => console.error("Ext.Direct: onError failed:", failure));
}

/** Tells a server's `onError` of a failure, unless the sender caused it. */
export function report(config: Config, error: unknown, call?: CallId): void {
  if (error instanceof BadCall || error instanceof Refusal) return;
  tell(config.onError, error, call && { tid: call.tid, action: call.action, method: call.method });
}
