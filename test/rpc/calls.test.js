import { format, isDeepStrictEqual } from "node:util";
import { ConnectionError, list, RemoteError } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import { expectNoLeaks } from "../support/real-loops.js";
import {
  EMPTY,
  failureOf,
  gate,
  linked,
  never,
  pair,
  TRANSPORTS,
  until,
  WIRES,
} from "./support.js";

const add = (a, b) => a + b;
const echo = (value) => value;

describe.each(TRANSPORTS.flatMap((transport) => WIRES.map((wire) => ({ transport, wire }))))(
  "$wire over $transport",
  (options) => {
    it("carries values, small and large", async () => {
      expectNoLeaks();
      const { client } = await pair({ add, echo }, options);
      expect([await client.call("add", 2, 3), await client.remote.add(4, 5)]).toEqual([5, 9]);
      const nested = { text: "line\nfeed € 😀 \ufffd", items: [1, null, [], { deep: [-7] }] };
      for (const value of [nested, [1], [], "é".repeat(700_000)]) {
        expect(await client.remote.echo(value)).toEqual(value);
      }
    });

    it("matches answers that come in any order", async () => {
      const waiting = [];
      const hold = (n) => new Promise((resolve) => waiting.push(() => resolve(n)));
      const { client } = await pair({ hold }, options);
      const order = [];
      const calls = [1, 2, 3].map((n) => client.remote.hold(n).finally(() => order.push(n)));
      await until(() => waiting.length === 3);
      for (const answer of waiting.reverse()) answer();
      expect(await Promise.all(calls)).toEqual([1, 2, 3]);
      expect(order).toEqual([3, 2, 1]);
    });

    it("calls back, and releases", async () => {
      async function count({ to, each }) {
        for (let n = 1; n <= to; n++) await each(n, "of", to);
        each.release();
      }
      const { client, server } = await pair({ count }, options);
      const heard = [];
      await client.remote.count({ to: 2, each: (...args) => heard.push(args.join(" ")) });
      expect(heard).toEqual(["1 of 2", "2 of 2"]);
      expect([client.hasCoderefs, server.stats().callbacks]).toEqual([false, 0]);
    });

    it("delivers notifications that were sent before a disconnect", async () => {
      const notes = [];
      const { client, server } = await pair({ note: (n) => notes.push(n) }, options);
      await Promise.all([1, 2, 3].map((n) => client.notify("note", n)));
      await client.disconnect();
      await until(() => notes.length === 3 && server.stats().connections === 0);
      expect(notes).toEqual([1, 2, 3]);
    });

    it.each(["client", "server"])("rejects all calls once the %s ends", async (side) => {
      let held;
      const hold = (callback) => {
        held = callback;
        return never();
      };
      const { client, server } = await pair(
        { hold },
        { ...options, server: { closeTimeout: 0.01 } },
      );
      const waiting = failureOf(client.remote.hold(() => {}));
      await until(() => held);
      expect(server.stats()).toEqual({ connections: 1, calls: 1, callbacks: 1 });

      await (side === "client" ? client.disconnect() : server.close());
      expect(await waiting).toBeInstanceOf(ConnectionError);
      expect(await client.closed).toEqual(side === "client" ? undefined : await waiting);
      await expect(client.remote.hold(() => {})).rejects.toThrow(ConnectionError);
      await expect(client.notify("hold")).rejects.toThrow(ConnectionError);
      expect([client.hasRequests, client.hasCoderefs]).toEqual([false, false]);
      await until(() => server.stats().connections === 0);
      expect([server.stats(), held.released]).toEqual([EMPTY, true]);
      await expect(held()).rejects.toThrow(ConnectionError);
    });
  },
);

describe.each(WIRES)("on the %s wire", (wire) => {
  it("a failure's stack shows the line that awaits it", async () => {
    const { client } = await pair({ fail: () => Promise.reject(new Error("no")) }, { wire });
    const lineOf = ({ stack }) => /at (?:async )?(?:asks|gathers) \(.*:(\d+):\d+\)/.exec(stack)[1];
    let next;
    async function asks() {
      next = Number(lineOf(new Error())) + 1;
      await client.remote.fail();
    }
    async function gathers() {
      next = Number(lineOf(new Error())) + 1;
      await Promise.all(client.batch(() => [client.call("fail")]));
    }
    for (const caller of [asks, gathers]) {
      const error = await failureOf(caller());
      expect([error.stack.split("\n")[0], Number(lineOf(error))]).toEqual([
        "RemoteError: no",
        next,
      ]);
    }
  });

  it("a failure sends its message, and its stack stays on the server", async () => {
    const thrown = Object.assign(new TypeError("no such user"), { secret: "hunter2" });
    const procedures = {
      now() {
        throw thrown;
      },
      later: () => Promise.reject(thrown),
    };
    const { client, server } = await pair(procedures, { wire });
    for (const name of ["now", "later"]) {
      const error = await failureOf(client.call(name));
      expect(error).toBeInstanceOf(RemoteError);
      expect(error).toMatchObject({ message: "no such user", data: undefined });
      expect(error.stack + JSON.stringify(error)).not.toMatch(/hunter2/);
      expect(error.stack).not.toContain(thrown.stack.split("\n")[1]);
    }
    expect(server.errors).toEqual(
      ["now", "later"].map((procedure) => ({ error: thrown, procedure })),
    );
  });

  it("only own functions can be called", async () => {
    const procedures = Object.assign(Object.create({ inherited: () => 1 }), { add, value: 3 });
    const { client } = await pair(procedures, { wire });
    procedures.late = () => 1;
    const names = [
      "inherited",
      "value",
      "late",
      "constructor",
      "toString",
      "__proto__",
      "add.call",
    ];
    for (const name of names) {
      await expect(client.call(name)).rejects.toThrow(`Method not found: ${name}`);
    }
  });

  it("circular arguments get a clear error, and cost nothing else", async () => {
    const { client } = await pair({ echo }, { wire });
    const circular = { callback() {}, items: [1] };
    circular.items.push(circular);
    const error = await failureOf(client.remote.echo(circular));
    expect(error).toBeInstanceOf(TypeError);
    expect(error.message).toMatch(/circular/);
    expect(error.message).toMatch(/\.items\[1\]/);
    expect([client.hasRequests, client.hasCoderefs]).toEqual([false, false]);
    const shared = { n: 1 };
    expect(await client.remote.echo([shared, shared])).toEqual([shared, shared]);
  });

  it("a result that cannot be sent fails its own call", async () => {
    const procedures = { add, code: () => ({ f() {} }), error: () => new Error("inside") };
    const { client, server } = await pair(procedures, { wire });
    await expect(client.remote.code()).rejects.toThrow(/cannot send the answer: .*function/);
    await expect(client.remote.error()).rejects.toThrow(/cannot send the answer: .*Error/);
    expect(await client.remote.add(1, 1)).toBe(2);
    expect(server.errors.map(({ procedure }) => procedure)).toEqual(["code", "error"]);
  });

  it("a batch answers each of its calls", async () => {
    const notes = [];
    const procedures = { add, later: async (n) => n, note: (n) => notes.push(n) };
    const { client } = await pair(procedures, { wire });
    const calls = client.batch(() => [
      client.remote.later(1),
      client.notify("note", 7),
      client.remote.add(1, 1),
      client.remote.missing().catch((error) => error.name),
    ]);
    expect(await Promise.all(calls)).toEqual([1, undefined, 2, "RemoteError"]);
    expect(notes).toEqual([7]);
  });

  it("a key named __proto__ stays an own key", async () => {
    const { client } = await pair({ echo }, { wire });
    const text = '{"__proto__":{"polluted":1}}';
    const result = await client.remote.echo(JSON.parse(text));
    expect(JSON.stringify(result)).toBe(text);
    expect([result.polluted, {}.polluted]).toEqual([undefined, undefined]);
  });
});

it("cbor carries binary data and the types that JSON lacks", async () => {
  const { client } = await pair({ echo }, { wire: "cbor" });
  const value = [Uint8Array.of(0, 10, 255), 2n ** 70n, new Map([[1, new Date(5)]]), Number.NaN];
  expect(await client.remote.echo(value)).toEqual(value);
});

it.each([
  [Number.NaN, "arguments[0].a[1] is NaN, which JSON cannot carry"],
  [1n, "of type BigInt"],
  [new Map([[1, 2]]), "of type Map"],
  [Symbol("s"), "of type Symbol"],
  [Promise.resolve(), "of type Promise"],
  [Buffer.of(1), 'use the "cbor" wire'],
])("json refuses what it would lose: %s", async (value, message) => {
  const { client } = await pair({ echo });
  await expect(client.remote.echo({ a: [0, value] })).rejects.toThrow(message);
});

it("json honours toJSON and defaults, and has null for no result", async () => {
  const { client } = await pair({ echo, greet: (name = "you") => name, nothing() {} });
  expect(await client.remote.echo(new Date(0))).toBe("1970-01-01T00:00:00.000Z");
  expect(await client.remote.greet(undefined)).toBe("you");
  expect(await client.remote.nothing()).toBeNull();
});

it("a RemoteError's code and data reach the caller", async () => {
  const fail = () => Promise.reject(new RemoteError("sold out", { code: 7, data: { left: 0 } }));
  const { client } = await pair({ fail, odd: () => Promise.reject(null) });
  await expect(client.remote.fail()).rejects.toMatchObject({ code: 7, data: { left: 0 } });
  await expect(client.remote.odd()).rejects.toMatchObject({ code: -32000 });
});

it.each(["perl-1", "perl-2"])("%s has lists of none, one or several values", async (wire) => {
  const { client } = await pair({ values: (...args) => list(...args), nothing() {} }, { wire });
  expect(await client.remote.nothing()).toBeUndefined();
  expect(await client.remote.values([1])).toEqual([1]);
  expect(await client.callList("values", [1])).toEqual([[1]]);
  expect(await client.callNamed("values", { a: [1], b: 2 })).toEqual(["a", [1], "b", 2]);
  expect(await client.remote.values("error", 0)).toEqual(["error", 0]);
});

it("remote is no thenable, and procedures see one another as `this`", async () => {
  const procedures = {
    add,
    twice(n) {
      return this.add(n, n);
    },
  };
  const { client } = await pair(procedures);
  expect(await (await client.remote).twice(4)).toBe(8);
  expect(JSON.stringify(client.remote)).toBe("{}");
  expect(client.hasRequests).toBe(false);
});

it("logging, comparing or serialising a proxy sends nothing, and call reaches any name", async () => {
  const procedures = { toString: () => "remote text", valueOf: () => 7, add };
  const { client, connection } = await linked(procedures);
  for (const { remote } of [client, client.with({ timeout: 9 }), connection]) {
    const texts = [String(remote), `${remote}`, [remote].join(), [remote].toLocaleString()];
    expect(new Set(texts)).toEqual(new Set(["[object Object]"]));
    expect([Number(remote), remote < 1, JSON.stringify([remote])]).toEqual([NaN, false, "[{}]"]);
    expect(format("%s %o %O %j %d", remote, remote, remote, remote, remote)).toContain("{}");
    expect(isDeepStrictEqual({ remote }, { remote: {} })).toBe(false);
    expect(() => expect({ remote }).toEqual({ remote: 1 })).toThrow();
  }
  expect(client.hasRequests).toBe(false);
  expect([await client.call("toString"), await client.call("valueOf")]).toEqual(["remote text", 7]);
  expect(await client.remote.add(1, 2)).toBe(3);
});

it("dumpRequests lists what is owed, and idle waits for it", async () => {
  const { open, opened } = gate();
  const { client } = await pair({ wait: () => opened, add }, { maxCallsInFlight: 1 });
  const calls = [client.remote.wait(), client.remote.add(1, 2)];
  expect(client.hasRequests).toBe(true);
  expect(client.dumpRequests()).toBe("#1 wait: sent\n#2 add: waiting to be sent");
  const idle = client.idle().then(() => client.dumpRequests());
  open("done");
  expect([await idle, ...(await Promise.all(calls))]).toEqual(["", "done", 3]);
});
