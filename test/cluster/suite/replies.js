import { ConnectionError, ProtocolError, RemoteError } from "evwasm/cluster";
import { expect, it } from "vitest";
import { expectFailure, gate, hearFrom, METHODS } from "../support/network.js";

function drainQueue(client) {
  const messages = [];
  for (let reply = client.getFromQueue(); reply; reply = client.getFromQueue()) {
    messages.push(reply.message);
  }
  return messages;
}

export function replies(newNetwork) {
  async function pair(hostOptions, clientOptions) {
    const net = newNetwork();
    const host = await net.host({ id: 1, ...hostOptions });
    return { host, client: await net.client(clientOptions) };
  }

  it("acknowledges an asynchronous call before its method ends", async () => {
    const { method, calls, reached } = gate();
    const { client } = await pair({ methods: { method } });
    expect(await client.remoteCallAsync("method", "job", 1, "calc")).toBe("ack");
    await reached();
    const reply = client.receive(client.receiveProtocolAsync);
    calls[0].finish("done");
    expect(await reply).toStrictEqual({ message: "done", senderId: 1 });
  });

  it("reaches a host on the direct protocol when none is named", async () => {
    const { client } = await pair();
    await client.remoteCallAsync("echo", "hi", 1);
    expect(await client.receive(client.receiveProtocolAsync)).toMatchObject({ message: "hi" });
    expect(await client.remoteCall(client.directProtocol, 1, "echo", "ho")).toBe("ho");
  });

  it("keeps each receive protocol's replies apart, and out of the queue", async () => {
    const { client, host } = await pair();
    client.getReceiverThread()();
    await client.remoteCallAsync("echo", "a", 1, "calc", "first");
    await client.remoteCallAsync("echo", "b", 1, "calc", client.receiveProtocol);
    await client.remoteCallAsync("echo", "c", 1, "calc", "first");
    await client.remoteCallAsync("echo", "discarded", 1, "calc", null);
    await hearFrom(client, [host]);
    expect(client.stats()).toMatchObject({ unread: 3, queued: 0 });
    const order = [client.receiveProtocol, "first", "first"];
    const received = await Promise.all(order.map((protocol) => client.receive(protocol)));
    expect(received.map(({ message }) => message)).toEqual(["b", "a", "c"]);
  });

  it("rejects a call that is not accepted, and sends no reply for it", async () => {
    const { client, host } = await pair();
    await expectFailure(client.remoteCallAsync("typo", null, 1), RemoteError, /no method "typo"/);
    await hearFrom(client, [host]);
    expect(client.stats().unread).toBe(0);
  });

  it("delivers a method's failure, and a host's closing, as replies", async () => {
    const { client, host } = await pair();
    await client.remoteCallAsync("fail", "oh no", 1, "calc", "box");
    const failed = await client.receive("box");
    expect(failed).toEqual({ error: new RemoteError("oh no"), senderId: 1 });

    await client.remoteCallAsync("hang", null, 1, "calc", "box");
    await host.close();
    const closed = new ConnectionError("host 1 has closed, and the call may have run");
    expect(await client.receive("box")).toEqual({ error: closed, senderId: 1 });
  });

  it("holds replies back while the queue is full, and loses none", async () => {
    const { client, host } = await pair();
    client.getReceiverThread(2)();
    for (let i = 0; i < 7; i++) await client.remoteCallAsync("echo", i, 1);
    await hearFrom(client, [host]);
    expect(client.stats()).toMatchObject({ queued: 2, unread: 5 });
    expect(drainQueue(client)).toEqual([0, 1, 2, 3, 4, 5, 6]);
  });

  it("refuses a call whose reply would find no room, before it runs", async () => {
    const ran = [];
    const methods = { ...METHODS, note: (number) => ran.push(number) };
    const { client, host } = await pair({ methods }, { maxReplies: 2 });
    client.getReceiverThread(1)();
    for (let i = 0; i < 3; i++) {
      await client.remoteCallAsync("note", i, 1);
      await hearFrom(client, [host]);
    }
    const text = /^2 replies are due or unread \(maxReplies\)/;
    await expectFailure(client.remoteCallAsync("note", 3, 1), ProtocolError, text);
    await expectFailure(client.pickOneAndRemoteCallAsync("calc", "note", 4), ProtocolError, text);
    await expectFailure(client.broadcastAsync("note", 5), ProtocolError, text);

    expect(drainQueue(client)).toEqual([1, 2, 3]);
    await client.remoteCallAsync("note", 6, 1);
    await hearFrom(client, [host]);
    expect(ran).toEqual([0, 1, 2, 6]);
  });
}
