// The server counts how often it has handed out each object, so each receipt is released exactly
// once. A second release could hit another object, since Perl's ids are addresses that come back.
//
// Nothing here refers to a client or to a remote object, or the collector could free neither.

import type { Channel } from "./channel.js";

export interface Receipt {
  readonly receipts: Receipts;
  readonly oid: string;
  /** The server's name of its class. */
  readonly className: string;
  /** Set by the first release. */
  released: Promise<void> | undefined;
}

interface Holding {
  count: number;
  /** Perl's server takes one off the count at a disconnect, unless the last event was a release. */
  lastReceived: boolean;
}

const ignore = () => {};

// One for all connections: on Node 20, a registry that is collected can stop every other for good.
const collector = new FinalizationRegistry<Receipt>((receipt) => receipt.receipts.release(receipt));

export class Receipts {
  readonly channel: Channel;
  readonly #holdings = new Map<string, Holding>();
  /** The release that was queued last, and so is answered last. */
  #latest = Promise.resolve();

  constructor(channel: Channel) {
    this.channel = channel;
  }

  add(oid: string, className: string): Receipt {
    const count = (this.#holdings.get(oid)?.count ?? 0) + 1;
    this.#holdings.set(oid, { count, lastReceived: true });
    return { receipts: this, oid, className, released: undefined };
  }

  /** Releases the receipt once the collector has freed its holder. */
  watch(holder: object, receipt: Receipt): void {
    collector.register(holder, receipt, this);
  }

  /** The collector holds the line's error, whose stack trace can hold the holders themselves. */
  stopWatching(): void {
    collector.unregister(this);
  }

  /** Never rejects: without a connection there is nothing left to release. */
  release(receipt: Receipt): Promise<void> {
    receipt.released ??= this.#releaseOne(receipt.oid);
    return receipt.released;
  }

  /** Releases what the server would not free by itself when the socket closes. */
  settle(): Promise<void> {
    for (const [oid, { count, lastReceived }] of this.#holdings) {
      if (count === 1 && lastReceived) continue;
      for (let left = count; left > 0; left--) this.#releaseOne(oid);
    }
    this.#holdings.clear();
    return this.#latest;
  }

  #releaseOne(oid: string): Promise<void> {
    const holding = this.#holdings.get(oid);
    if (!holding) return Promise.resolve();
    holding.lastReceived = false;
    if (--holding.count === 0) this.#holdings.delete(oid);
    const request = { cmd: "client_destroy", oid };
    this.#latest = this.channel.request(request, "a release", ignore).catch(ignore);
    return this.#latest;
  }
}
