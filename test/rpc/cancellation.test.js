import { setTimeout as sleep } from "node:timers/promises";
import { RUN_NOWAIT } from "evwasm";
import { ConnectionError, currentCall } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import { virtualLoop } from "../support/loops.js";
import {
  abortable,
  exchange,
  exchangeBytes,
  failureOf,
  gate,
  linked,
  pair,
  rawServer,
  request,
  TRANSPORTS,
  testClient,
  testServer,
  until,
} from "./support.js";

const cancel = (id) => request(undefined, "$/cancelRequest", { id });

/** Makes a call that can be given up. */
function start(caller, ...call) {
  const controller = new AbortController();
  const outcome = failureOf(caller.with({ signal: controller.signal }).call(...call));
  return { outcome, giveUp: () => controller.abort("enough") };
}

describe.each([...TRANSPORTS, "http"])("over %s, a procedure's signal aborts", (transport) => {
  it.each(["json", "cbor"])("when a %s caller gives up, and no other does", async (wire) => {
    const { wait, signals } = abortable();
    const { client, server } = await pair({ wait }, { transport, wire });
    start(client, "wait");
    await until(() => signals.length === 1);
    const { outcome, giveUp } = start(client, "wait");
    await until(() => signals.length === 2);
    giveUp();
    expect(await outcome).toBe("enough");
    await until(() => server.stats().calls === 1);
    expect([signals.map(({ aborted }) => aborted), server.errors]).toEqual([[false, true], []]);
  });

  it("at a timeout", async () => {
    const { loop, clock } = virtualLoop();
    const { wait, signals } = abortable();
    const { client } = await pair({ wait }, { transport, client: { loop, timeout: 5 } });
    const outcome = failureOf(client.remote.wait());
    await until(() => signals.length === 1);
    clock.advance(5);
    loop.runSync(RUN_NOWAIT);
    expect((await outcome).name).toBe("TimeoutError");
    await until(() => signals[0].aborted);
  });

  it.each(["client", "server"])("as soon as the %s ends the connection", async (side) => {
    const { wait, signals } = abortable();
    const { client, server } = await pair({ wait }, { transport, closeTimeout: Infinity });
    const outcome = failureOf(client.remote.wait());
    await until(() => signals.length === 1);
    await (side === "client" ? client.disconnect() : server.close());
    await until(() => signals[0].aborted);
    expect([await outcome, server.errors]).toEqual([expect.any(ConnectionError), []]);
  });
});

it("a server cancels a client's procedure", async () => {
  const { wait, signals } = abortable();
  const { connection } = await linked({}, { client: { procedures: { wait } } });
  const { giveUp } = start(connection, "wait");
  await until(() => signals.length === 1);
  giveUp();
  await until(() => signals[0].aborted);
  expect(signals[0].reason.name).toBe("AbortError");
});

describe("a server", () => {
  const { wait } = abortable();

  it("heeds a cancellation while it is full, and still runs a call that was waiting", async () => {
    const seen = [];
    const look = () => seen.push(currentCall().signal.aborted);
    const { url } = await testServer({ wait, look }, { maxCallsInFlight: 1 });
    const calls = request(1, "wait") + request(2, "look") + request(3, "look");
    expect(await exchange(url, calls + cancel(2) + cancel(1))).toMatchObject([
      { id: 1, error: { code: -32800 } },
      { id: 2, result: 1 },
      { id: 3, result: 2 },
    ]);
    expect(seen).toEqual([true, false]);
  });

  it("knows an abort that Node has wrapped, and reports any other failure", async () => {
    const procedures = {
      sleep: () => sleep(1e6, 0, { signal: currentCall().signal }),
      botch: () => wait().catch(() => Promise.reject(new Error("cleanup failed"))),
    };
    const { url, errors } = await testServer(procedures);
    const answers = await exchange(
      url,
      request(1, "sleep") + request(2, "botch") + cancel(1) + cancel(2),
    );
    const codes = Object.fromEntries(answers.map(({ id, error }) => [id, error.code]));
    expect(codes).toEqual({ 1: -32800, 2: -32000 });
    expect(errors.map(({ procedure }) => procedure)).toEqual(["botch"]);
  });

  it("gives no answer after MCP's cancellation", async () => {
    const { url } = await testServer({ wait, one: async () => 1 });
    const notice = (requestId) => request(undefined, "notifications/cancelled", { requestId });
    const input =
      request(1, "wait") + request(2, "one") + notice(1) + notice(2) + request(3, "one");
    expect(await exchange(url, input)).toMatchObject([{ id: 3 }]);
  });

  it("ignores a cancellation of nothing, and does not keep it for later", async () => {
    const { url } = await testServer({ look: () => currentCall().signal.aborted });
    const odd = [undefined, [], [null], {}].map((params) =>
      request(undefined, "$/cancelRequest", params),
    );
    const input = odd.join("") + cancel(1) + request(1, "look");
    expect(await exchange(url, input)).toMatchObject([{ id: 1, result: false }]);
  });

  it("tells ids apart that a double does not", async () => {
    const { url } = await testServer({ wait }, { closeTimeout: 0.05 });
    const [even, odd] = ["9007199254740992", "9007199254740993"];
    const input = (request(even, "wait") + request(odd, "wait") + cancel(odd)).replace(
      /"(\d+)"/g,
      "$1",
    );
    expect(String(await exchangeBytes(url, input)).match(/\d{16}/g)).toEqual([odd]);
  });

  it("still gives the notice to a procedure of that name", async () => {
    const heard = [];
    const { url } = await testServer({ "$/cancelRequest": (params) => heard.push(params) });
    await exchange(url, cancel(4));
    expect(heard).toEqual([{ id: 4 }]);
  });

  it("lets a client that has only finished writing have closeTimeout", async () => {
    const { loop, clock } = virtualLoop();
    const { wait, signals } = abortable();
    const { url } = await testServer({ wait }, { loop, closeTimeout: 2 });
    const answers = exchange(url, request(1, "wait"));
    await until(() => loop.stats().active === 1);
    expect(signals[0].aborted).toBe(false);
    clock.advance(2);
    loop.runSync(RUN_NOWAIT);
    expect([signals[0].reason, await answers]).toEqual([expect.any(ConnectionError), []]);
  });
});

it.each([
  [{}, cancel(1)],
  [{ cancellation: "mcp" }, request(undefined, "notifications/cancelled", { requestId: 1 })],
  [{ cancellation: "none" }, ""],
])("a client with %j cancels only what it has sent", async (options, notice) => {
  let sent = "";
  const url = await rawServer((socket) =>
    socket.on("data", (text) => {
      sent += text;
    }),
  );
  const client = await testClient(url, { ...options, maxCallsInFlight: 1, closeTimeout: 0 });
  const [first, queued] = [start(client, "first"), start(client, "queued")];
  queued.giveUp();
  first.giveUp();
  await client.notify("last");
  await until(() => sent.includes("last"));
  expect(sent).toBe(request(1, "first") + notice + request(undefined, "last"));
});

it("nothing is sent to Perl", async () => {
  const { open, opened } = gate();
  const procedures = { slow: () => opened, one: () => 1, "$/cancelRequest": () => null.crash };
  const { client, server } = await pair(procedures, { wire: "perl-2" });
  start(client, "slow").giveUp();
  expect([await client.remote.one(), server.errors]).toEqual([1, []]);
  open();
});

describe("currentCall", () => {
  it("throws outside a procedure, and after an await", async () => {
    async function late() {
      await null;
      currentCall();
    }
    const { client } = await pair({ late, fail: () => null.crash });
    await expect(client.remote.late()).rejects.toThrow("before the first await");
    await expect(client.remote.fail()).rejects.toThrow("null");
    expect(currentCall).toThrow("only in a procedure");
  });

  it("gives one signal to a call, which stays as it is once the call has finished", async () => {
    const signals = [];
    const keep = async () => signals.push(currentCall().signal, currentCall().signal);
    const { client, server } = await pair({ keep });
    await client.remote.keep();
    await server.close();
    expect([signals[0] === signals[1], signals[0].aborted]).toEqual([true, false]);
  });
});
