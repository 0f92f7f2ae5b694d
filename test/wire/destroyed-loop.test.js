// A timeout that can no longer fire must not leave its call waiting, in any of the four systems.

import { getEventListeners } from "node:events";
import { createClient, createHost, memoryBus } from "evwasm/cluster";
import { ExtDirectClient } from "evwasm/ext-direct";
import { ConnectionError, connect, serve } from "evwasm/rpc";
import { describe, expect, it, onTestFinished } from "vitest";
import { connected, eventually, expectFailure } from "../event-rpc/support/ends.js";
import { rawServer, scriptedServer } from "../event-rpc/support/raw.js";
import { demoApi } from "../ext-direct/support/demo-api.js";
import { clientOfFake, ORIGIN } from "../ext-direct/support/requests.js";
import { nextTurn, virtualLoop } from "../support/loops.js";

const never = () => new Promise(() => {});
const ECHO = { action: "Demo", method: "echo", arg: [1] };

async function extDirect(loop, answer, options) {
  return clientOfFake(await demoApi().getRemotingApi(), answer, { loop, ...options });
}

/** Each gives a way to make a call with a timeout. `arrived` hears of it, and nobody answers. */
const SYSTEMS = {
  async rpc(loop, arrived) {
    const server = await serve("tcp://127.0.0.1:0", { hang: () => arrived() && never() });
    const client = await connect(server.url, { loop, timeout: 60 });
    onTestFinished(() => client.disconnect().then(() => server.close({ timeout: 0 })));
    return () => client.call("hang");
  },
  async cluster(loop, arrived) {
    const bus = memoryBus();
    await createHost(bus, { id: 1, protocol: "p", methods: { hang: () => arrived() && never() } });
    const client = await createClient(bus, { loop });
    return () => client.remoteCall("p", 1, "hang", null, 60);
  },
  async "Event::RPC"(loop, arrived) {
    const server = await scriptedServer({ exec: () => void arrived() });
    const box = await (await connected(server, { loop, callTimeout: 60 })).classes.Box.new();
    return () => box.get();
  },
  async "Ext.Direct"(loop, arrived) {
    const { client } = await extDirect(loop, () => arrived() && never());
    return () => client.call(ECHO);
  },
};

describe.each(Object.entries(SYSTEMS))("%s", (_name, start) => {
  it("rejects the calls that wait", async () => {
    const { loop } = virtualLoop();
    const arrivals = [];
    const call = await start(loop, () => arrivals.push(1));
    const calls = [call(), call()];
    await eventually(() => arrivals.length).toBeGreaterThan(0);
    loop.destroy();
    await Promise.all(
      calls.map((waiting) => expectFailure(waiting, ConnectionError, "the loop was destroyed")),
    );
  });

  it("rejects a later call", async () => {
    const { loop } = virtualLoop();
    const call = await start(loop, () => expect.unreachable("the call was sent"));
    loop.destroy();
    await expectFailure(call(), Error, /the loop (was|has been) destroyed/);
  });
});

describe.each([
  ["rpc", ({ port }, loop) => connect(`tls://127.0.0.1:${port}`, { loop, timeout: 60 })],
  ["Event::RPC", (server, loop) => connected(server, { loop })],
  ["Ext.Direct", ({ port }, loop) => ExtDirectClient.connect({ host: "127.0.0.1", port, loop })],
])("connecting with %s", (_name, open) => {
  it("rejects, and closes its socket", async () => {
    const { loop } = virtualLoop();
    const server = await rawServer((socket) => socket.resume());
    const connecting = open(server, loop);
    await eventually(() => server.sockets[0]?.bytesRead).toBeGreaterThan(0);
    loop.destroy();
    await expectFailure(connecting, ConnectionError, "the loop was destroyed");
    await eventually(() => server.sockets[0].destroyed).toBe(true);
  });
});

it("leaves alone an Event::RPC call that has no timeout", async () => {
  const { loop } = virtualLoop();
  const box = await (await connected(await scriptedServer(), { loop })).classes.Box.new();
  const call = box.get();
  loop.destroy();
  expect([await call, await box.get()]).toEqual(["Box=1", "Box=1"]);
});

describe("in Ext.Direct", () => {
  it("rejects a call without a timeout that waits for its batch", async () => {
    const { loop } = virtualLoop();
    const options = { timeout: Infinity, batch: { delay: 1 } };
    const { client, sent } = await extDirect(loop, never, options);
    const waiting = client.call(ECHO);
    loop.destroy();
    await expectFailure(waiting, ConnectionError, "the loop was destroyed");
    for (const later of [client.call(ECHO), client.call(ECHO)]) {
      await expectFailure(later, ConnectionError, "destroyed");
    }
    expect(sent).toEqual([]);
  });

  it("ends a subscription, and its poll", async () => {
    const { loop } = virtualLoop({ autoRun: true });
    const { client, sent } = await extDirect(loop, never, { timeout: Infinity });
    const errors = [];
    const { signal } = new AbortController();
    client.subscribe(() => {}, { signal, onError: (error) => errors.push(error) });
    await eventually(() => sent.length).toBe(1);
    loop.destroy();
    await nextTurn();
    expect([sent[0].signal.aborted, errors, getEventListeners(signal, "abort")]).toEqual([
      true,
      [],
      [],
    ]);
  });

  it("cannot connect", async () => {
    const { loop } = virtualLoop();
    loop.destroy();
    const connecting = ExtDirectClient.connect({ url: ORIGIN, transport: never, loop });
    await expectFailure(connecting, ConnectionError, "destroyed");
  });
});
