// Logic that is the same on every bus, on a virtual clock.

import { getEventListeners } from "node:events";
import { ConnectionError, RemoteError, TimeoutError } from "evwasm/cluster";
import { describe, expect, it } from "vitest";
import { virtualLoop } from "../support/loops.js";
import { expectFailure, gate, METHODS, memoryNetwork } from "./support/network.js";

/** A client with the default times. */
async function setUp(options) {
  const { loop } = virtualLoop({ autoRun: true });
  const net = memoryNetwork();
  const defaults = { searchTimeout: undefined, hostTimeout: undefined };
  return { loop, net, client: await net.client({ loop, ...defaults, ...options }) };
}

describe("calls", () => {
  it("looks for a host for two seconds", async () => {
    const { loop, client } = await setUp();
    await expectFailure(client.remoteCall("calc", 1, "echo"), ConnectionError, "cannot find");
    expect(loop.now).toBeCloseTo(2, 3);
  });

  it("gives each call its own two seconds, though they share a search", async () => {
    const { loop, net, client } = await setUp();
    const callAt = (time) =>
      loop.delay(time).then(() => client.remoteCall("calc", 1, "echo", time));
    const calls = Promise.allSettled([0, 0.5, 1.9, 2.5].map(callAt));
    await loop.delay(3.5);
    await net.host({ id: 1 });
    const outcomes = (await calls).map(({ value, reason }) => value ?? reason.name);
    expect(outcomes).toEqual(["ConnectionError", "ConnectionError", 1.9, 2.5]);
  });

  it("counts the search against a call's timeout, and knows that it has not run", async () => {
    const { loop, net, client } = await setUp();
    const call = client.remoteCall("calc", 1, "note", null, 0.5);
    await expectFailure(call, TimeoutError, /within 0.5 s, and the call has not run$/);
    expect(loop.now).toBeCloseTo(0.5, 3);
    const ran = [];
    await net.host({ id: 1, methods: { note: () => ran.push(1) } });
    await loop.delay(10);
    expect(ran).toEqual([]);
  });

  it("waits without limit for a host that is alive, on any number of calls", async () => {
    const { loop, net, client } = await setUp();
    await net.host({ id: 1, methods: { slow: (n) => loop.delay(100).then(() => n) } });
    const numbers = [...Array(250).keys()];
    const calls = numbers.map((n) => client.remoteCall("calc", 1, "slow", n, 0));
    expect(await Promise.all(calls)).toEqual(numbers);
  });

  it("waits for a full host to have room, for as long as it looks for any", async () => {
    const { loop, net, client } = await setUp();
    await net.host({ methods: { sleep: (seconds) => loop.delay(seconds) }, maxCalls: 1 });
    const sleep = (seconds) => client.pickOneAndRemoteCall("calc", "sleep", seconds);
    const [first, second, third] = [sleep(1), sleep(10), sleep(0)];
    const error = await expectFailure(third, RemoteError, /maxCalls\), and the call has not run/);
    expect(error.code).toBe("busy");
    await Promise.all([first, second]);
    expect(loop.now).toBeCloseTo(11, 0);
  });

  it("keeps the loop running only while it waits, and then forgets the host", async () => {
    const { loop, net, client } = await setUp();
    const watchers = loop.stats().active;
    await net.host({ id: 1 });
    await client.remoteCall("calc", 1, "echo", null, 60);
    await loop.run();
    expect([loop.now, client.stats().hosts]).toEqual([0, 1]);
    await loop.delay(1.5);
    expect([loop.stats().active, client.stats().hosts]).toEqual([watchers, 0]);
    await client.close();
    expect(loop.stats().active).toBe(0);
  });

  it("closes with its loop", async () => {
    const { loop, net, client } = await setUp();
    await net.host({ id: 1 });
    const call = client.remoteCall("calc", 1, "hang", null, 60);
    loop.destroy();
    await expectFailure(call, ConnectionError, "the loop was destroyed");
    await expectFailure(net.client({ loop }), Error, "the loop has been destroyed");
  });

  it("puts one listener on a signal that many calls share, and takes it off", async () => {
    const { net, client } = await setUp();
    await net.host({ id: 1 });
    const { signal } = new AbortController();
    const call = () => client.remoteCall("calc", 1, "echo", null, 0, { signal });
    const calls = Array.from({ length: 50 }, call);
    expect(getEventListeners(signal, "abort")).toHaveLength(1);
    await Promise.all(calls);
    expect(getEventListeners(signal, "abort")).toHaveLength(0);
  });

  it("sends nothing for a signal that is aborted already", async () => {
    const { loop, net, client } = await setUp();
    const { method, calls } = gate();
    await net.host({ id: 1, methods: { method } });
    const options = { signal: AbortSignal.abort(new SyntaxError("early")) };
    const waits = [
      client.remoteCall("calc", 1, "method", null, 0, options),
      client.broadcast("method", null, "calc", 1, options),
      client.pickOneAndRemoteCall("calc", "method", null, 0, options),
      client.pickOneAndRemoteCallRetry("method", null, "calc", 1, options),
      client.receive("box", 0, options),
    ];
    await Promise.all(waits.map((wait) => expectFailure(wait, SyntaxError, "early")));
    await loop.delay(5);
    expect(calls).toEqual([]);
  });
});

describe("pickOneAndRemoteCallRetry", () => {
  it("sleeps for 120 s between attempts, until a host is there", async () => {
    const { loop, net, client } = await setUp({ searchTimeout: 0 });
    loop.timer(300, 0, () => net.host());
    expect(await client.pickOneAndRemoteCallRetry("echo", "at last", "calc")).toBe("at last");
    expect(loop.now).toBeCloseTo(360, 3);
  });

  it("repeats an attempt that times out, with the params as they first were", async () => {
    const { loop, net, client } = await setUp();
    const outcomes = [METHODS.hang, METHODS.echo];
    await net.host({ methods: { job: (params) => outcomes.shift()(params) } });
    const params = { n: 1 };
    const result = client.pickOneAndRemoteCallRetry("job", params, "calc", 3, { timeout: 5 });
    params.n = 2;
    expect(await result).toEqual({ n: 1 });
    expect(loop.now).toBeCloseTo(8, 3);
  });

  it("ends at the signal, when onRetry throws, and for params that cannot travel", async () => {
    const { loop, net, client } = await setUp();
    await net.host();
    const retry = (params, options) =>
      client.pickOneAndRemoteCallRetry("fail", params, "calc", 10, options);

    const controller = new AbortController();
    loop.timer(25, 0, () => controller.abort(new SyntaxError("enough")));
    await expectFailure(retry("no", { signal: controller.signal }), SyntaxError, "enough");
    const onRetry = (error, attempt) => attempt === 3 && Promise.reject(error);
    await expectFailure(retry("no", { onRetry }), RemoteError, "no");
    await expectFailure(retry(Symbol()), TypeError, /symbol/);
    expect(loop.now).toBeCloseTo(45, 3);
  });
});

describe("receiving", () => {
  it("times out, and leaves the next reply for the next reader", async () => {
    const { loop, net, client } = await setUp();
    await net.host({ id: 1 });
    await expectFailure(client.receive("box", 3), TimeoutError, 'protocol "box" within 3 s');
    expect(loop.now).toBeCloseTo(3, 3);
    const readers = [client.receive("box", 3), client.receive("box")];
    for (const n of [1, 2]) await client.remoteCallAsync("echo", n, 1, "calc", "box");
    expect((await Promise.all(readers)).map(({ message }) => message)).toEqual([1, 2]);
  });

  it("queues 100 by default, including replies that came before the receiver ran", async () => {
    const { loop, net, client } = await setUp();
    await net.host({ id: 1 });
    expect(client.getFromQueue()).toBeUndefined();
    for (let n = 0; n < 105; n++) await client.remoteCallAsync("echo", n, 1);
    await loop.delay(0);
    expect(() => client.getFromQueue()).toThrow(/getReceiverThread/);
    client.getReceiverThread()();
    expect(client.stats()).toMatchObject({ queued: 100, unread: 5 });
    expect(client.getFromQueue()).toStrictEqual({ message: 0, senderId: 1 });
  });

  it("runs one receiver at a time, which stops at its signal", async () => {
    const { loop, net, client } = await setUp();
    await net.host({ id: 1 });
    const receiver = client.getReceiverThread();
    const controller = new AbortController();
    const running = receiver({ signal: controller.signal });
    await expectFailure(receiver(), Error, "running already");
    controller.abort();
    await running;
    await client.remoteCallAsync("echo", "later", 1);
    await loop.delay(0);
    expect(client.getFromQueue()).toBeUndefined();
    receiver();
    expect(client.getFromQueue().message).toBe("later");
  });

  it("keeps what has arrived readable after close, with a failure for what has not", async () => {
    const { loop, net, client } = await setUp();
    await net.host({ id: 1 });
    await client.remoteCallAsync("echo", "kept", 1, "calc", "box");
    await client.remoteCallAsync("hang", null, 1, "calc", "box");
    await loop.delay(0);
    await client.close();
    expect((await client.receive("box")).message).toBe("kept");
    expect((await client.receive("box")).error).toBeInstanceOf(ConnectionError);
    await expectFailure(client.receive("box"), ConnectionError, "the client is closed");
  });
});
