// Logging, comparing or serialising what stands for a peer sends nothing.

import { format, inspect, isDeepStrictEqual } from "node:util";
import { channelBus, createClient } from "evwasm/cluster";
import { describe, expect, it, onTestFinished } from "vitest";
import { foreignEnd } from "../cluster/support/foreign-end.js";
import { connected, eventually } from "../event-rpc/support/ends.js";
import { scriptedServer } from "../event-rpc/support/raw.js";
import { clientOfFake } from "../ext-direct/support/requests.js";
import { nextTurn } from "../support/loops.js";

const RESERVED = [
  ...["then", "toJSON", "toLocaleString", "asymmetricMatch"],
  ...["hasOwnProperty", "isPrototypeOf", "propertyIsEnumerable"],
];
const NAMES = [...RESERVED, "toString", "valueOf"];

async function examine(value) {
  String(value);
  Number(value);
  JSON.stringify({ value });
  inspect(value, { showHidden: true, getters: true, depth: 4 });
  format("%s %d %j %o", value, value, value, value);
  [value, value].sort().toLocaleString();
  isDeepStrictEqual(value, {});
  expect({ other: 1 }).not.toEqual(value);
  expect(value > "" || value <= "").toBe(true);
  expect((await value) === value).toBe(true);
}

describe("Event::RPC, with a server that declares every such name", () => {
  async function declaring(kind) {
    const Box = { ...Object.fromEntries(NAMES.map((name) => [name, kind])), new: "_constructor" };
    const server = await scriptedServer({
      class_info_all: () => ({ ok: 1, class_info_all: { Box: { ...Box, get: 1 } } }),
      exec: ({ method }) => ({ ok: 1, rc: [method] }),
    });
    const client = await connected(server);
    return { server, client, box: await client.classes.Box.new() };
  }

  it.each([1, "_constructor"])("sends nothing for methods of kind %s", async (kind) => {
    const { server, client, box } = await declaring(kind);
    for (const value of [box, client.classes.Box, client]) await examine(value);
    // Requests go in order, so any other would have come before this one.
    await box.get();
    expect([server.count("new"), server.count("exec"), `${box}`]).toEqual([1, 1, "[object Box]"]);
  });

  it("reaches each through callList, and toString and valueOf by name too", async () => {
    const { client, box } = await declaring(1);
    for (const name of NAMES) expect(await client.callList(box, name)).toEqual([name]);
    expect([await box.toString(), await box.valueOf()]).toEqual(["toString", "valueOf"]);
  });
});

it("an Ext.Direct client sends nothing, and call() reaches any name", async () => {
  const methods = NAMES.map((name) => ({ name, len: 0 }));
  const actions = Object.fromEntries(NAMES.map((name) => [name, methods]));
  const { client, sent } = await clientOfFake(
    JSON.stringify({ type: "remoting", url: "/r", actions }),
    ({ body }) => JSON.stringify({ ...JSON.parse(body), result: JSON.parse(body).method }),
  );
  for (const value of [client, client.getApi("remoting")]) await examine(value);
  await nextTurn();
  expect(sent).toEqual([]);
  for (const name of NAMES) expect(await client.call({ action: name, method: name })).toBe(name);
});

it("a cluster's client and bus send nothing", async ({ task }) => {
  const { received } = foreignEnd(task.id);
  const bus = channelBus(task.id);
  onTestFinished(() => bus.close());
  const client = await createClient(bus);
  for (const value of [client, bus]) await examine(value);
  await client.broadcastAsync("last");
  await eventually(() => received.map(({ kind }) => kind)).toEqual(["hello", "publish"]);
});
