import { ConnectionError, ProtocolError } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import {
  exchange,
  failureOf,
  pair,
  rawSocket,
  request,
  settled,
  TRANSPORTS,
  testClient,
  testServer,
  until,
  WIRES,
} from "./support.js";

const echo = (value) => value;
const nest = (depth) => (depth === 0 ? 1 : [nest(depth - 1)]);
const repeat = (count) => "x".repeat(count);

describe.each(WIRES)("on the %s wire", (wire) => {
  it("a message over the sender's limits fails its own call", async () => {
    const limits = { maxMessageBytes: 1000, maxDepth: 8 };
    const { client } = await pair({ echo, repeat, nest }, { wire, ...limits });
    await expect(client.remote.echo("€".repeat(400))).rejects.toThrow(ProtocolError);
    await expect(client.remote.echo(nest(9))).rejects.toThrow("maxDepth");
    await expect(client.remote.repeat(1000)).rejects.toThrow("limit of 1000 bytes");
    await expect(client.remote.nest(9)).rejects.toThrow("maxDepth");
    expect(await client.remote.echo(nest(5))).toEqual(nest(5));
    expect(await client.remote.echo(repeat(900))).toHaveLength(900);
  });

  it.each([
    [{ maxMessageBytes: 1000 }, repeat(1001), "limit of 1000 bytes"],
    [{ maxDepth: 8 }, nest(20), "maxDepth"],
    [{ maxCallbacks: 2 }, [echo, echo, echo], "maxCallbacks"],
    [{ maxMemoryBytes: 5000 }, Array.from({ length: 500 }, () => []), "maxMemoryBytes"],
    [{ maxWork: 5000 }, Array.from({ length: 500 }, () => []), "maxWork"],
    [{ maxObjects: 50 }, Array.from({ length: 60 }, () => []), "maxObjects"],
  ])("a message over the server's %j costs one connection", async (limits, value, reason) => {
    const { client, server } = await pair({ echo }, { wire, server: limits });
    const bystander = await testClient(server.url, { wire });
    const error = await failureOf(client.remote.echo(value));
    if (wire.startsWith("perl")) expect(error).toBeInstanceOf(ConnectionError);
    else expect(error.message).toContain(reason);
    expect(server.errors.map((entry) => entry.error.message)).toEqual([
      expect.stringContaining(reason),
    ]);
    expect(await bystander.remote.echo(1)).toBe(1);
  });
});

it.each(TRANSPORTS)("a client over %s refuses an answer over its limit", async (transport) => {
  const { client } = await pair({ repeat }, { transport, client: { maxMessageBytes: 1000 } });
  const error = await failureOf(client.remote.repeat(1000));
  expect(error).toEqual(new ProtocolError("a message exceeds the limit of 1000 bytes"));
});

it.each([
  ["json", repeat(1001)],
  ["cbor", Buffer.of(0, 0, 3, 233)],
  ["perl-1", Buffer.of(255, 255, 255, 255)],
  ["perl-1", Buffer.of(0, 0, 0, 3)],
])("a %s server needs only the start of a bad message to refuse it", async (wire, start) => {
  const server = await testServer({ echo }, { wire, maxMessageBytes: 1000 });
  (await rawSocket(server.url)).resume().write(start);
  await until(() => server.errors.length > 0 && server.stats().connections === 0);
  expect(server.errors[0].error).toBeInstanceOf(ProtocolError);
});

it("the reason reaches a client that is still sending", async () => {
  const { client } = await pair({ echo }, { server: { maxMessageBytes: 1000 } });
  await expect(client.remote.echo(repeat(20e6))).rejects.toThrow("limit of 1000 bytes");
});

it("a million open brackets exhaust no stack", async () => {
  const { url } = await testServer({ echo });
  const [answer] = await exchange(url, `${"[".repeat(1e6)}\n`);
  expect(answer.error.message).toContain("more than 256 levels");
});

it.each(
  ["tcp", "ws"].flatMap((transport) => [
    [transport, "json", "cbor"],
    [transport, "cbor", "json"],
    [transport, "perl-2", "json"],
    [transport, "json", "perl-1"],
  ]),
)("over %s, a %s client of a %s server fails rather than hangs", async (transport, wire, other) => {
  const { client } = await pair({ echo }, { transport, wire, server: { wire: other } });
  expect((await failureOf(client.remote.echo(1))).name).toMatch(/ProtocolError|ConnectionError/);
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  it.each(["client", "server"])("calls beyond the %s's limit wait their turn", async (side) => {
    let running = 0;
    let most = 0;
    const started = [];
    async function work(n) {
      started.push(n);
      most = Math.max(most, ++running);
      await new Promise(setImmediate);
      running--;
      return n;
    }
    const { client } = await pair({ work }, { transport, [side]: { maxCallsInFlight: 5 } });
    const numbers = Array.from({ length: 400 }, (_, n) => n);
    const padding = repeat(5000);
    expect(await Promise.all(numbers.map((n) => client.remote.work(n, padding)))).toEqual(numbers);
    expect(started).toEqual(numbers);
    expect(most).toBeLessThanOrEqual(5);
  });
});

it("the default limits let 30,000 calls be made at once", async () => {
  const { client } = await pair({ later: async (n) => n });
  const results = await Promise.all(
    Array.from({ length: 30_000 }, (_, n) => client.remote.later(n)),
  );
  expect(results.every((result, n) => result === n)).toBe(true);
});

describe("a batch", () => {
  const batchOf = (count, ...call) =>
    `[${Array.from({ length: count }, (_, id) => request(id, ...call).trim())}]\n`;

  it("waits until all of its calls have room", async () => {
    const waiting = [];
    const wait = () => new Promise((resolve) => waiting.push(resolve));
    const server = await testServer({ wait }, { maxCallsInFlight: 3 });
    (await rawSocket(server.url)).resume().write(batchOf(2, "wait") + batchOf(2, "wait"));
    await until(() => waiting.length > 0);
    expect(await settled(() => waiting.length)).toBe(2);
    waiting[0]();
    await until(() => waiting.length === 4);
    expect(server.stats().calls).toBe(3);
  });

  it("is refused if it could never have room", async () => {
    const { url } = await testServer({ echo }, { maxCallsInFlight: 3 });
    const [answer] = await exchange(url, batchOf(4, "echo"));
    expect(answer.error.message).toContain("more than 3 calls");
  });

  it("fails call by call if its results are too large together", async () => {
    const { url } = await testServer({ repeat }, { maxMessageBytes: 1000 });
    const [answers] = await exchange(url, batchOf(2, "repeat", [600]));
    expect(answers).toMatchObject([0, 1].map((id) => ({ id, error: { code: -32603 } })));
  });

  it.each(["json", "cbor"])("is split by a %s client to fit the limits", async (wire) => {
    const limits = { maxCallsInFlight: 3, maxMessageBytes: 1000 };
    const { client } = await pair({ size: (text) => text.length }, { wire, ...limits });
    const sizes = [1, 2, 3, 400, 500, 600, 7];
    const calls = client.batch(() => sizes.map((size) => client.remote.size(repeat(size))));
    expect(await Promise.all(calls)).toEqual(sizes);
  });
});
