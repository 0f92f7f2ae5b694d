// The contract between a server and whatever carries HTTP: fetch, Node's server, or CGI.

import type { Chunks } from "./bytes.js";
import type { Header } from "./headers.js";

export interface Incoming {
  readonly method: string;
  /** Without the question mark. */
  readonly query: string;
  /** The carrier's own request. */
  readonly native: unknown;
  /** Where the carrier has mounted the server, if it knows. */
  readonly mountPath?: string | undefined;
  /** `name` is in lower case. */
  header(name: string): string | undefined;
  headerNames(): string[];
  /** The body as it arrives. Leaving it early must leave the connection fit for a reply. */
  chunks(): Chunks;
  /** The whole body, if it has arrived already. */
  readonly body?: Uint8Array | undefined;
}

export interface Outgoing<Body = string> {
  readonly status: number;
  /** In lower case, and without `content-length`. A name may repeat. */
  readonly headers: Header[];
  readonly body: Body;
}
