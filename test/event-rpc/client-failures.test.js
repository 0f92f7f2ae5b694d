// Our client against servers that are slow, broken or gone.

import { Socket } from "node:net";
import { ConnectionError, ProtocolError, RemoteError, TimeoutError } from "evwasm/event-rpc";
import { describe, expect, it } from "vitest";
import { nextTurn } from "../support/loops.js";
import {
  connected,
  eventually,
  expectFailure,
  rejection,
  steppedLoop,
  testClient,
  testServer,
} from "./support/ends.js";
import { frame, header, negotiation, rawServer, scriptedServer } from "./support/raw.js";

const silence = () => {};
const writing = (bytes) => (_, socket) => void socket.write(bytes);

async function scriptedBox(answers, options) {
  const server = await scriptedServer(answers);
  const failures = [];
  const errorCb = (...args) => failures.push(args);
  const client = await connected(server, { errorCb, ...options });
  return { server, client, failures, box: await client.classes.Box.new() };
}

describe("connect()", () => {
  it("rejects where nothing listens", async () => {
    const { server, port } = await testServer();
    await server.stop();
    await expectFailure(connected({ port }), ConnectionError, `127.0.0.1:${port}`);
  });

  it("has one timeout for all of the handshake, and leaves nothing open", async () => {
    const { loop, pass } = steppedLoop();
    const server = await scriptedServer({ class_info_all: silence });
    const connecting = rejection(connected(server, { loop, timeout: 10 }));
    pass(9);
    await eventually(() => server.count("class_info_all")).toBe(1);
    pass(1);
    expect(await connecting).toBeInstanceOf(TimeoutError);
    await eventually(() => server.sockets[0].destroyed).toBe(true);
    expect(loop.stats().active).toBe(0);
  });

  it.each([0, 1])("is given up at disconnect(), with %i requests sent", async (sent) => {
    const server = await scriptedServer({ neg_formats_avail: silence });
    const client = testClient(server);
    const connecting = expectFailure(client.connect(), ConnectionError, "has disconnected");
    if (sent > 0) await eventually(() => server.requests.length).toBe(sent);
    await Promise.all([client.disconnect(), connecting]);
    await eventually(() => server.sockets.every((socket) => socket.destroyed)).toBe(true);
  });

  it("passes over formats that it does not know", async () => {
    const server = await scriptedServer({
      neg_formats_avail: () => negotiation(1, "NEW,JSON", ""),
    });
    expect((await connected(server)).messageFormat).toBe("JSON");
  });

  it.each([
    [{ neg_formats_avail: () => "hello" }, "does not answer like an Event::RPC server"],
    [{ neg_format_set: () => negotiation("", "No\n", "") }, /negotiation failed: No$/],
    [{ version: () => ({ ok: 1, version: "0.1", protocol: "0.90" }) }, "speaks protocol 0.90"],
    [{ version: () => ({ ok: 1 }) }, 'no valid "version"'],
    [{ class_info_all: () => ({ ok: 1, class_info_all: [] }) }, 'no valid "class_info_all"'],
  ])("rejects a bad handshake (%#)", async (answers, message) => {
    await expectFailure(connected(await scriptedServer(answers)), ProtocolError, message);
  });

  it("does not wait for the rest of another protocol's greeting", async () => {
    const server = await rawServer((socket) => socket.write("HTTP/1.1 400 Bad Request\r\n"));
    await expectFailure(connected(server), ProtocolError, "exceeds the limit of 4096 bytes");
  });

  it("takes a peer's names as nothing but names", async () => {
    const classes = '{"__proto__":{"new":"_constructor","__proto__":1,"constructor":1}}';
    const server = await scriptedServer({
      class_info_all: () => `{"ok":1,"class_info_all":${classes}}`,
    });
    const client = await connected(server);
    const [[name, Class]] = Object.entries(client.classes);
    expect([name, {}.new]).toEqual(["__proto__", undefined]);
    expect(await (await Class.new()).constructor()).toBe("Box=1");
  });
});

describe("on the wire", () => {
  it("a request waits for the answer to the one before (trap 1)", async () => {
    const { server, box } = await scriptedBox({ exec: silence });
    const [socket] = server.sockets;
    const calls = [box.get(), box.get()];
    box[Symbol.dispose]();
    for (const sent of [1, 2]) {
      await eventually(() => server.count("exec")).toBeGreaterThanOrEqual(sent);
      await nextTurn();
      expect([server.count("exec"), server.count("client_destroy")]).toEqual([sent, 0]);
      socket.write(frame({ ok: 1, rc: [sent] }));
    }
    expect(await Promise.all(calls)).toEqual([1, 2]);
    await eventually(() => server.count("client_destroy")).toBe(1);
  });

  it("a length never travels without its payload (trap 2)", async ({ onTestFinished }) => {
    const { box } = await scriptedBox();
    const { write } = Socket.prototype;
    const writes = [];
    Socket.prototype.write = function (chunk) {
      writes.push(Buffer.from(chunk));
      return write.call(this, chunk);
    };
    onTestFinished(() => {
      Socket.prototype.write = write;
    });
    await box.get("x".repeat(200_000));
    expect(writes[0].length).toBeGreaterThan(200_000);
    expect(writes[0].readUInt32BE()).toBe(writes[0].length - 4);
  });

  it("`ok` is judged by Perl's truth, and numbers may be strings (trap 4)", async () => {
    const { box } = await scriptedBox({
      version: () => ({ ok: "1", version: 1.1, protocol: 1 }),
      class_info_all: () => ({ ok: 1, class_info_all: { Box: { new: "_constructor", get: "1" } } }),
      exec: ({ params: [ok] }) => ({ ok, rc: ["Box=1"], msg: "false" }),
    });
    for (const ok of [1, "1", "0.0", true]) expect(await box.get(ok)).toBe("Box=1");
    for (const ok of [0, "0", "", null, false])
      await expectFailure(box.get(ok), RemoteError, "false");
  });
});

describe("a reply that cannot be read", () => {
  it.each([
    ["cut short", '{"ok":1,"rc":[', /./],
    ["too deep", `{"ok":1,"rc":${"[".repeat(100_000)}${"]".repeat(100_000)}}`, "maxDepth"],
    ["no hash", "[1]", "not a hash"],
    ["without results", '{"ok":1}', 'no valid "rc"'],
  ])("fails only its own call: %s", async (_, reply, message) => {
    const exec = ({ params }) => (params.length > 0 ? reply : { ok: 1, rc: ["fine"] });
    const { box, failures } = await scriptedBox({ exec });
    await expectFailure(box.get("bad"), ProtocolError, message);
    expect([await box.get(), failures]).toEqual(["fine", []]);
  });
});

describe("a connection that fails", () => {
  it.each([
    ["is closed", (_, socket) => void socket.end(), ConnectionError, "lost"],
    ["is reset", (_, socket) => void socket.resetAndDestroy(), ConnectionError, "ECONNRESET"],
    [
      "ends early",
      (_, socket) => void socket.end(header(9)),
      ConnectionError,
      "middle of a message",
    ],
    ["announces 4 GB", writing(header(2 ** 32 - 1)), ProtocolError, "exceeds the limit"],
  ])("rejects every call, and calls errorCb once, if it %s", async (_, exec, type, message) => {
    const { client, box, failures } = await scriptedBox({ exec });
    const [first, ...queued] = [box.get(), box.get(), client.classes.Box.new()];
    const [error] = await Promise.all([
      expectFailure(first, type, message),
      ...queued.map((call) => expectFailure(call, ConnectionError, message)),
    ]);
    await expectFailure(box.get(), ConnectionError, message);
    await client.release(box);
    await eventually(() => failures.length).toBe(1);
    expect(failures[0][0]).toBe(client);
    expect(failures[0][1]).toBe(error);
  });

  it("is reported even if the program disconnects as soon as a call rejects", async () => {
    const { client, box, failures } = await scriptedBox({ exec: writing(header(2 ** 32 - 1)) });
    await box.get().catch(() => client.disconnect());
    expect(failures).toHaveLength(1);
  });

  it("includes one that sends what nobody asked for", async () => {
    const { server, failures } = await scriptedBox();
    server.sockets[0].write(frame({ ok: 1, rc: [] }));
    await eventually(() => failures[0]?.[1].message).toMatch("nobody asked for");
  });

  it("sends what errorCb throws to the loop", async () => {
    const { loop, errors } = steppedLoop();
    const mistake = new Error("in the callback");
    const { server } = await scriptedBox({}, { loop, errorCb: () => Promise.reject(mistake) });
    server.sockets[0].end();
    await eventually(() => errors.length).toBe(1);
    expect(errors.pop().error).toBe(mistake);
  });
});

describe("callTimeout", () => {
  it("counts from when each call is sent, and not while idle", async () => {
    const { loop, pass } = steppedLoop();
    const { server, box } = await scriptedBox({ exec: silence }, { loop, callTimeout: 5 });
    pass(100);
    const [first, second, third] = [box.get(), box.get(), box.get()];
    pass(4);
    server.sockets[0].write(frame({ ok: 1, rc: [1] }));
    expect(await first).toBe(1);
    pass(4);
    server.sockets[0].write(frame({ ok: 1, rc: [2] }));
    expect(await second).toBe(2);
    const queued = box.get();
    pass(5);
    await Promise.all([
      expectFailure(third, TimeoutError, "no answer to Box->get within 5 s"),
      expectFailure(queued, ConnectionError, "no answer to Box->get"),
    ]);
    expect(loop.stats().active).toBe(0);
  });
});

describe("disconnect()", () => {
  it("rejects waiting calls at once, and is no failure", async () => {
    const { client, box, failures } = await scriptedBox({ exec: silence });
    const calls = [box.get(), box.get()].map((call) =>
      expectFailure(call, ConnectionError, "the client has disconnected"),
    );
    await Promise.all([client.disconnect(), client.disconnect(), ...calls]);
    expect(failures).toEqual([]);
  });

  it("waits for its releases no longer than `timeout`", async () => {
    const { loop, pass } = steppedLoop();
    const { server, client, box } = await scriptedBox({ client_destroy: silence }, { loop });
    const again = await box.self();
    const disconnecting = client.disconnect();
    await expectFailure(again.get(), ConnectionError, "the client has disconnected");
    await eventually(() => server.count("client_destroy")).toBe(1);
    pass(30);
    await disconnecting;
    await eventually(() => server.sockets[0].destroyed).toBe(true);
  });
});
