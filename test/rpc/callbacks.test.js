import { describe, expect, it } from "vitest";
import { exchange, never, pair, request, testServer, until, WIRES } from "./support.js";

describe.each(WIRES)("on the %s wire", (wire) => {
  it("functions are found anywhere, and the arguments are left as they were", async () => {
    class Options {
      onDone = () => heard.push("field");
    }
    function fire(top, { list }, options) {
      for (const callback of [top, list[1][0].deep, options.onDone]) callback();
    }
    const heard = [];
    const { client } = await pair({ fire }, { wire });
    const deep = Object.freeze({ deep: () => heard.push("deep") });
    const nested = Object.freeze({ list: Object.freeze([0, Object.freeze([deep])]) });
    await client.remote.fire(() => heard.push("top"), nested, new Options());
    expect(heard).toEqual(["top", "deep", "field"]);
  });

  it("a callback outlives its call, until it is disposed of", async () => {
    const kept = [];
    const { client } = await pair({ keep: (callback) => kept.push(callback) }, { wire });
    const heard = [];
    await client.remote.keep((value) => heard.push(value));
    const [callback] = kept;
    await callback("late");
    expect([client.hasRequests, client.hasCoderefs, callback.released]).toEqual([
      false,
      true,
      false,
    ]);

    callback[Symbol.dispose]();
    callback.release();
    callback("ignored, and no unhandled rejection");
    await expect(callback("too late")).rejects.toThrow("the callback was released");
    await client.idle();
    expect([heard, callback.released]).toEqual([["late"], true]);
  });

  it("the collector releases what a procedure forgot, and nothing else", async () => {
    let kept;
    const procedures = {
      forget() {},
      hang: () => never(),
      keep(callback) {
        kept = callback;
      },
    };
    const { client, server } = await pair(procedures, { wire, closeTimeout: 0 });
    client.remote.hang(() => {}).catch(() => {});
    await client.remote.forget(() => {});
    await client.remote.keep(() => {});
    await until(() => globalThis.gc() ?? server.stats().callbacks === 1);
    expect(kept.released).toBe(false);
    kept = undefined;
    await until(() => globalThis.gc() ?? !client.hasCoderefs);
  });

  it("an unknown procedure releases its callbacks at once", async () => {
    const { client } = await pair({ add() {} }, { wire });
    await expect(client.remote.missing(() => {})).rejects.toThrow("Method not found");
    expect(client.hasCoderefs).toBe(false);
  });

  it("arguments that a callback cannot carry throw in the procedure", async () => {
    const { client } = await pair({ nest: (callback) => callback(() => {}) }, { wire });
    await expect(client.remote.nest(() => {})).rejects.toThrow(/function/);
  });
});

it("what a callback throws goes to onError, and the connection goes on", async () => {
  const errors = [];
  const fire = (...callbacks) => callbacks.map((callback) => callback()).length;
  const { client } = await pair({ fire }, { client: { onError: (error) => errors.push(error) } });
  const throws = () => {
    throw "thrown";
  };
  expect(await client.remote.fire(throws, () => Promise.reject("rejected"))).toBe(2);
  await until(() => errors.length === 2);
  expect(errors).toEqual(["thrown", "rejected"]);
});

it("a callback is an ordinary function, whose `release` works on its own", async () => {
  function inspect(callback) {
    const { release } = callback;
    callback.call(undefined, "heard");
    release();
    return [callback instanceof Function, release === callback.release, callback.released];
  }
  const heard = [];
  const { client } = await pair({ inspect });
  expect(await client.remote.inspect((value) => heard.push(value))).toEqual([true, true, true]);
  expect([heard, client.hasCoderefs]).toEqual([["heard"], false]);
});

it("the callbacks of an unknown procedure are all released, however many", async () => {
  const { client, server } = await pair({ known() {} });
  const callbacks = Array.from({ length: 30_000 }, () => () => {});
  await expect(client.call("unknown", callbacks)).rejects.toThrow("Method not found");
  await until(() => !client.hasCoderefs);
  expect(server.stats().callbacks).toBe(0);
});

it("a client of any make can pass a callback", async () => {
  function watch({ onChange }) {
    onChange("a", 1);
    onChange.release();
    return "ok";
  }
  const { url } = await testServer({ watch });
  const input = request(1, "watch", [{ onChange: null }], { callbacks: [[9, 0, "onChange"]] });
  expect(await exchange(url, input)).toEqual([
    { jsonrpc: "2.0", method: "rpc.callback", params: [9, "a", 1] },
    { jsonrpc: "2.0", method: "rpc.release", params: [9] },
    { jsonrpc: "2.0", id: 1, result: "ok" },
  ]);
});

it.each([
  [[[1, 0, "__proto__", "__proto__"]]],
  [[[1, 0, "constructor", "prototype", "polluted"]]],
  [[[1, 0, "absent"]]],
  [[[1, 0, "taken"]]],
  [[[1, "length"]]],
  [[[1, 0, ["free"]]]],
  [[["id", 0, "free"]]],
  [[[1, 0, "free"], [2]]],
  [Array(2).fill([1, 0, "free"])],
  ["text"],
])("callbacks of %j are refused", async (callbacks) => {
  const server = await testServer({ run: () => "ran" });
  const input = request(1, "run", [{ free: null, taken: 1 }], { callbacks });
  expect(await exchange(server.url, input)).toMatchObject([{ id: 1, error: { code: -32602 } }]);
  expect({}.polluted).toBeUndefined();
});
