// What each process of the soak runs: the servers of all systems, and calls to another process's.
// A peer takes its orders as calls of these methods, so their arguments and results are JSON.

import { Loop } from "evwasm";
import { natsBus } from "evwasm/cluster/nats";
import { PATIENCE } from "./ledger.js";
import { Random } from "./random.js";
import { expectCollection, measure } from "./resources.js";
import { forgetOrigins } from "./systems/ext-direct.js";
import { mapSystems, SYSTEMS } from "./systems/index.js";
import { Desk } from "./tickets.js";
import { LINKS, Traffic } from "./traffic.js";

export class Site {
  #servers = {};
  #lastingClients = {};

  constructor(ledger, backends) {
    this.ledger = ledger;
    const onError = (error) => ledger.fail(`a callback threw: ${error.stack}`);
    this.loops = backends.map((backend) => new Loop({ backend, autoRun: true, onError }));
    this.loop = this.loops[0];
    this.desk = new Desk(this.loop, ledger);
  }

  /** Starts the servers, and gives their addresses. */
  async open(name, natsUrl, certificates) {
    this.name = name;
    this.natsUrl = natsUrl;
    this.certificates = certificates;
    this.bus = await natsBus({ servers: natsUrl, loop: this.loop, timeout: PATIENCE });
    this.#servers = await mapSystems((system) => system.serve(this));
    return mapSystems((_, name) => this.#servers[name].address);
  }

  /** Gives addresses that lead to the same servers, with damage on the way. */
  relay(addresses, seed) {
    return mapSystems((system, name) => {
      const random = new Random(seed).fork(name);
      return system.relay(addresses[name], { name: this.name, natsUrl: this.natsUrl, random });
    });
  }

  /** Opens connections for the whole run, on which whatever a call leaves behind adds up. */
  async connectForGood(addresses, seed) {
    this.#lastingClients = await mapSystems((system, name) =>
      system.connect(addresses[name], this, { random: new Random(seed).fork(name) }),
    );
  }

  async callLasting(seed, length) {
    await mapSystems((_, name) => {
      const traffic = new Traffic(this.ledger, name, LINKS.sound);
      const random = new Random(seed).fork(name);
      return traffic.burst(this.#lastingClients[name], random, (calls) => calls < length);
    });
  }

  /** Connects, calls and disconnects, several times over. */
  async call(addresses, seed, { kind, sessions, length }) {
    await mapSystems(async (_, name) => {
      for (let session = 0; session < sessions; session++) {
        const random = new Random(seed).fork(session);
        await this.#session(name, addresses, LINKS[kind], random, (calls) => calls < length);
      }
    });
  }

  async callUntil(addresses, seed, kind, isOver = () => false) {
    await mapSystems((_, name) =>
      this.#session(name, addresses, LINKS[kind], new Random(seed), () => !isOver()),
    );
  }

  #session(name, addresses, link, choices, goOn) {
    const random = choices.fork(name);
    const connecting = SYSTEMS[name].connect(addresses[name], this, { ...link, random });
    // The session reports a failure to connect.
    connecting.then(
      ({ client }) => expectCollection(client),
      () => {},
    );
    return new Traffic(this.ledger, name, link).session(connecting, random, goOn);
  }

  /** Waits until nothing is held for any call. */
  async rest() {
    await this.ledger.drains(() => [
      ...heldBy("server", this.#servers),
      ...heldBy("client", this.#lastingClients),
    ]);
    await forgetOrigins();
    this.desk.endRound();
    for (const loop of this.loops) loop.verify();
  }

  measure() {
    return measure(this.loops);
  }

  async hangUp() {
    await mapSystems((_, name) => this.#lastingClients[name].close());
  }

  async close() {
    await mapSystems((_, name) => this.#servers[name].close());
    await this.bus.close();
    const busyLoops = () => this.loops.filter((loop) => loop.stats().active > 0);
    await this.ledger.drains(() => busyLoops().map((loop) => `${loop.stats().active} watchers`));
    for (const loop of this.loops) loop.destroy();
  }
}

function heldBy(role, ends) {
  return Object.entries(ends).flatMap(([name, end]) =>
    Object.entries(end.held?.() ?? {})
      .filter(([, count]) => count)
      .map(([what, count]) => `${what} of the ${name} ${role} (${count})`),
  );
}
