import { Api, Method } from "evwasm/ext-direct";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { demoApi } from "./support/demo-api.js";
import { GENERIC_MESSAGE, rpc, serve, serveMethods, URLENCODED } from "./support/requests.js";

const demo = serve(demoApi({ verboseExceptions: true }));
const resultOf = async (...args) => (await demo.call(...args)).result;

describe("arguments", () => {
  it("answers an object with an object, and a batch of one with an array", async () => {
    const reply = { type: "rpc", tid: 1, action: "Demo", method: "add", result: 5 };
    expect(await demo.call("add", [2, 3])).toEqual(reply);
    expect(await demo.json([rpc("add", [2, 3])])).toEqual([reply]);
    expect(await demo.json([])).toEqual([]);
  });

  it.each([
    [0, 0],
    ["a", "a"],
    [undefined, null],
    [{}, null],
  ])("echoes the tid %j as %j", async (tid, echoed) => {
    expect((await demo.call("none", null, { tid })).tid).toBe(echoed);
  });

  it.each([[null], [[]], [undefined], [[1]]])("takes %j for no arguments", async (data) => {
    expect(await demo.call("none", null, { data })).toMatchObject({ type: "rpc", result: null });
  });

  it("drops what is not declared, unless the method is lazy", async () => {
    expect(await resultOf("orderedMeta", [1, 2], { metadata: [7, 8] })).toEqual([1, [7]]);
    expect(await resultOf("named", { a: null, b: 2, c: 3 })).toEqual({ a: null, b: 2 });
    expect(await resultOf("lazy", { a: 1, c: 3 })).toEqual({ a: 1, c: 3 });
    expect(await resultOf("namedMeta", { a: 1 }, { metadata: { m: 1, n: 2 } })).toEqual({
      a: 1,
      metadata: { m: 1 },
    });
    expect(await resultOf("named", { a: 1, b: 2 }, { metadata: { m: 1 } })).toEqual({ a: 1, b: 2 });
  });

  it.each([
    [rpc("add", [1]), "Demo.add needs 2 arguments, got 1"],
    [rpc("add", { a: 1 }), "Demo.add takes its arguments in an array"],
    [rpc("named", [1, 2]), "Demo.named takes its arguments in an object"],
    [rpc("named", {}), "Demo.named lacks the arguments a, b"],
    [rpc("lazy", { c: 3 }), "Demo.lazy lacks the argument a"],
    [rpc("orderedMeta", [1]), "Demo.orderedMeta takes its metadata values in an array"],
    [rpc("namedMeta", { a: 1 }), "Demo.namedMeta lacks the metadata value m"],
    [rpc("events"), "Demo.events takes only polls"],
    [rpc("nothing"), "there is no method Demo.nothing"],
  ])("refuses %j", async (call, message) => {
    const { tid, action, method } = call;
    expect(await demo.json(call)).toEqual({
      type: "exception",
      tid,
      action,
      method,
      message,
      where: `Demo->${method}`,
    });
  });

  it.each([
    [0, ["env", 1, 2]],
    [1, [1, "env", 2]],
    [99, [1, 2, "env"]],
    [-1, [1, "env", 2]],
  ])("puts the environment at position %i", async (envArg, expected) => {
    const handler = (...args) => args.map((arg) => (arg.param ? "env" : arg));
    const { call } = serveMethods({ m: { len: 2, envArg, handler } });
    expect((await call("m", [1, 2])).result).toEqual(expected);
  });

  it("lets no argument pose as the environment or the metadata", async () => {
    const handler = ({ env, meta }) => [typeof env.param, meta];
    const { call } = serveMethods({
      m: { strict: false, envArg: "env", metadata: { params: [], arg: "meta" }, handler },
    });
    expect((await call("m", { env: 1, meta: 2 })).result).toEqual(["function", {}]);
  });

  it("takes the JSON from the field data, as Ext JS sends it with enableUrlEncode", async () => {
    const body = new URLSearchParams({ data: JSON.stringify([rpc("echo", ["é&"])]) });
    expect(await (await demo.post(body, URLENCODED)).json()).toMatchObject([{ result: "é&" }]);
  });
});

describe("batches", () => {
  it("keeps their order, and a failure to its own entry", async () => {
    const cycle = [];
    cycle.push(cycle);
    const { json, errors } = serveMethods(
      {
        slow: { len: 0, handler: () => new Promise((resolve) => setImmediate(resolve, "slow")) },
        fast: { len: 0, handler: () => "fast" },
        rejects: { len: 0, handler: () => Promise.reject(Object.create(null)) },
        cycle: { len: 0, handler: () => cycle },
      },
      { verboseExceptions: true },
    );
    const names = ["slow", "rejects", "cycle", "missing", "fast"];
    const replies = await json(names.map((name, tid) => rpc(name, null, { tid })));
    expect(replies.map(({ tid, type, result }) => [tid, result ?? type])).toEqual([
      [0, "slow"],
      [1, "exception"],
      [2, "exception"],
      [3, "exception"],
      [4, "fast"],
    ]);
    expect(errors).toHaveLength(2);
  });

  it.each([
    [false, "start1 start2 end1 end2"],
    [true, "start1 end1 start2 end2"],
  ])("with sequentialBatches %s, runs %s", async (sequentialBatches, order) => {
    const log = [];
    async function handler(n) {
      await log.push(`start${n}`);
      log.push(`end${n}`);
    }
    const { json } = serveMethods({ m: { len: 1, handler } }, { sequentialBatches });
    await json([rpc("m", [1]), rpc("m", [2])]);
    expect(log.join(" ")).toBe(order);
  });
});

describe("exceptions", () => {
  it("tell the client nothing by default, and onError everything", async () => {
    const onError = vi.fn();
    const { call } = serve(demoApi({ onError }));
    const id = { tid: 1, action: "Demo", method: "fail" };
    expect(await call("fail")).toEqual({
      type: "exception",
      ...id,
      message: GENERIC_MESSAGE,
      where: "ExtDirect",
    });
    expect((await call("nothing")).message).toBe(GENERIC_MESSAGE);
    expect(onError.mock.calls).toEqual([[new Error("secret cause"), id]]);
  });

  it("are logged by default, and outlast an onError that throws", async () => {
    const log = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    await serve(demoApi({ onError: undefined })).call("fail");
    const broken = serve(demoApi({ onError: () => JSON.parse("") }));
    expect((await broken.call("fail")).type).toBe("exception");
    expect(log.mock.calls.map(([text]) => text)).toEqual([
      "Ext.Direct: Demo.fail failed:",
      "Ext.Direct: onError failed:",
    ]);
  });

  it.each([() => {}, Symbol("s")])("answer a result such as %s", async (result) => {
    const { call, errors } = serveMethods({ m: { len: 0, handler: () => result } });
    expect((await call("m")).type).toBe("exception");
    expect(errors[0].message).toMatch("a result must be data");
  });

  it("answer what is not JSON, and a method that has no handler", async () => {
    expect(await (await demo.post("{")).json()).toMatchObject({
      type: "exception",
      tid: null,
      action: null,
      method: null,
    });
    const { call } = serveMethods({ m: { len: 0 } }, { debug: true });
    expect((await call("m")).message).toBe("Demo.m has no handler");
  });
});

describe("definitions", () => {
  it("finds handlers in a package, and publishes only those that are declared", async () => {
    class Counter {
      count = 0;
      next() {
        return ++this.count;
      }
      reset() {}
    }
    const { call } = serve(
      new Api({ actions: { Demo: { package: new Counter(), methods: { next: { len: 0 } } } } }),
    );
    expect([(await call("next")).result, (await call("reset")).type]).toEqual([1, "exception"]);
  });

  it("serves what is added later", async () => {
    const api = new Api();
    const { call } = serve(api);
    api.addAction("Demo").addMethod("late", { len: 0, handler: () => "here" });
    expect((await call("late")).result).toBe("here");
    expect(() => api.addAction("Demo")).toThrow("the action Demo is defined twice");
    expect(() => api.getAction("Demo").addMethod("late", { len: 0 })).toThrow(
      "Demo.late is defined twice",
    );
  });

  it("describes a method through its properties", () => {
    const { api } = serveMethods({ m: { params: ["a"], envArg: "env", roles: ["admin"] } });
    expect(api.getMethod("Demo", "m")).toMatchObject({
      action: "Demo",
      name: "m",
      len: undefined,
      params: ["a"],
      strict: true,
      isNamed: true,
      isOrdered: false,
      envArg: "env",
      uploadArg: "file_uploads",
      roles: ["admin"],
      config: api.config,
    });
    expect(Method.HOOK_TYPES).toEqual(["before", "instead", "after"]);
  });

  it.each([
    [{}, "Demo.m must have just one of len, params, formHandler and pollHandler"],
    [{ len: 1, formHandler: true }, "must have just one of"],
    [{ len: -1 }, "Demo.m: len must be an integer from 0 to 10000, got -1"],
    [{ params: "a" }, 'Demo.m: params must be an array of names, got "a"'],
    [{ params: ["__proto__"] }, "Demo.m: params[0] must be a name"],
    [{ len: 0, env_arg: 0 }, "Demo.m: env_arg is spelled envArg"],
    [{ len: 0, handler: 1 }, "Demo.m: handler must be a function, got 1"],
    [{ len: 0, envArg: "env" }, "Demo.m: envArg must be a position"],
    [{ params: [], envArg: 0 }, "Demo.m: envArg must be a string, got 0"],
    [{ len: 0, metadata: { len: 1 } }, "Demo.m: metadata.arg must be a position"],
    [{ params: [], metadata: { len: 0 } }, "Demo.m: metadata.len must be at least 1"],
    [{ pollHandler: true, metadata: {} }, "a poll handler cannot take metadata"],
    [{ len: 0, before: "none" }, 'before must be a function, a Hook or "NONE", got "none"'],
  ])("refuses the method %j", (m, message) => {
    expect(() => serveMethods({ m })).toThrow(message);
  });

  it("refuses an unknown option, which might be a hook with a typing error", () => {
    expect(() => new Api({ actions: { A: { befor() {} } } })).toThrow(
      'A: there is no option "befor"',
    );
    expect(() => new Api({ actions: { A: { add: { len: 2 } } } })).toThrow(
      'methods go in "methods"',
    );
    expect(() => new Api({ befor() {} })).toThrow('Api: there is no option "befor"');
  });
});

describe("polls", () => {
  it("are always answered with an array", async () => {
    const tick = (data) => ({ type: "event", name: "tick", data });
    expect(await demo.poll("?count=0&_dc=1")).toEqual([]);
    expect(await demo.poll()).toEqual([tick(0)]);
    const posted = await demo.request("/extdirectevents", {
      method: "POST",
      body: new URLSearchParams({ count: 2 }),
    });
    expect(posted.headers.get("cache-control")).toBe("no-store");
    expect(await posted.json()).toEqual([tick(0), tick(1)]);
  });

  it("lose no event to a handler or an event that fails", async () => {
    const poller = (handler) => ({ pollHandler: true, handler });
    const { poll, errors } = serveMethods({
      throws: poller(() => Promise.reject(new Error("down"))),
      nothing: poller(() => {}),
      junk: poller(() => "text"),
      mixed: poller(async () => [
        { name: "big", data: 1n },
        { name: "good", data: 1 },
      ]),
      single: poller(() => ({ name: "bare" })),
    });
    expect(await poll()).toEqual([
      { type: "event", name: "good", data: 1 },
      { type: "event", name: "bare", data: null },
    ]);
    expect(errors).toHaveLength(3);
  });
});
