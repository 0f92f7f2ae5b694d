import { once } from "node:events";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { WebSocket } from "ws";
import { inProcess } from "../support/script.js";
import { drainingLoop, numberedChunks, webSocketPair, webSocketServer } from "./support.js";

describe("a MessagePort", () => {
  it("tells a message that is undefined from none", async () => {
    const { loop, log, until } = drainingLoop();
    const { port1, port2 } = new MessageChannel();
    for (const message of [undefined, null, { a: 1 }]) port2.postMessage(message);
    port2.close();
    const source = EV.pollable(port1);
    loop.io(source, EV.READ, () => source.readable && log.push(source.read()));
    await until(() => source.ended);
    expect(log).toEqual([undefined, null, { a: 1 }]);
  });

  it("has ended if it closed before it became a pollable", async () => {
    const { port1 } = new MessageChannel();
    port1.close();
    await once(port1, "close");
    expect(EV.pollable(port1).ended).toBe(true);
  });

  it("refuses what cannot be cloned, and goes on", async () => {
    const { drain } = drainingLoop();
    const { port1, port2 } = new MessageChannel();
    const sink = EV.pollable(port1);
    expect(() => sink.write(() => {})).toThrow(/could not be cloned/);
    expect(sink.write("next")).toBe(true);
    sink.close();
    expect((await drain(port2)).chunks).toEqual(["next"]);
  });
});

describe("a ws socket", () => {
  it("sends what was written before it opened, even if closed by then", async () => {
    const { drain } = drainingLoop();
    const { server, url } = await webSocketServer();
    const sink = EV.pollable(new WebSocket(url));
    expect([sink.write("text"), sink.write(Buffer.of(1))]).toEqual([false, false]);
    sink.close();
    const [far] = await once(server, "connection");
    expect(await drain(far)).toEqual({ chunks: ["text", Buffer.of(1)], errors: [], ended: true });
  });

  it("gives its last messages, and then an error, when the connection is cut", async () => {
    const { drain } = drainingLoop();
    const [near, far] = await webSocketPair();
    far.send("last", () => far.terminate());
    const errors = [{ message: expect.stringMatching(/connection failed/) }];
    expect(await drain(near)).toMatchObject({ chunks: ["last"], errors });
  });

  it("reports a refused handshake", async () => {
    const { drain } = drainingLoop();
    const { server, url } = await webSocketServer();
    server.shouldHandle = () => false;
    const { errors } = await drain(new WebSocket(url));
    expect(errors).toMatchObject([{ cause: { message: expect.stringMatching(/400/) } }]);
  });

  it("completes its closing handshake with many messages unread", async () => {
    const { idleFor } = drainingLoop();
    const [near, far] = await webSocketPair();
    const source = EV.pollable(near);
    for (const chunk of numberedChunks(100)) far.send(chunk);
    while (!near.isPaused) await idleFor(0.002);
    source.close();
    const [code] = await once(near, "close");
    expect(code).toBe(1005);
  });

  it("throws EPIPE after a close() that came before it opened", async () => {
    const { url } = await webSocketServer();
    const socket = new WebSocket(url);
    const sink = EV.pollable(socket);
    sink.close();
    await new Promise((resolve) => socket.on("close", resolve));
    expect(() => sink.write("x")).toThrow(expect.objectContaining({ code: "EPIPE" }));
  });
});

describe("the standard WebSocket", () => {
  /** Sends `COUNT` chunks as room allows, and reads up to the end. */
  async function client({ EV }) {
    const socket = EV.pollable(new globalThis.WebSocket(process.env.URL));
    const seen = { sent: 0, stalls: 0, inOrder: 0, texts: [], errors: 0 };
    EV.io(socket, EV.WRITE, (watcher) => {
      while (seen.sent < Number(process.env.COUNT)) {
        if (!socket.write(new Uint8Array(1 << 15).fill(seen.sent++))) return seen.stalls++;
      }
      watcher.stop();
    });
    EV.io(socket, EV.READ, (watcher) => {
      try {
        const message = socket.read();
        if (typeof message === "string") seen.texts.push(message);
        else if (message && new Uint8Array(message).at(-1) === seen.inOrder % 256) seen.inOrder++;
      } catch {
        seen.errors++;
      }
      if (socket.ended) watcher.stop();
    });
    await EV.run();
    return seen;
  }

  const runClient = (URL, COUNT) =>
    inProcess(client, { nodeFlags: ["--experimental-websocket"], env: { URL, COUNT } });

  it("carries megabytes both ways with back-pressure, and ends", async () => {
    const { server, url } = await webSocketServer();
    server.on("connection", (far) => {
      let count = 0;
      far.pause();
      setTimeout(() => far.resume(), 100);
      far.on("message", (message) => {
        far.send(message);
        if (++count === 300) far.send("bye", () => far.close());
      });
    });
    const seen = await runClient(url, "300");
    expect(seen).toMatchObject({ inOrder: 300, texts: ["bye"], errors: 0 });
    expect(seen.stalls).toBeGreaterThan(0);
  });

  it("gives its last message, and then an error, when the connection is cut", async () => {
    const { server, url } = await webSocketServer();
    server.on("connection", (far) => {
      far.send("last");
      far.ping();
      far.on("pong", () => far.terminate());
    });
    expect(await runClient(url, "0")).toMatchObject({ texts: ["last"], errors: 1 });
  });

  it("reports a refused handshake", async () => {
    const { server, url } = await webSocketServer();
    server.shouldHandle = () => false;
    expect(await runClient(url, "0")).toMatchObject({ texts: [], errors: 1 });
  });
});
