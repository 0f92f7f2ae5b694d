// A second nats-server is killed in the middle of calls, and replaced. The same host and client
// carry on through every outage.

import { once } from "node:events";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";
import { createClient, createHost } from "evwasm/cluster";
import { natsBus } from "evwasm/cluster/nats";
import { startNats } from "../../cluster/support/nats-server.js";
import { PATIENCE } from "../ledger.js";
import { callsOf } from "../systems/cluster.js";
import { LINKS, Traffic } from "../traffic.js";

const NAME = "cluster with outages";

export class FragileCluster {
  /** Undefined during an outage. */
  nats;

  /** Keeps one port for all the servers, so that no stranger can take it during an outage. */
  #front = createServer({ noDelay: true }, (near) => {
    if (!this.nats) return near.destroy();
    const far = connect({ host: "127.0.0.1", port: this.nats.port, noDelay: true });
    pipeline(near, far, near, () => {});
  });

  async open({ desk, loop }) {
    this.nats = await startNats();
    await once(this.#front.listen(0, "127.0.0.1"), "listening");
    const servers = `nats://127.0.0.1:${this.#front.address().port}`;
    const options = { servers, loop, timeout: PATIENCE, reconnectTimeWait: 0.1 };
    this.buses = [await natsBus(options), await natsBus(options)];
    const methods = { answer: desk.answer };
    const host = await createHost(this.buses[0], { protocol: "desk", methods });
    const times = { searchTimeout: PATIENCE, hostTimeout: PATIENCE };
    const client = await createClient(this.buses[1], { loop, ...times });
    this.calls = callsOf(client, host);
  }

  async close() {
    await Promise.all(this.buses.map((bus) => bus.close()));
    this.#front.close();
    await this.nats.stop();
  }
}

export async function outages({ site, ledger, fragile }, random) {
  const allBuses = (connected) =>
    ledger.drains(() =>
      fragile.buses
        .filter((bus) => bus.connected !== connected)
        .map((bus) => `a bus with connected: ${bus.connected}`),
    );

  const doomed = new Traffic(ledger, NAME, LINKS.doomed);
  const callingUntilFailure = doomed.burst(fragile, random.fork("before"), () => true);
  await site.loop.delay(random.upTo(0.15));
  const { nats } = fragile;
  fragile.nats = undefined;
  await nats.stop();
  await callingUntilFailure;
  await allBuses(false);

  fragile.nats = await startNats();
  await allBuses(true);
  const sound = new Traffic(ledger, NAME, LINKS.sound);
  await sound.burst(fragile, random.fork("after"), (calls) => calls < 10);
  ledger.count("outage");
}
