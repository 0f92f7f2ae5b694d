import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { ConnectionError } from "evwasm/cluster";
import { expect, it, onTestFinished } from "vitest";
import { inProcess } from "../support/script.js";
import { channelNetwork, hearFrom, NEVER, steppedLoop } from "./support/network.js";

it("calls hosts in worker threads, and copes with one that ends and one that is killed", async () => {
  const net = channelNetwork();
  const hosts = [1, 2, 3].map((id) => {
    const script = new URL("support/thread-host.js", import.meta.url);
    const worker = new Worker(script, { execArgv: [], workerData: { name: net.name, id } });
    onTestFinished(() => worker.terminate());
    return { id, protocol: "calc", worker };
  });
  const { loop, pass, drive } = steppedLoop();
  const client = await net.client({ loop, hostTimeout: 1000 });
  await drive(hearFrom(client, hosts));

  const value = { bytes: Uint8Array.of(1, 2), big: 2n ** 64n, when: new Date(0) };
  expect(await drive(client.remoteCall("calc", 2, "echo", value))).toStrictEqual(value);

  const broadcast = client.broadcast("thread", null, "calc", NEVER);
  await drive(hearFrom(client, hosts));
  pass(NEVER);
  expect((await broadcast).sort((a, b) => a.senderId - b.senderId)).toEqual(
    hosts.map(({ id, worker }) => ({ message: worker.threadId, senderId: id })),
  );

  async function pickSix() {
    const picks = Array.from({ length: 6 }, () => client.pickOneAndRemoteCall("calc", "echo"));
    return (await Promise.all(picks)).map(({ receiverId }) => receiverId).sort();
  }
  expect(await pickSix()).toEqual([1, 1, 2, 2, 3, 3]);

  const exit = once(hosts[0].worker, "exit");
  expect(await drive(client.remoteCall("calc", 1, "quit"))).toBe("bye");
  expect(await exit).toEqual([0]);

  await drive(client.remoteCallAsync("hang", null, 2, "calc", "box"));
  await hosts[1].worker.terminate();
  expect(await drive(pickSix())).toEqual([3, 3, 3, 3, 3, 3]);
  for (let beat = 0; beat <= 1000; beat++) pass(1);
  expect(await client.receive("box")).toEqual({ error: expect.any(ConnectionError), senderId: 2 });
});

it("lets a process end with a memory bus left open, or a channel bus that is not in use", async () => {
  const results = await inProcess(async ({ load }) => {
    const { channelBus, createClient, createHost, memoryBus } = await load("evwasm/cluster");
    const options = { id: 1, protocol: "p", methods: { one: () => 1 } };
    const use = async (bus) => {
      const members = [await createHost(bus, options), await createClient(bus)];
      return { members, result: await members[1].remoteCall("p", 1, "one", null, 1000) };
    };
    const [memory, channel] = [await use(memoryBus()), await use(channelBus("name"))];
    for (const member of channel.members) await member.close();
    return [memory.result, channel.result];
  });
  expect(results).toEqual([1, 1]);
});
