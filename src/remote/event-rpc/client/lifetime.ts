// Opening and ending a connection. The functions here get no client, so that nothing that a socket
// keeps alive can keep a client alive.

import { ConnectionError } from "../../wire/errors.js";
import type { LoopLease } from "../../wire/loop-lease.js";
import { connectSocket, describeAddress } from "../../wire/sockets.js";
import type { TlsOptions } from "../../wire/tls-options.js";
import { connectedWithin } from "../../wire/waits.js";
import { MAX_HANDSHAKE_BYTES } from "../negotiation.js";
import { usesTls } from "../options.js";
import { readPem, readPemFolder } from "../pem-files.js";
import { type Greeting, shakeHands } from "./handshake.js";
import { Line } from "./line.js";
import type { ClientSettings } from "./options.js";
import type { Receipts } from "./receipts.js";
import type { Session } from "./session.js";

async function tlsOptions(settings: ClientSettings): Promise<TlsOptions | undefined> {
  if (!usesTls(settings)) return undefined;
  const { sslCaFile, sslCaPath, sslOpts } = settings;
  const ca: string[] = [];
  if (sslCaFile) ca.push(await readPem(sslCaFile, "sslCaFile"));
  if (sslCaPath) ca.push(...(await readPemFolder(sslCaPath, "sslCaPath")));
  return { ...sslOpts, ca: sslOpts?.ca ?? (ca.length > 0 ? ca : undefined) };
}

/** One attempt to connect, and then the connection that it made. */
export class Lifetime {
  readonly #lease: LoopLease;
  readonly #timeout: number;
  readonly #attempt = new AbortController();
  #line: Line | undefined;
  #receipts: Receipts | undefined;
  #ended: Promise<void> | undefined;
  /** Whether this side ended it while it was still sound. */
  #leaving = false;

  /** Takes over the lease. */
  constructor(lease: LoopLease, timeout: number) {
    this.#lease = lease;
    this.#timeout = timeout;
  }

  /** Whether it is connecting or connected. */
  get active(): boolean {
    return !this.#ended && !this.#line?.error;
  }

  /** The caller must `end` it if this rejects. */
  async open(address: { host: string; port: number }, settings: ClientSettings): Promise<Greeting> {
    const { loop } = this.#lease;
    const { signal } = this.#attempt;
    const peer = describeAddress(address);
    const greet = async () => {
      const tls = await tlsOptions(settings);
      signal.throwIfAborted();
      const socket = await connectSocket(address, { loop, signal, tls });
      // The small limit also makes quick work of a server that speaks some other protocol.
      this.#line = new Line(socket, peer, MAX_HANDSHAKE_BYTES, settings.busyPoll);
      if (signal.aborted) this.#line.close(signal.reason);
      return shakeHands(this.#line, settings);
    };
    const greeting = await connectedWithin(greet(), peer, { loop, signal, timeout: this.#timeout });
    signal.throwIfAborted();
    greeting.channel.line.limitTime(loop, settings.callTimeout);
    return greeting;
  }

  /** Tells the session if the connection fails, and ends the connection if the session is dropped. */
  serve(session: WeakRef<Session>, receipts: Receipts): void {
    this.#receipts = receipts;
    const { line } = receipts.channel;
    void line.closed.then(() => {
      // The registry holds the line's error, whose stack trace can hold the client and its session.
      abandonedSessions.unregister(this);
      receipts.stopWatching();
      if (!this.#leaving) session.deref()?.onFailure(line.error as Error);
      return this.end(line.error as Error);
    });
  }

  /** Waiting calls reject with the reason. Never rejects, and may be called again. */
  end(reason: Error): Promise<void> {
    this.#ended ??= this.#close(reason);
    return this.#ended;
  }

  async #close(reason: Error): Promise<void> {
    this.#attempt.abort(reason);
    const line = this.#line;
    this.#leaving = !line?.error;
    if (this.#leaving && this.#receipts && line && !line.hasCalls) {
      const deadline = { loop: this.#lease.loop, timeout: this.#timeout };
      await connectedWithin(this.#receipts.settle(), line.peer, deadline).catch(() => {});
    }
    line?.close(reason);
    await line?.closed;
    this.#lease.release();
  }
}

/** Ends the connection of a session that the collector has freed. */
export const abandonedSessions = new FinalizationRegistry<Lifetime>((lifetime) =>
  lifetime.end(new ConnectionError("the client was dropped")),
);
