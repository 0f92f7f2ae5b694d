import { ConnectionError, createClient } from "evwasm/cluster";
import { expect, it } from "vitest";
import { expectFailure, gate, METHODS, NEVER } from "../support/network.js";

/** One of each way to wait. */
function everyWait(client) {
  return [
    client.remoteCall("calc", 1, "hang"),
    client.remoteCall("calc", 404, "hang"),
    client.remoteCallAsync("hang", null, 404),
    client.broadcast("hang", null, "calc", NEVER),
    client.pickOneAndRemoteCall("calc", "hang"),
    client.pickOneAndRemoteCallAsync("unserved", "hang"),
    client.pickOneAndRemoteCallRetry("fail", "again", "calc", NEVER),
    client.receive("box"),
  ];
}

export function closing(newNetwork) {
  it.each(["client", "bus"])(
    "rejects every waiting and later call when the %s closes",
    async (which) => {
      const net = newNetwork();
      await net.host({ id: 1 });
      const bus = await net.bus();
      const client = await net.client({}, bus);
      const rejections = (waits) =>
        Promise.all(
          waits.map((wait) => expectFailure(wait, ConnectionError, `${which} is closed`)),
        );

      const receiver = client.getReceiverThread()();
      const waiting = rejections(everyWait(client));
      await client.remoteCall("calc", 1, "echo");
      await { client, bus }[which].close();
      await waiting;
      await rejections([...everyWait(client), client.broadcastAsync("echo")]);
      expect(await receiver).toBeUndefined();
      expect(client.stats()).toEqual({ calls: 0, hosts: 0, unread: 0, queued: 0 });
    },
  );

  it("closes the hosts with their bus, and takes no new members", async () => {
    const net = newNetwork();
    const bus = await net.bus();
    const host = await net.host({ id: 1 }, bus);
    const client = await net.client();
    await client.remoteCallAsync("hang", null, 1, "calc", "box");
    expect(bus.connected).toBe(true);
    await Promise.all([bus.close(), bus[Symbol.asyncDispose](), host.closed]);
    expect(bus.connected).toBe(false);
    expect((await client.receive("box")).error).toBeInstanceOf(ConnectionError);
    await expectFailure(net.host({}, bus), ConnectionError, "the bus is closed");
    await expectFailure(createClient(bus), ConnectionError, "the bus is closed");
  });

  it("finds the successor of a host that it has been calling", async () => {
    const net = newNetwork();
    const first = await net.host({ id: 1, methods: { name: () => "first" } });
    const client = await net.client({ heartbeat: NEVER });
    expect(await client.remoteCall("calc", 1, "name")).toBe("first");
    await first[Symbol.asyncDispose]();
    await net.host({ id: 1, methods: { name: () => "second" } });
    expect(await client.remoteCall("calc", 1, "name")).toBe("second");
  });

  it("drains: running calls finish, and new ones go to the successor", async () => {
    const net = newNetwork();
    const { method, calls, reached } = gate();
    const old = await net.host({ id: 1, methods: { method } });
    const client = await net.client();
    const running = client.remoteCall("calc", 1, "method");
    await reached();

    const drained = old.drain();
    await net.host({ id: 1, methods: { ...METHODS, method: () => "successor" } });
    expect(await client.remoteCall("calc", 1, "method")).toBe("successor");
    calls[0].finish("old");
    expect(await running).toBe("old");
    await drained;
    expect(calls).toHaveLength(1);
  });
}
