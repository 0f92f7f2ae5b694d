// The soak goes in rounds. In each, all activities do a bounded amount of work side by side. Then
// everything comes to rest, and is measured.

import { BACKEND_EPOLL, BACKEND_HOST, BACKEND_POLL } from "evwasm";
import { NATS_SERVER, startNats } from "../cluster/support/nats-server.js";
import { makeCertificates, OPENSSL } from "../support/certificates.js";
import { PERL_EVENT_RPC } from "../support/peers.js";
import { children } from "./activities/children.js";
import { descriptors } from "./activities/descriptors.js";
import { embeddedCluster, openEmbeddedCluster } from "./activities/embedded-cluster.js";
import { FragileCluster, outages } from "./activities/outages.js";
import { PerlPeers, perl } from "./activities/perl.js";
import { signals } from "./activities/signals.js";
import { stalls } from "./activities/stalls.js";
import { streams } from "./activities/streams.js";
import { timers } from "./activities/timers.js";
import { victim } from "./activities/victim.js";
import { Peer } from "./peer.js";
import { Site } from "./site.js";

/** The Debian packages that it needs. */
export const PACKAGES = [...NATS_SERVER, ...OPENSSL, ...PERL_EVENT_RPC];

const ACTIVITIES = {
  timers,
  descriptors,
  streams,
  signals,
  children,
  embeddedCluster,
  outages,
  stalls,
  victim,
  perl,
};

export class Soak {
  round = 0;
  /** For each process that lasts, a sample from each round. */
  samples = { main: [], peer: [] };

  constructor(ledger, random) {
    this.ledger = ledger;
    this.random = random;
  }

  async open() {
    this.certificates = makeCertificates();
    this.nats = await startNats();
    this.site = new Site(this.ledger, [BACKEND_EPOLL, BACKEND_POLL, BACKEND_HOST]);
    this.steady = new Peer("the steady peer", this.ledger);
    this.addresses = {
      own: await this.site.open("main", this.nats.url, this.certificates),
      steady: await this.steady.order("open", "steady", this.nats.url, this.certificates),
    };
    await this.site.connectForGood(this.addresses.steady, this.random.fork("out").seed);
    await this.steady.order("connectForGood", this.addresses.own, this.random.fork("in").seed);
    this.embedded = await openEmbeddedCluster(this.site);
    this.fragile = new FragileCluster();
    await this.fragile.open(this.site);
    this.perlPeers = new PerlPeers();
    await this.perlPeers.open(this.site, this.random.fork("perl"));
  }

  async runRound() {
    const random = this.random.fork(++this.round);
    await Promise.all(
      Object.entries(ACTIVITIES).map(([name, activity]) => activity(this, random.fork(name))),
    );
    await Promise.all([this.site.rest(), this.steady.order("rest")]);
    this.samples.peer.push(await this.steady.order("measure"));
    this.samples.main.push(this.site.measure());
  }

  async close() {
    await this.site.hangUp();
    await this.steady.order("hangUp");
    await this.steady.order("close");
    await this.steady.kill();
    await this.embedded.bus.close();
    await this.fragile.close();
    await this.perlPeers.close();
    await this.site.close();
    await this.nats.stop();
    this.certificates.remove();
  }
}
