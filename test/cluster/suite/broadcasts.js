import { ProtocolError, RemoteError } from "evwasm/cluster";
import { expect, it } from "vitest";
import { expectFailure, hearFrom, METHODS, NEVER, steppedLoop } from "../support/network.js";

const bySender = (replies) => replies.toSorted((a, b) => a.senderId - b.senderId);

export function broadcasts(newNetwork) {
  /** Hosts 1 to 3 serve "calc", and host 4 serves "other". */
  async function fleet(load = (id) => id * 10, clientOptions = {}) {
    const net = newNetwork();
    const hosts = [];
    for (const id of [1, 2, 3, 4]) {
      const protocol = id === 4 ? "other" : "calc";
      hosts.push(await net.host({ id, protocol, methods: { ...METHODS, load: () => load(id) } }));
    }
    const { loop, pass, drive } = steppedLoop();
    const client = await net.client({ loop, ...clientOptions });
    const hearFromAll = () => drive(hearFrom(client, hosts));
    async function broadcast(methodName, protocol) {
      const replies = client.broadcast(methodName, null, protocol, NEVER);
      await Promise.all([hearFromAll().then(() => pass(NEVER)), replies.catch(() => {})]);
      return bySender(await replies);
    }
    return { client, broadcast, hearFromAll };
  }

  it("collects a reply from each host of the protocol", async () => {
    const { broadcast } = await fleet();
    expect(await broadcast("load", "calc")).toStrictEqual([
      { message: 10, senderId: 1 },
      { message: 20, senderId: 2 },
      { message: 30, senderId: 3 },
    ]);
    expect(await broadcast("load", "unserved")).toEqual([]);
  });

  it("reaches every host, once, when no protocol is named", async () => {
    const { broadcast } = await fleet();
    expect((await broadcast("load")).map(({ message }) => message)).toEqual([10, 20, 30, 40]);
  });

  it("lists a host that fails, and leaves out one that is late", async () => {
    const outcomes = { 1: () => "fine", 2: () => METHODS.fail("broken"), 3: METHODS.hang };
    const { broadcast } = await fleet((id) => outcomes[id]());
    expect(await broadcast("load", "calc")).toStrictEqual([
      { message: "fine", senderId: 1 },
      { error: new RemoteError("broken"), senderId: 2 },
    ]);
  });

  it("fails rather than collect more than maxReplies", async () => {
    const { broadcast } = await fleet(undefined, { maxReplies: 2 });
    await expectFailure(broadcast("load", "calc"), ProtocolError, /over 2 replies/);
  });

  it("puts the replies to an asynchronous broadcast in the queue", async () => {
    const { client, hearFromAll } = await fleet();
    client.getReceiverThread()();
    expect(await client.broadcastAsync("load", null, "calc")).toBeUndefined();
    await hearFromAll();
    const queued = [client.getFromQueue(), client.getFromQueue(), client.getFromQueue()];
    expect(bySender(queued).map(({ message }) => message)).toEqual([10, 20, 30]);
    expect(client.getFromQueue()).toBeUndefined();
  });

  it("asks for no replies when the receive protocol is null", async () => {
    const ran = [];
    const { client, hearFromAll } = await fleet((id) => ran.push(id));
    await client.broadcastAsync("load", null, "calc", null);
    await hearFromAll();
    expect(ran.sort()).toEqual([1, 2, 3]);
    expect(client.stats().unread).toBe(0);
  });

  it("says how many replies found no room, at the place where they would have been", async () => {
    const { client, hearFromAll } = await fleet(undefined, { maxReplies: 1 });
    client.getReceiverThread(1)();
    await client.broadcastAsync("load");
    await hearFromAll();
    expect(client.getFromQueue().message).toBeTypeOf("number");
    expect(client.getFromQueue().message).toBeTypeOf("number");
    expect(() => client.getFromQueue()).toThrow(/were dropped, 2 in all.*maxReplies/);
    expect(client.getFromQueue()).toBeUndefined();
  });
}
