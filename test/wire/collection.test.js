// A FinalizationRegistry holds its values strongly. Once a connection has ended, none of them may
// keep the user's objects alive.

import { EventRpcClient, EventRpcServer } from "evwasm/event-rpc";
import { connect, serve } from "evwasm/rpc";
import { expect, it, onTestFinished } from "vitest";
import { nextTurn } from "../support/loops.js";

const VISITS = 20;

/** The engine may hold on to the latest one or two. */
async function expectCollected(visit) {
  const visitors = [];
  while (visitors.length < VISITS) visitors.push(new WeakRef(await visit()));
  for (let attempt = 0; attempt < 5; attempt++) {
    await nextTurn();
    globalThis.gc();
  }
  expect(visitors.filter((visitor) => visitor.deref()).length).toBeLessThanOrEqual(2);
}

async function thingServer() {
  const Thing = { class: class {}, methods: { new: "_constructor" } };
  const server = new EventRpcServer({ classes: { Thing } });
  await server.start();
  onTestFinished(() => server.stop());
  return { host: "127.0.0.1", port: server.port };
}

it("an Event::RPC client that has disconnected can be collected", async () => {
  const address = await thingServer();
  await expectCollected(async () => {
    const client = new EventRpcClient(address);
    await client.connect();
    await client.disconnect();
    return client;
  });
});

it("so can whoever disconnected it while holding a remote object", async () => {
  const address = await thingServer();
  class Owner {
    client = new EventRpcClient(address);
    async work() {
      await this.client.connect();
      this.thing = await this.client.classes.Thing.new();
      await this.client.disconnect();
      return this;
    }
  }
  await expectCollected(() => new Owner().work());
});

it("so can the callbacks that a closed server's procedures kept", async () => {
  await expectCollected(async () => {
    const listeners = [];
    const server = await serve("tcp://127.0.0.1:0", { listen: (each) => listeners.push(each) });
    const client = await connect(server.url);
    await client.remote.listen(() => {});
    await client.disconnect();
    await server.close();
    return listeners;
  });
});
