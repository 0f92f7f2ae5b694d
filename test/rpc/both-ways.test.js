// Calls from the server to its clients, and procedures for each connection.

import { ConnectionError, ProtocolError, RemoteError, TimeoutError } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import { WebSocket } from "ws";
import { expectNoLeaks } from "../support/real-loops.js";
import {
  exchange,
  failureOf,
  gate,
  linked,
  never,
  pair,
  rawSocket,
  request,
  settled,
  TRANSPORTS,
  testClient,
  testServer,
  until,
} from "./support.js";

const echo = (value) => value;
const PIECE = "x".repeat(100_000);
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, n) => make(n)));

describe.each(
  TRANSPORTS.flatMap((transport) => ["json", "cbor"].map((wire) => ({ transport, wire }))),
)("$wire over $transport", (options) => {
  it("calls nest in both directions, under the same ids", async () => {
    expectNoLeaks();
    const greet = ({ remote }) => ({ down: async (n) => `s${await remote.down(n - 1)}` });
    const down = async (n) => (n === 0 ? "" : `c${await client.remote.down(n - 1)}`);
    const { client } = await pair(greet, { ...options, client: { procedures: { down } } });
    expect(await client.remote.down(5)).toBe("scscs");
  });

  it("a server notifies, passes callbacks, and hears of failures", async () => {
    const heard = [];
    const procedures = {
      note: (value) => heard.push(value),
      async count(each) {
        await each(1);
        each.release();
      },
      fail: () => Promise.reject(new RemoteError("no", { code: 7, data: [1] })),
    };
    const failed = [];
    const client = { procedures, onError: (error, name) => failed.push([error.code, name]) };
    const { connection } = await linked({}, { ...options, client });
    await connection.notify("note", "a");
    await connection.notifyNamed("note", { b: 1 });
    await connection.call("count", (n) => heard.push(n));
    expect(heard).toEqual(["a", { b: 1 }, 1]);
    await expect(connection.remote.fail()).rejects.toMatchObject({ code: 7, data: [1] });
    await expect(connection.remote.missing()).rejects.toMatchObject({ code: -32601 });
    expect(failed).toEqual([[7, "fail"]]);
  });
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  it.each(["client", "server"])("the server's calls reject once the %s ends", async (side) => {
    const { client, connection } = await linked(
      {},
      { transport, client: { procedures: { never } } },
    );
    const waiting = failureOf(connection.remote.never());
    await (side === "client" ? client.disconnect() : connection.close());
    expect(await waiting).toBeInstanceOf(ConnectionError);
    expect(await connection.closed).toEqual(side === "server" ? undefined : await waiting);
    await expect(connection.remote.never()).rejects.toThrow(ConnectionError);
    connection.notify("ignored, and no unhandled rejection");
    await client.closed;
  });

  it("answers pass the calls that wait for room, however many those are", async () => {
    const greet = ({ remote }) => ({ ask: (n) => remote.echo(n) });
    const sides = { server: { maxCallsInFlight: 2 }, client: { procedures: { echo } } };
    const { client } = await pair(greet, { transport, ...sides });
    expect(await times(60, (n) => client.remote.ask(n, PIECE))).toEqual([...Array(60).keys()]);
  });

  it("two sides that flood each other with calls both finish", async () => {
    const { client, connection } = await linked(
      { echo },
      { transport, client: { procedures: { echo } } },
    );
    const flood = ({ remote }) => times(200, async () => (await remote.echo(PIECE)).length);
    const lengths = await Promise.all([flood(client), flood(connection)]);
    expect(lengths.flat()).toEqual(Array(400).fill(PIECE.length));
  });

  it("and so do two that flood each other with notifications", async () => {
    let taken = 0;
    const procedures = { take: () => taken++ };
    const { client, connection } = await linked(procedures, { transport, client: { procedures } });
    await Promise.all(
      [client, connection].map((side) => times(200, () => side.notify("take", PIECE))),
    );
    await until(() => taken === 400);
    expect(client.hasRequests).toBe(false);
  });

  it("a busy client holds its server back, and loses nothing", async () => {
    const { open, opened } = gate();
    let taken = 0;
    const procedures = { take: () => opened.then(() => taken++) };
    const { connection } = await linked(
      {},
      { transport, client: { procedures, maxCallsInFlight: 1 } },
    );
    let sent = 0;
    const sending = (async () => {
      for (; sent < 400; sent++) await connection.notify("take", PIECE);
    })();
    expect(await settled(() => sent)).toBeLessThan(300);
    open();
    await sending;
    await until(() => taken === 400);
  });

  it("a function that throws refuses the connection, and says why", async () => {
    const refusal = new RemoteError("who are you?", { code: 401 });
    const { open, opened } = gate();
    const greet = () => opened.then(() => Promise.reject(refusal));
    const { client, server } = await pair(greet, { transport });
    const waiting = failureOf(client.remote.echo(1));
    open();
    const error = await waiting;
    expect([error.name, error.cause.code]).toEqual(["ProtocolError", 401]);
    expect(error.message).toContain("who are you?");
    await expect(client.remote.echo(2)).rejects.toThrow("who are you?");
    expect(server.errors).toEqual([{ error: refusal, procedure: undefined }]);
  });
});

it.each(TRANSPORTS)("a refusal that comes before any call is heard over %s", async (transport) => {
  function greet() {
    throw new RemoteError("who are you?", { code: 401 });
  }
  const { client } = await pair(greet, { transport });
  expect((await client.closed).cause.code).toBe(401);
});

describe("procedures for each connection", () => {
  it("keep their own state", async () => {
    const { url } = await testServer(() => {
      let count = 0;
      return { next: () => ++count };
    });
    const [a, b] = [await testClient(url), await testClient(url)];
    expect([await a.call("next"), await a.call("next"), await b.call("next")]).toEqual([1, 2, 1]);
  });

  it("can be made after asking the client, whose calls wait in order", async () => {
    async function greet({ remote }) {
      const names = [await remote.name()];
      return { add: (name) => names.push(name) && names.join() };
    }
    const { client } = await pair(greet, { client: { procedures: { name: () => "ada" } } });
    expect(await times(2, (n) => client.remote.add(n))).toEqual(["ada,0", "ada,0,1"]);
  });

  it.each([undefined, new Map()])("cannot be %s", async (made) => {
    const { client } = await pair(() => made);
    await expect(client.call("any")).rejects.toThrow("a connection's procedures must be an object");
  });

  it("know a TCP peer's address", async () => {
    const { open, opened } = gate();
    const socket = await rawSocket((await testServer(({ peer }) => open(peer) ?? {})).url);
    expect(await opened).toEqual({ address: "127.0.0.1", port: socket.localPort });
    socket.destroy();
  });

  it("know the request that opened a WebSocket", async () => {
    const { url } = await testServer(({ peer }) => ({ who: () => peer }), {}, "ws://127.0.0.1:0/a");
    const client = await testClient(new WebSocket(`${url}?b=1`, { headers: { Cookie: "c=2" } }));
    expect(await client.remote.who()).toMatchObject({
      address: "127.0.0.1",
      path: "/a?b=1",
      headers: { cookie: "c=2" },
    });
  });

  it("can close their connection alone, and still be answered by the client meanwhile", async () => {
    const { url } = await testServer((connection) => ({
      echo,
      leave() {
        connection.close({ timeout: 100 });
        return connection.remote.echo("bye");
      },
    }));
    const [leaving, staying] = await times(2, () => testClient(url, { procedures: { echo } }));
    expect(await leaving.remote.leave()).toBe("bye");
    expect(await leaving.closed).toBeInstanceOf(ConnectionError);
    expect(await staying.remote.echo(1)).toBe(1);
  });
});

it("a client without procedures says that it has none", async () => {
  const { connection } = await linked({});
  await expect(connection.remote.ask()).rejects.toThrow("Method not found: ask");
});

it("a server's timeout applies to its calls", async () => {
  const { connection } = await linked(
    {},
    { server: { timeout: 0 }, client: { procedures: { never } } },
  );
  await expect(connection.remote.never()).rejects.toThrow(TimeoutError);
});

it.each(["perl-1", "perl-2"])(
  "%s has state for each connection, but no calls back",
  async (wire) => {
    const { client, connection, server } = await linked({ echo }, { wire });
    await expect(connection.remote.ask()).rejects.toThrow(`the ${wire} wire cannot carry a call`);
    connection.notify("unheard");
    expect(await client.remote.echo(1)).toBe(1);
    expect(server.errors).toEqual([{ error: expect.any(ProtocolError), procedure: undefined }]);
  },
);

it("a server does not answer an answer", async () => {
  const { url } = await testServer({ echo });
  const strays = '{"jsonrpc":"2.0","id":1,"result":1}\n{"jsonrpc":"2.0","id":null,"error":{}}\n';
  expect(await exchange(url, strays + request(2, "echo", [3]))).toMatchObject([
    { id: 2, result: 3 },
  ]);
});
