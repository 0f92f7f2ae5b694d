// Takes each call to a host: first a search for it, then a link to it. A link is kept until a
// heartbeat finds it idle, so a run of calls to one host needs one search.

import type { Timer } from "evwasm";
import type { Call } from "./call.js";
import type { Line } from "./line.js";
import { Link } from "./link.js";
import { hostIsBusy, hostIsLeaving } from "./replies.js";
import { type Offer, Search } from "./search.js";

/** Hosts that keep offering and then refusing must not hold a call for ever. */
const MAX_REFUSALS = 8;

export class Dispatcher {
  readonly #line: Line;
  /** By instance. */
  readonly #links = new Map<string, Link>();
  /** By id and protocol. The calls to one host share a search, which keeps them in order. */
  readonly #routes = new Map<string, Link | Search>();
  readonly #heartbeat: Timer;

  constructor(line: Line) {
    const { heartbeat } = line.settings;
    this.#line = line;
    this.#heartbeat = line.loop.timer(heartbeat, heartbeat, () => this.#beat(), { start: false });
  }

  get linkCount(): number {
    return this.#links.size;
  }

  place(call: Call): void {
    const { protocol, receiverId } = call.target;
    const key = receiverId === undefined ? undefined : `${receiverId} ${protocol}`;
    const route = key === undefined ? undefined : this.#routes.get(key);
    if (route instanceof Search || route?.keepsRoute) route.add(call);
    else this.#search(call, key);
  }

  /** Whether the heartbeat keeps the loop running, which idle links are no reason for. */
  set keepalive(keepalive: boolean) {
    this.#heartbeat.keepalive = keepalive;
  }

  /** Forgets the links that have no calls. */
  sweep(): void {
    for (const [key, route] of this.#routes) {
      if (route instanceof Link && route.isIdle) this.#routes.delete(key);
    }
    for (const [instance, link] of this.#links) {
      if (!link.isIdle) continue;
      link.close();
      this.#links.delete(instance);
    }
    if (this.#links.size === 0) this.#heartbeat.stop();
  }

  #search(call: Call, key: string | undefined): void {
    const search = new Search(this.#line, call.target, (offer, calls) => {
      if (key !== undefined) this.#routes.delete(key);
      if (offer === undefined) return;
      const link = this.#linkTo(offer);
      if (key !== undefined) this.#routes.set(key, link);
      for (const waiting of calls) link.add(waiting);
    });
    if (key !== undefined) this.#routes.set(key, search);
    search.add(call);
  }

  #linkTo(offer: Offer): Link {
    const link = this.#links.get(offer.instance) ?? new Link(this.#line, offer, this.#refused);
    // It may have been given up for gone, and have come back.
    link.takesCalls = true;
    this.#links.set(offer.instance, link);
    if (!this.#heartbeat.active) this.#heartbeat.again();
    return link;
  }

  readonly #refused = (call: Call, { hostId }: Link, isBusy: boolean): void => {
    const hasChoice = !isBusy || call.target.receiverId === undefined;
    if (hasChoice && ++call.refusals <= MAX_REFUSALS) this.place(call);
    else call.reject(isBusy ? hostIsBusy(`host ${hostId}`) : hostIsLeaving(hostId));
  };

  #beat(): void {
    this.sweep();
    for (const link of this.#links.values()) link.beat();
  }
}
