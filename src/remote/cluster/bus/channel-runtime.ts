// How runtimes differ in their BroadcastChannel.

import { UnsupportedError } from "evwasm";
import { runtimeTimers } from "../../../common/runtime-timers.js";

/** Outside browsers, a channel can be told whether to keep its thread alive. */
export type Channel = BroadcastChannel & { ref?(): void; unref?(): void };

const isDeno = () => "Deno" in globalThis;

export function openChannel(name: string): Channel {
  if (typeof BroadcastChannel !== "function") {
    const runtime = globalThis.navigator?.userAgent ?? "this runtime";
    throw new UnsupportedError("channelBus", runtime, "it has no BroadcastChannel");
  }
  // Deno has `unref` only on the class that it offers to programs written for Node.
  const threads = isDeno() && globalThis.process?.getBuiltinModule?.("node:worker_threads");
  const Class: unknown = threads ? threads.BroadcastChannel : BroadcastChannel;
  return new (Class as typeof BroadcastChannel)(name);
}

export async function closeChannel(channel: Channel): Promise<void> {
  channel.close();
  // In Deno, a channel that opens in the turn in which the last one closed hears no other thread.
  if (isDeno()) await new Promise((resolve) => runtimeTimers().setTimeout(resolve));
}
