// The cluster on a bus in this process, whose hosts come and go while they are called.

import { createClient, createHost, memoryBus } from "evwasm/cluster";
import { PATIENCE } from "../ledger.js";
import { callsOf } from "../systems/cluster.js";
import { LINKS, Traffic } from "../traffic.js";

const NAME = "cluster in memory";

const addHost = (bus, { answer }) => createHost(bus, { protocol: "desk", methods: { answer } });

/** A bus, a host and a client for the whole run. */
export async function openEmbeddedCluster({ desk, loop }) {
  const bus = memoryBus();
  const host = await addHost(bus, desk);
  const client = await createClient(bus, { loop, searchTimeout: PATIENCE, hostTimeout: PATIENCE });
  return { bus, host, client };
}

/** Picks go on while another host joins and drains, and none of them may fail. */
async function drainUnderLoad({ site, ledger, embedded: { bus, host, client } }, random) {
  const caller = { calls: callsOf(client, host) };
  const traffic = new Traffic(ledger, NAME, LINKS.sound);
  const calling = traffic.burst(caller, random, (calls) => calls < 30);
  const visitor = await addHost(bus, site.desk);
  await site.loop.delay(random.upTo(0.05));
  await ledger.settles(`${NAME}: drain`, visitor.drain());
  await calling;
}

/** Each host hears a broadcast once, and each reply arrives once. */
async function broadcast({ ledger, embedded: { bus, client } }) {
  const replies = new Map();
  const listeners = [];
  for (let count = 0; count < 3; count++) {
    const heard = ledger.expect("broadcast");
    const listener = await createHost(bus, { protocol: "news", methods: { hear: heard.deliver } });
    replies.set(listener.id, ledger.expect("reply to a broadcast"));
    listeners.push(listener);
  }
  await client.broadcastAsync("hear", null, "news", "heard");
  for (const _ of listeners) replies.get((await client.receive("heard")).senderId).deliver();
  await Promise.all(listeners.map((listener) => listener.drain()));
  await ledger.drains(() => (client.stats().unread > 0 ? ["replies to a broadcast"] : []));
}

export async function embeddedCluster(soak, random) {
  await drainUnderLoad(soak, random);
  await broadcast(soak);
}
