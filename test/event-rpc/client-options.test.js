import { ConnectionError, EventRpcClient, ProtocolError } from "evwasm/event-rpc";
import { describe, expect, it } from "vitest";
import { nextTurn } from "../support/loops.js";
import { inProcess } from "../support/script.js";
import {
  connected,
  eventually,
  expectFailure,
  probing,
  testClient,
  testServer,
} from "./support/ends.js";

describe("options", () => {
  it.each([
    [{ port: "80" }, TypeError, 'port must be an integer from 1 to 65535, got "80"'],
    [{ host: "" }, RangeError, "host must be a string with something in it"],
    [{ timeout: 0 }, RangeError, "timeout must be more than zero seconds, or Infinity, got 0"],
    [{ classes: "Box" }, TypeError, "classes must be an array"],
    [{ classMap: new Map() }, TypeError, "classMap must be a plain object"],
    [{ messageFormats: ["XML"] }, RangeError, 'messageFormats[0] must be one of "SERL", "CBOR"'],
    [{ messageFormats: ["STOR"], insecureMsgFmtOk: false }, RangeError, "leave no format"],
    [{ maxPacketSize: 2 ** 32 + 1 }, RangeError, "maxPacketSize must be an integer from 1 to"],
    [{ bytes: "utf-16" }, RangeError, "EventRpcClient: bytes must be"],
    [{ ssl_ca_file: "ca.crt" }, TypeError, 'there is no option "ssl_ca_file"'],
  ])("refuses %o", (options, type, message) => {
    expect(() => new EventRpcClient(options)).toThrow(type);
    expect(() => new EventRpcClient(options)).toThrow(message);
  });

  it("can be read, and have the manual's defaults", () => {
    expect(new EventRpcClient({ server: "localhost", classes: ["Box"] })).toMatchObject({
      host: "localhost",
      classList: ["Box"],
      insecureMsgFmtOk: true,
      maxPacketSize: 2 ** 31,
      connected: false,
      serverVersion: undefined,
    });
  });

  it("can be set before connect() and after its end, but not between", async () => {
    const { port } = await testServer();
    const client = new EventRpcClient();
    await expectFailure(client.connect(), TypeError, "connect: host must be");
    expect(() => Object.assign(client, { port: -1 })).toThrow("port must be an integer");
    Object.assign(client, { host: "127.0.0.1", port, classList: ["Lid"] });

    const connecting = client.connect();
    expect(() => Object.assign(client, { port: 1 })).toThrow("port cannot change after connect()");
    await connecting;
    expect(() => Object.assign(client, { ssl: true })).toThrow("ssl cannot change");
    expect(Object.keys(client.classes)).toEqual(["Lid"]);

    await client.disconnect();
    client.timeout = 1;
    expect(client.timeout).toBe(1);
  });

  it("prefers formats in the order given", async () => {
    const server = await testServer({ messageFormats: ["SERL", "CBOR", "JSON"] });
    const client = await connected(server, { messageFormats: ["STOR", "JSON", "SERL"] });
    expect(client.messageFormat).toBe("JSON");
  });
});

describe("maxPacketSize", () => {
  it("may change at any time, and an oversized request is never sent", async () => {
    const client = await connected(await testServer(), { maxPacketSize: 1000 });
    const box = await client.classes.Box.new("a");
    const large = "x".repeat(2000);
    await expectFailure(box.echo(large), ProtocolError, "limit of 1000 bytes");
    client.maxPacketSize = 2 ** 32;
    expect(await box.echo(large)).toBe(large);
  });

  it("ends the connection at an oversized reply", async () => {
    const client = await connected(await testServer());
    const box = await client.classes.Box.new("x".repeat(2000));
    client.maxPacketSize = 1000;
    await expectFailure(box.get(), ProtocolError, "exceeds the limit of 1000 bytes");
    expect(client.connected).toBe(false);
  });
});

describe("a client's life", () => {
  it("has no classes before connect(), and only one connection", async () => {
    const client = testClient(await testServer());
    expect(() => client.classes).toThrow("Await connect() first");
    await client.connect();
    await expectFailure(client.connect(), Error, "connected already");
    expect(client.connected).toBe(true);
  });

  it("can go on with a new connection, but without the old objects", async () => {
    const client = await connected(await testServer());
    const old = await client.classes.Box.new("old");
    await client[Symbol.asyncDispose]();
    await client.connect();
    await expectFailure(old.get(), ConnectionError, "the client has disconnected");
    expect(await (await client.classes.Box.new("new")).get()).toBe("new");
  });

  it("sends arguments as they were when the call was made", async () => {
    const box = await (await connected(await testServer())).classes.Box.new();
    const list = [1];
    const calls = [box.echo(list), box.echo(list)];
    list.push(2);
    expect(await Promise.all(calls)).toEqual([[1], [1]]);
  });

  it("checks the arguments of callList and release", async () => {
    const client = await connected(await testServer());
    const box = await client.classes.Box.new();
    await expectFailure(client.callList({}, "get"), TypeError, "object must be a remote object");
    await expectFailure(client.callList(box, 1), TypeError, "method must be a string");
    await expectFailure(client.release("Box=1"), TypeError, "object must be a remote object");
  });

  it("ends when the client and its objects are dropped, and not before", async () => {
    const { server, port } = await testServer();
    async function newBox(value) {
      const client = new EventRpcClient({ host: "127.0.0.1", port, errorCb: () => client });
      await client.connect();
      return client.classes.Box.new(value);
    }
    const kept = await newBox("kept");
    await newBox("dropped").then(() => {});
    await eventually(() => {
      globalThis.gc();
      return server.clientsConnected;
    }).toBe(1);
    expect(await kept.get()).toBe("kept");
  });

  it("lasts while a call waits, even if the program keeps only its promise", async () => {
    let answer;
    const classes = probing(() => new Promise((resolve) => (answer = resolve)));
    const { server, port } = await testServer({ classes });
    async function ask() {
      const client = new EventRpcClient({ host: "127.0.0.1", port });
      await client.connect();
      return (await client.classes.Probe.new()).data();
    }
    const outcome = ask().catch((error) => error);
    await eventually(() => answer).toBeDefined();
    for (let round = 0; round < 5; round++) {
      globalThis.gc();
      await nextTurn();
    }
    answer("late");
    expect(await outcome).toBe("late");
    await eventually(() => {
      globalThis.gc();
      return server.clientsConnected;
    }).toBe(0);
  });

  it("keeps the process alive for a call, but not when idle", async () => {
    const { port } = await testServer();
    const main = async ({ load }) => {
      const { EventRpcClient } = await load("evwasm/event-rpc");
      const port = Number(process.env.PORT);
      globalThis.client = new EventRpcClient({ host: "127.0.0.1", port, callTimeout: 1000 });
      await globalThis.client.connect();
      return (await globalThis.client.classes.Box.new("a")).get();
    };
    expect(await inProcess(main, { env: { PORT: port } })).toBe("a");
  });
});
