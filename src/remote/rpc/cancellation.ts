// JSON-RPC has no way to take a call back. The Language Server Protocol and the Model Context
// Protocol each add a notification for it, which a peer that does not know it ignores.

import type { Payload } from "./channels/channel.js";
import type { CancellationStyle } from "./options.js";
import type { Request, Wire } from "./wires/wire.js";

const LSP = { name: "$/cancelRequest", key: "id", wantsAnswer: true };
const MCP = { name: "notifications/cancelled", key: "requestId", wantsAnswer: false };

export interface Cancellation {
  readonly id: unknown;
  /** Whether the caller still expects the call to be answered. */
  readonly wantsAnswer: boolean;
}

/** The members of a cancellation's parameters that hold an id. */
export const CANCELLED_ID_KEYS = [LSP.key, MCP.key];

export function isCancellationName(name: unknown): boolean {
  return name === LSP.name || name === MCP.name;
}

export function readCancellation({ id, name, args }: Request): Cancellation | undefined {
  if (id !== undefined || !isCancellationName(name)) return undefined;
  const { key, wantsAnswer } = name === LSP.name ? LSP : MCP;
  return { id: (args[0] as Record<string, unknown> | null | undefined)?.[key], wantsAnswer };
}

/** Throws as the wire does, if its size limit is too small even for this. */
export function encodeCancellation(
  wire: Wire,
  style: Exclude<CancellationStyle, "none">,
  id: number,
): Payload {
  const { name, key } = style === "lsp" ? LSP : MCP;
  return wire.encodeCall({ id, name, isNotification: true, isBatched: false }, { [key]: id });
}
