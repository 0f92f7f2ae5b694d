// A real server, hosts in processes of their own, and real deaths.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { ConnectionError, RemoteError } from "evwasm/cluster";
import { natsBus } from "evwasm/cluster/nats";
import { expect, it, onTestFinished } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { NATS_SERVER, startNats } from "./support/nats-server.js";
import { expectFailure, failureOf, hearFrom, NEVER, network, until } from "./support/network.js";

function start(command, script, args) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  const child = spawn(command, [path, ...args], { stdio: ["pipe", "pipe", "inherit"] });
  onTestFinished(() => child.kill("SIGKILL"));
  return child;
}

async function cluster(ids) {
  const server = await startNats();
  onTestFinished(() => server.stop());
  /** The host of each run of the method "job". */
  const jobs = [];
  const hosts = ids.map((id) => {
    const child = start(process.execPath, "support/nats-host.js", [server.url, id]);
    createInterface(child.stdout).on("line", () => jobs.push(id));
    return { id, protocol: "calc", child };
  });
  const net = network(() =>
    natsBus({ servers: server.url, reconnectTimeWait: 0.02, timeout: NEVER }),
  );
  const bus = await net.bus();
  const client = await net.client({ heartbeat: 0.02 }, bus);
  await hearFrom(client, hosts);
  const childOf = (id) => hosts.find((host) => host.id === id).child;
  return { server, bus, client, hosts, jobs, childOf };
}

describeWith(NATS_SERVER, "hosts in other processes", () => {
  it("fails a call whose host is killed, and repeats it only with Retry", async () => {
    const { client, jobs, childOf } = await cluster([1, 2, 3]);
    const single = client.pickOneAndRemoteCall("calc", "job", [1, 2, 3]);
    const first = await until(() => jobs[0]);
    await client.remoteCallAsync("job", [first], first, "calc", "box");
    await until(() => jobs[1]);
    childOf(first).kill("SIGKILL");
    const text = `host ${first} has gone, and the call may have run`;
    await expectFailure(single, ConnectionError, text);
    expect(await client.receive("box")).toEqual({
      error: new ConnectionError(text),
      senderId: first,
    });
    expect(jobs).toEqual([first, first]);

    const controller = new AbortController();
    const retried = client.pickOneAndRemoteCallRetry("job", [1, 2, 3], "calc", 0, controller);
    const second = await until(() => jobs[2]);
    childOf(second).kill("SIGKILL");
    const third = await until(() => jobs[3]);
    expect([first, second, third].sort()).toEqual([1, 2, 3]);
    controller.abort();
    await failureOf(retried);
    expect(await client.pickOneAndRemoteCall("calc", "job", [])).toEqual({
      result: "done",
      receiverId: third,
    });
  });

  it("acknowledges before a method blocks, and then passes over that host", async () => {
    const { client } = await cluster([1, 2]);
    expect(await client.remoteCallAsync("block", null, 1, "calc", null)).toBe("ack");
    const picks = Array.from({ length: 10 }, () => client.pickOneAndRemoteCall("calc", "echo"));
    for (const { receiverId } of await Promise.all(picks)) expect(receiverId).toBe(2);
    await client.close();
  });

  it("rejects calls while the server is down, and carries on once it is back", async () => {
    const { server, bus, client, hosts, jobs } = await cluster([1]);
    const waiting = [
      client.remoteCall("calc", 1, "job", [1]),
      client.broadcast("echo", null, "calc", NEVER),
    ].map((wait) => expectFailure(wait, ConnectionError, /connection to NATS at .* is lost/));
    await until(() => jobs[0]);
    await server.stop();
    await Promise.all(waiting);
    expect([bus.connected, client.stats()]).toMatchObject([false, { calls: 0, hosts: 0 }]);
    await expectFailure(client.remoteCall("calc", 1, "job", []), ConnectionError, "is lost");
    const retried = client.pickOneAndRemoteCallRetry("echo", "retried", "calc", 0.02);

    const restarted = await startNats({ port: server.port });
    onTestFinished(() => restarted.stop());
    expect(await retried).toBe("retried");
    expect(await client.remoteCall("calc", 1, "echo", "again")).toBe("again");
    expect([bus.connected, jobs]).toEqual([true, [1]]);

    hosts[0].child.stdin.end();
    expect(await once(hosts[0].child, "exit")).toEqual([0, null]);
  });
});

describeWith([...NATS_SERVER, "libcbor-xs-perl"], "a host in Perl", () => {
  it("joins by the documented subjects and messages", async () => {
    const { server, client } = await cluster([]);
    start("perl", "support/host.pl", [server.port]);
    const result = { sum: 5, caller: client.id };
    expect(await client.remoteCall("perl.calc", 77, "add", { a: 2, b: 3 })).toEqual(result);
    const picked = await client.pickOneAndRemoteCall("perl.calc", "add", { a: 1, b: 4 });
    expect(picked).toEqual({ result, receiverId: 77 });
    await expectFailure(client.remoteCall("perl.calc", 77, "sub"), RemoteError, "no such method");
  });
});
