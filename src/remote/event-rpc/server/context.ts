import type { Loop } from "evwasm";
import type { CodecOptions } from "../../wire/codecs/codec.js";
import type { MessageFormat } from "../formats.js";
import type { CredentialCheck } from "./credentials.js";
import type { ClassTable } from "./exported-classes.js";
import type { Holders } from "./object-table.js";
import type { EventRpcConnection } from "./options.js";

/** What the connections of a running server share. */
export interface ServerContext {
  readonly loop: Loop;
  readonly classes: ClassTable;
  readonly holders: Holders;
  readonly formats: readonly MessageFormat[];
  /** Whether a client may open in Storable, without negotiating. */
  readonly acceptsOldClients: boolean;
  readonly codecOptions: CodecOptions;
  readonly maxPacketSize: number;
  readonly loginTimeout: number;
  readonly busyPoll: number;
  /** Undefined if no login is needed. */
  readonly checkCredentials: CredentialCheck | undefined;
  /** The connection whose request is running just now. */
  active: EventRpcConnection | undefined;
}
