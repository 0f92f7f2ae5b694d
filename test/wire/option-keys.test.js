import { createClient, createHost, memoryBus } from "evwasm/cluster";
import { natsBus } from "evwasm/cluster/nats";
import { EventRpcClient, EventRpcServer } from "evwasm/event-rpc";
import * as ExtDirect from "evwasm/ext-direct";
import { listen, toNodeListener } from "evwasm/ext-direct/node";
import { connect, createHandler, serve } from "evwasm/rpc";
import { beforeEach, expect, test, vi } from "vitest";

let warn;
beforeEach(() => {
  warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  return () => warn.mockRestore();
});

const unknown = (caller, typo, nearest) =>
  `${caller}: there is no option "${typo}"; did you mean "${nearest}"?`;

function expectWarnings(...rows) {
  expect(warn.mock.calls).toEqual(rows.map((row) => [`evwasm: ${unknown(...row)}`]));
}

test("evwasm/rpc warns once, and goes on", async () => {
  const server = await serve("tcp://127.0.0.1:0", { one: () => 1 }, { origin: "*" });
  const client = await connect(server.url, { timout: 5 });
  for (const _time of [1, 2]) expect(await client.with({ singal: 1 }).call("one")).toBe(1);
  await client.disconnect();
  await server.close({ timeOut: 0 });
  expectWarnings(
    ["serve", "origin", "origins"],
    ["connect", "timout", "timeout"],
    ["with", "singal", "signal"],
    ["close", "timeOut", "timeout"],
  );
});

test("so does the cluster", async () => {
  const bus = memoryBus();
  await createHost(bus, { id: 1, protocol: "p", methods: { one: () => 1 }, onerror: null });
  const client = await createClient(bus, { heartBeat: 1 });
  expect(await client.remoteCall("p", 1, "one", null, 0, { signl: 1 })).toBe(1);
  await client.pickOneAndRemoteCallRetry("one", null, "p", 1, { timeout: 60, onRetri: null });
  await bus.close();
  await expect(natsBus({ server: "", inboxPrefix: "mine" })).rejects.toThrow("servers must be");
  expectWarnings(
    ["createHost", "onerror", "onError"],
    ["createClient", "heartBeat", "heartbeat"],
    ["remoteCall", "signl", "signal"],
    ["pickOneAndRemoteCallRetry", "onRetri", "onRetry"],
    ["natsBus", "server", "servers"],
  );
});

test("so do Ext.Direct's gateways and its client", async () => {
  const methods = { one: { len: 0, handler: () => 1 } };
  const api = new ExtDirect.Api({ actions: { A: { methods } } });
  ExtDirect.createHandler(api, { header: {} });
  toNodeListener(api, { basepath: "/" });
  await (await listen(api, { prot: 1 })).close();
  const client = await ExtDirect.ExtDirectClient.connect({ api, cookie: {} });
  expect(await client.call({ action: "A", method: "one", arg: [], metaData: 1 })).toBe(1);
  client.close();
  expectWarnings(
    ["createHandler", "header", "headers"],
    ["toNodeListener", "basepath", "basePath"],
    ["listen", "prot", "port"],
    ["connect", "cookie", "cookies"],
    ["call", "metaData", "metadata"],
  );
});

test.each([
  ["createHandler", "wires", "wire", (options) => createHandler({ one: () => 1 }, options)],
  ["EventRpcClient", "authPas", "authPass", (options) => new EventRpcClient(options)],
  ["EventRpcServer", "sll", "ssl", (options) => new EventRpcServer(options)],
  ["Config", "timout", "timeout", (options) => new ExtDirect.Config(options)],
  ["Api", "action", "actions", (options) => new ExtDirect.Api(options)],
])("%s throws for %s, and names %s", (caller, typo, nearest, call) => {
  expect(() => call({ [typo]: 1 })).toThrow(unknown(caller, typo, nearest));
});
