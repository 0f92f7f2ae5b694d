// The options that each function knows.

import { keysOf } from "../../common/option-keys.js";
import type { CallOptions } from "./client/call.js";
import type { ConnectOptions, HandlerOptions, ServeOptions } from "./options.js";

const EVERYWHERE = {
  loop: true,
  wire: true,
  bytes: true,
  onError: true,
  closeTimeout: true,
  maxMessageBytes: true,
  maxCallsInFlight: true,
  maxCallbacks: true,
  maxQueuedBytes: true,
  maxDepth: true,
  maxObjects: true,
  maxWork: true,
  maxMemoryBytes: true,
  maxRepeatedBytes: true,
} as const;

const OF_CONNECTIONS = {
  ...EVERYWHERE,
  framing: true,
  cancellation: true,
  tls: true,
  timeout: true,
} as const;

export const CONNECT_KEYS = keysOf<ConnectOptions>({
  ...OF_CONNECTIONS,
  procedures: true,
  headers: true,
  signal: true,
  args: true,
  env: true,
});

export const SERVE_KEYS = keysOf<ServeOptions>({ ...OF_CONNECTIONS, origins: true });

export const HANDLER_KEYS = keysOf<HandlerOptions>({ ...EVERYWHERE, origins: true });

export const CALL_KEYS = keysOf<CallOptions>({ timeout: true, signal: true });
