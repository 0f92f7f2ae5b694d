// What `toJSON` gives is held to the same rules as any other value.

import { ProtocolError } from "evwasm/rpc";
import { describe, expect, it, vi } from "vitest";
import { pair } from "./support.js";

const echo = (value) => value;
const as = (value) => ({ toJSON: () => value });
const nest = (depth) => (depth === 0 ? 1 : [nest(depth - 1)]);

describe.each(["json", "cbor"])("on the %s wire", (wire) => {
  it("toJSON is called once, wherever its object is sent", async () => {
    const toJSON = vi.fn(() => ({ n: 1 }));
    async function reply(_given, callback) {
      await callback({ toJSON });
      return [{ toJSON }];
    }
    const { client } = await pair({ reply }, { wire });
    const heard = [];
    const result = await client.remote.reply({ toJSON }, (value) => heard.push(value));
    expect([result, heard, toJSON.mock.calls.length]).toEqual([[{ n: 1 }], [{ n: 1 }], 3]);
  });

  it("toJSON may give its own object", async () => {
    const { client } = await pair({ echo }, { wire });
    const point = { x: 1, toJSON: () => point };
    expect(await client.remote.echo(point)).toEqual({ x: 1 });
  });

  it("a value that is too deep fails its own call, and not the connection", async () => {
    const { client } = await pair({ echo, deep: () => as(nest(300)) }, { wire });
    await expect(client.remote.echo(as(nest(300)))).rejects.toThrow(ProtocolError);
    await expect(client.remote.deep()).rejects.toThrow(/cannot send the answer: .*maxDepth/);
    expect(await client.remote.echo(1)).toBe(1);
  });

  it("a cycle gets a clear error", async () => {
    const { client } = await pair({ echo }, { wire });
    const node = { toJSON: () => ({ parent: node }) };
    await expect(client.remote.echo(node)).rejects.toThrow(
      new TypeError("arguments[0].parent is circular: it refers back to arguments[0]"),
    );
  });

  it("a function becomes a callback", async () => {
    const { client } = await pair({ greet: ({ listener }) => listener("hello") }, { wire });
    const listener = vi.fn();
    await client.remote.greet(as({ listener }));
    expect(listener.mock.calls).toEqual([["hello"]]);
  });
});

it("json refuses what it would lose, and passes the key", async () => {
  const { client } = await pair({ echo });
  const lossy = as({ index: new Map([[1, 2]]) });
  await expect(client.remote.echo(lossy)).rejects.toThrow("arguments[0].index is of type Map");
  expect(await client.remote.echo({ a: { toJSON: (key) => key } })).toEqual({ a: "a" });
});

it("cbor keeps an undefined result apart from null", async () => {
  const { client } = await pair({ echo }, { wire: "cbor" });
  expect(await client.remote.echo(undefined)).toBeUndefined();
  expect(await client.remote.echo(null)).toBeNull();
});
