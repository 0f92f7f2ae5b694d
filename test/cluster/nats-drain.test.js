// A host that leaves loses none of the calls that are on their way to it.

import { setTimeout as sleep } from "node:timers/promises";
import { ConnectionError } from "evwasm/cluster";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { NATS_SERVER, startNats } from "./support/nats-server.js";
import { expectFailure, hearFrom, steppedLoop, until } from "./support/network.js";
import { startProxy } from "./support/proxy.js";
import { watchedNetwork } from "./support/watched-bus.js";

const upTo = (count) => Array.from({ length: count }, (_, index) => index);

describeWith(NATS_SERVER, "a host that leaves", () => {
  let server;
  beforeAll(async () => {
    server = await startNats();
  });
  afterAll(() => server.stop());

  /** `ran` gets the params of every `mark`, on any host. */
  async function cluster(hostLatency, clientLatency) {
    const proxy = await startProxy(server.port, hostLatency);
    const clientProxy = await startProxy(server.port, clientLatency);
    const ran = [];
    const methods = { echo() {}, mark: (n) => void ran.push(n) };
    const far = watchedNetwork({ servers: proxy.address });
    const bus = await far.bus();
    const leaving = await far.host({ id: 1, methods }, bus);
    const { loop, pass, drive } = steppedLoop();
    const client = await watchedNetwork({ servers: clientProxy.address }).client({ loop });
    await hearFrom(client, [leaving]);
    const addHost = (id) => watchedNetwork({ servers: server.url }).host({ id, methods });
    /** Resolves once the server has answered all that the client has sent. */
    const roundTrip = () => client.broadcastAsync("echo", null, "unserved");
    return { proxy, bus, leaving, client, ran, addHost, pass, drive, roundTrip };
  }

  describe.each([
    [0.02, 0],
    [0, 0.02],
    [0.02, 0.02],
  ])("%d s from the server, with a client %d s from it", (hostLatency, clientLatency) => {
    /** Makes 120 calls in a steady stream, and drains half way. */
    async function stream(successorId, call) {
      const { bus, leaving, client, ran, addHost } = await cluster(hostLatency, clientLatency);
      await addHost(successorId);
      const waits = [];
      for (const n of upTo(120)) {
        waits.push(call(client, n));
        if (n === 60) waits.push(leaving.drain().then(() => bus.close()));
        await sleep(1);
      }
      const failures = (await Promise.allSettled(waits)).flatMap(({ reason }) => reason ?? []);
      expect(failures).toEqual([]);
      return ran;
    }

    it("has each pick run once", async () => {
      const ran = await stream(2, (client, n) => client.pickOneAndRemoteCall("calc", "mark", n));
      expect(ran.sort((a, b) => a - b)).toEqual(upTo(120));
    });

    it("has the calls to its id start once each, and in order", async () => {
      const ran = await stream(1, (client, n) => client.remoteCall("calc", 1, "mark", n));
      expect(ran).toEqual(upTo(120));
    });
  });

  describe.each([
    ["drain()", ({ leaving }) => leaving.drain()],
    ["close()", ({ leaving }) => leaving.close()],
    ["its bus's close()", ({ bus }) => bus.close()],
  ])("by %s", (_how, leave) => {
    it("hands on the calls that the server has sent it already, before later ones", async () => {
      const members = await cluster(0, 0);
      const { proxy, client, ran, addHost, pass, roundTrip } = members;
      const mark = (n) => client.remoteCall("calc", 1, "mark", n);
      proxy.fromServer.hold();
      const early = [0, 1].map(mark);
      await until(() => proxy.fromServer.backlog > 0);
      const left = leave(members);
      await addHost(1);
      // The server answers these calls and a heartbeat itself, for the host has unsubscribed.
      const late = [2, 3].map(mark);
      pass(1.01);
      await roundTrip();
      proxy.fromServer.release();
      await Promise.all([...early, ...late, left]);
      expect(ran).toEqual([0, 1, 2, 3]);
    });
  });

  it("fails a call that it takes over a second to turn away, and does not repeat it", async () => {
    const { proxy, leaving, client, ran, addHost, drive } = await cluster(0, 0);
    proxy.fromServer.hold();
    const call = client.remoteCall("calc", 1, "mark", 0);
    const failed = expectFailure(call, ConnectionError, "has gone, and the call may have run");
    await until(() => proxy.fromServer.backlog > 0);
    const drained = leaving.drain();
    await addHost(1);
    await drive(failed);
    proxy.fromServer.release();
    await drained;
    await client.remoteCall("calc", 1, "mark", 1);
    expect(ran).toEqual([1]);
  });

  it("answers a broadcast that is on its way with a failure that says it has not run", async () => {
    const { proxy, leaving, client, ran } = await cluster(0, 0);
    proxy.fromServer.hold();
    await client.broadcastAsync("mark", 0, "calc", "box");
    const drained = leaving.drain();
    proxy.fromServer.release();
    const reply = client.receive("box").then(({ error }) => Promise.reject(error));
    await expectFailure(reply, ConnectionError, "host 1 takes no calls, and the call has not run");
    await drained;
    expect(ran).toEqual([]);
  });
});
