import { ConnectionError, RemoteError, TimeoutError } from "evwasm/cluster";
import { expect, it } from "vitest";
import { expectFailure, gate, hearFrom, METHODS, steppedLoop } from "../support/network.js";

const VALUES = [
  undefined,
  null,
  true,
  -0,
  0.1,
  NaN,
  -Infinity,
  2 ** 53,
  5n,
  -(2n ** 70n),
  "",
  "naïve \u0000 😀",
  new Uint8Array([0, 255]),
  new Date(1_700_000_000_123),
  new Map([[1, new Set(["a"])]]),
  [1, [undefined, {}]],
  { a: undefined, b: { c: [] } },
];

export function calls(newNetwork) {
  async function pair(hostOptions, clientOptions) {
    const net = newNetwork();
    const host = await net.host(hostOptions);
    const client = await net.client(clientOptions);
    const call = (...args) => client.remoteCall("calc", host.id, ...args);
    return { net, host, client, call };
  }

  it("calls the host with that id, and tells the method who called", async () => {
    const net = newNetwork();
    const ids = [0, 7, Number.MAX_SAFE_INTEGER];
    for (const id of ids) {
      await net.host({ id, methods: { who: (params, context) => ({ id, params, context }) } });
    }
    const client = await net.client({ id: 2 ** 40 + 3 });
    for (const id of ids) {
      const context = { senderId: 2 ** 40 + 3 };
      expect(await client.remoteCall("calc", id, "who", [1])).toEqual({ id, params: [1], context });
    }
  });

  it("works when the host and the client share one bus", async () => {
    const net = newNetwork();
    const bus = await net.bus();
    const host = await net.host({}, bus);
    const client = await net.client({}, bus);
    expect(await client.remoteCall("calc", host.id, "add", { a: 2, b: 3 })).toBe(5);
  });

  it("carries each kind of value unchanged", async () => {
    const { call } = await pair();
    for (const value of VALUES) expect(await call("echo", value)).toStrictEqual(value);
  });

  it("copies params when the call is made, and shares nothing with the host", async () => {
    const kept = { list: [] };
    const { call } = await pair({ methods: { keep: (params) => Object.assign(kept, params) } });
    const params = { list: [1] };
    const answer = call("keep", params);
    params.list.push(2);
    (await answer).list.push(3);
    expect(kept).toEqual({ list: [1] });
  });

  it("leaves prototypes alone", async () => {
    const { call } = await pair();
    const result = await call("echo", JSON.parse('{"__proto__": {"admin": true}}'));
    expect(Object.getPrototypeOf(result)).toBe(Object.prototype);
    expect(Object.entries(result)).toEqual([["__proto__", { admin: true }]]);
  });

  it("refuses params that cannot travel, and reports a result that cannot", async () => {
    const { call } = await pair({ methods: { ...METHODS, callback: () => () => {} } });
    const circular = {};
    circular.self = circular;
    await expectFailure(call("echo", circular), TypeError, /circular/);
    await expectFailure(call("echo", { callback() {} }), TypeError, /function/);
    const error = await expectFailure(call("callback"), RemoteError, /callback ran, but/);
    expect(error.code).toBe("bad-result");
  });

  it("starts the calls to one host in order, and takes their answers in any", async () => {
    const { method, calls, reached } = gate();
    const { call } = await pair({ methods: { method } });
    const numbers = [...Array(300).keys()];
    const answers = numbers.map((number) => call("method", number));
    await reached(300);
    expect(calls.map(({ params }) => params)).toEqual(numbers);
    for (const { params, finish } of calls.reverse()) finish(params);
    expect(await Promise.all(answers)).toEqual(numbers);
  });

  it("passes on a failure's message and code, and keeps its stack on the host", async () => {
    const thrown = Object.assign(new Error("no such file"), { code: "ENOENT", data: "private" });
    const heard = [];
    const { call } = await pair({
      methods: { secretName: () => Promise.reject(thrown) },
      onError: (...args) => heard.push(args),
    });
    const error = await expectFailure(call("secretName"), RemoteError, /^no such file$/);
    expect({ ...error }).toEqual({ name: "RemoteError", code: "ENOENT", data: undefined });
    expect(error.stack).not.toContain(thrown.stack.split("\n")[1]);
    expect(heard).toEqual([[thrown, "secretName"]]);
  });

  it("calls only the methods' own properties", async () => {
    const methods = Object.assign(Object.create({ inherited: () => 1 }), METHODS);
    const { call } = await pair({ id: 4, methods });
    for (const name of ["inherited", "constructor", "toString", "__proto__", ""]) {
      const error = await expectFailure(call(name), RemoteError, `host 4 has no method "${name}"`);
      expect(error.code).toBe("unknown-method");
    }
  });

  it("says so when no host has that id and protocol", async () => {
    const { client } = await pair({ id: 1 }, { searchTimeout: 0 });
    const text = /^cannot find host \d of protocol "\w+", and the call has not run$/;
    await expectFailure(client.remoteCall("calc", 2, "echo"), ConnectionError, text);
    await expectFailure(client.remoteCall("other", 1, "echo"), ConnectionError, text);
  });

  it("finds a host that starts after the call", async () => {
    const net = newNetwork();
    const answer = (await net.client()).remoteCall("calc", 9, "echo", "late");
    await net.host({ id: 9 });
    expect(await answer).toBe("late");
  });

  it("times out on the loop, and ignores the late answer", async () => {
    const { loop, pass, drive } = steppedLoop();
    const { method, calls, reached } = gate();
    const { call, client, host } = await pair({ methods: { ...METHODS, method } }, { loop });
    await drive(hearFrom(client, [host]));
    const answer = call("method", null, 5);
    await reached();
    pass(4.99);
    expect(client.stats().calls).toBe(1);
    pass(0.02);
    await expectFailure(answer, TimeoutError, /within 5 s, and the call may have run$/);
    calls[0].finish("late");
    expect(await drive(call("echo", "next"))).toBe("next");
  });

  it("stops waiting at the signal", async () => {
    const { method, reached } = gate();
    const { call } = await pair({ methods: { method } });
    const controller = new AbortController();
    const answer = call("method", null, 0, { signal: controller.signal });
    await reached();
    controller.abort(new SyntaxError("enough"));
    await expectFailure(answer, SyntaxError, "enough");
  });
}
