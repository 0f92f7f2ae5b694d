import { expect, it } from "vitest";
import { METHODS } from "../support/network.js";

const LONG = "x".repeat(5000);

/** Each is special to NATS, or would be confused with another by a careless escape. */
const NAMES = [
  ...["", "_", "a", "A", "a.b", "a_002eb", "a b", "a\r\nPING", "*", ">", "$SYS", "__proto__"],
  ...["é", "e\u0301", "😀", "\ud800", "\ud801", "\ufffd", `${LONG}1`, `${LONG}2`],
];

export function names(newNetwork) {
  const answering = (index) => ({ ...METHODS, index: () => index });

  it("takes any string as a protocol, and as a receive protocol", async () => {
    const net = newNetwork();
    const bus = await net.bus();
    for (const [index, protocol] of NAMES.entries()) {
      await net.host({ id: 1, protocol, methods: answering(index) }, bus);
    }
    const client = await net.client();
    for (const [index, name] of NAMES.entries()) {
      await client.broadcastAsync("index", null, name, name);
      expect(await client.remoteCall(name, 1, "index")).toBe(index);
      expect((await client.pickOneAndRemoteCall(name, "index")).result).toBe(index);
    }
    expect(client.stats().unread).toBe(NAMES.length);
    for (const [index, name] of [...NAMES.entries()].reverse()) {
      expect((await client.receive(name)).message).toBe(index);
    }
  });

  it("takes any string as a mask, and keeps the networks apart", async () => {
    const net = newNetwork();
    const [hostBus, clientBus] = [await net.bus(), await net.bus()];
    for (const [index, networkMask] of NAMES.entries()) {
      await net.host({ id: 1, protocol: LONG, networkMask, methods: answering(index) }, hostBus);
    }
    for (const [index, networkMask] of NAMES.entries()) {
      const client = await net.client({ networkMask }, clientBus);
      expect(client.networkMask).toBe(networkMask);
      await client.broadcastAsync("index", null, LONG, LONG);
      expect(await client.remoteCall(LONG, 1, "index")).toBe(index);
      expect(client.stats().unread).toBe(1);
      expect((await client.receive(LONG)).message).toBe(index);
    }
  });

  it("does not run a mask and a protocol together", async () => {
    const net = newNetwork();
    await net.host({ networkMask: "ab", protocol: "c", methods: answering("wrong") });
    await net.host({ networkMask: "a", protocol: "bc", methods: answering("right") });
    const client = await net.client({ networkMask: "a" });
    for (let i = 0; i < 20; i++) {
      expect((await client.pickOneAndRemoteCall("bc", "index")).result).toBe("right");
    }
  });

  it("runs a call once, even if two hosts claim its id", async () => {
    const net = newNetwork();
    let runs = 0;
    const methods = { count: () => ++runs };
    const hosts = [await net.host({ id: 1, methods }), await net.host({ id: 1, methods })];
    const client = await net.client();
    await client.remoteCall("calc", 1, "count");
    await Promise.all(hosts.map((host) => host.drain()));
    expect(runs).toBe(1);
  });
}
