import { ConnectionError, RemoteError } from "evwasm/cluster";
import { expect, it } from "vitest";
import { expectFailure, gate, hearFrom, METHODS } from "../support/network.js";

export function picking(newNetwork) {
  async function fleet(methodsOf = () => ({}), options = {}) {
    const net = newNetwork();
    const hosts = [];
    for (const id of [1, 2, 3]) {
      const methods = { ...METHODS, id: () => id, ...methodsOf(id) };
      hosts.push(await net.host({ id, methods, ...options }));
    }
    const client = await net.client();
    await hearFrom(client, hosts);
    const pick = (...args) => client.pickOneAndRemoteCall("calc", ...args);
    return { hosts, client, pick };
  }

  it("runs each call on exactly one host, names it, and spreads the load", async () => {
    const runs = { 1: 0, 2: 0, 3: 0 };
    const { pick } = await fleet((id) => ({ count: () => ++runs[id] && id }));
    const picks = await Promise.all(Array.from({ length: 300 }, () => pick("count")));
    for (const picked of picks) {
      expect(picked).toStrictEqual({ result: picked.receiverId, receiverId: picked.result });
    }
    expect(runs[1] + runs[2] + runs[3]).toBe(300);
    // NATS picks at random, and this is seven standard deviations below the mean.
    expect(Math.min(...Object.values(runs))).toBeGreaterThan(40);
  });

  it("spreads calls that are made one after another", async () => {
    const { pick } = await fleet();
    const picked = new Set();
    for (let i = 0; i < 200 && picked.size < 3; i++) picked.add((await pick("id")).result);
    expect([...picked].sort()).toEqual([1, 2, 3]);
  });

  it("passes over hosts that have closed", async () => {
    const { hosts, pick } = await fleet();
    await Promise.all([hosts[0].close(), hosts[2].close()]);
    for (let i = 0; i < 10; i++) expect((await pick("id")).receiverId).toBe(2);
  });

  it("passes over hosts that are full", async () => {
    const net = newNetwork();
    const { method, calls, reached } = gate();
    await net.host({ id: 1, methods: { method }, maxCalls: 1 });
    await net.host({ id: 2 });
    const client = await net.client();
    const blocking = client.remoteCall("calc", 1, "method");
    await reached();
    for (let i = 0; i < 5; i++) {
      expect((await client.pickOneAndRemoteCall("calc", "echo")).receiverId).toBe(2);
    }
    calls[0].finish();
    await blocking;
  });

  it("says so when the protocol has no host", async () => {
    const client = await newNetwork().client({ searchTimeout: 0 });
    const text = 'cannot find any host of protocol "calc", and the call has not run';
    await expectFailure(client.pickOneAndRemoteCall("calc", "echo"), ConnectionError, text);
    await expectFailure(client.pickOneAndRemoteCallAsync("calc", "echo"), ConnectionError, text);
  });

  it("does not repeat a call that failed, or whose host closed", async () => {
    const ran = [];
    const { hosts, client, pick } = await fleet((id) => ({
      refuse: () => ran.push("refuse") && METHODS.fail("no"),
      quit: () => ran.push("quit") && hosts[id - 1].close(),
    }));
    await expectFailure(pick("refuse"), RemoteError, "no");
    await hearFrom(client, hosts);
    await expectFailure(pick("quit"), ConnectionError, /has closed, and the call may have run/);
    expect(ran).toEqual(["refuse", "quit"]);
  });

  it("names the host of an asynchronous call, whose reply follows", async () => {
    const { client } = await fleet();
    const receiverId = await client.pickOneAndRemoteCallAsync("calc", "id", null, "box");
    expect(await client.receive("box")).toEqual({ message: receiverId, senderId: receiverId });
  });

  it("repeats a call with the Retry method, through failures and closings", async () => {
    const outcomes = [() => METHODS.fail("not yet"), (id) => hosts[id - 1].close(), () => "done"];
    const { hosts, client } = await fleet((id) => ({ job: () => outcomes.shift()(id) }));
    const failures = [];
    const onRetry = (error, attempt) => failures.push([attempt, error.name]);
    expect(await client.pickOneAndRemoteCallRetry("job", null, "calc", 0, { onRetry })).toBe(
      "done",
    );
    expect(failures).toEqual([
      [1, "RemoteError"],
      [2, "ConnectionError"],
    ]);
  });
}
