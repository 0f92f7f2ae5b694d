// Libraries that take a Node socket, on the duplex of a stream.

import { once } from "node:events";
import { Agent, createServer, request } from "node:http";
import { connect as connectSocket } from "node:net";
import { buffer, text } from "node:stream/consumers";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { ConnectionError, connect, serve } from "evwasm/rpc";
import { describe, expect, onTestFinished, test } from "vitest";
import { expectNoLeaks } from "../support/real-loops.js";
import { noise, noop } from "./suite/harness.js";

test("toDuplex names a wrong argument", () => {
  for (const value of [undefined, 3, {}])
    expect(() => os.toDuplex(value)).toThrow(/toDuplex: stream/);
});

describe.each([true, false])("with ioUring: %s", (ioUring) => {
  /** Hands each connection to `onConnection`. */
  function listen(onConnection) {
    expectNoLeaks();
    const loop = new EV.Loop({ autoRun: true, onError: EV.throwUncaught });
    const duplexOf = (fd) => os.toDuplex(loop.stream(fd, noop, { ioUring }));
    const listener = os.listen({ port: 0 });
    loop.io(listener, EV.READ, () => onConnection(duplexOf(os.accept(listener))));
    onTestFinished(() => {
      loop.destroy();
      os.close(listener);
    });
    const { host, port } = os.localAddress(listener);
    return { host, port, dial: () => duplexOf(os.connect({ port })) };
  }

  function httpServer(handler) {
    const server = createServer(handler);
    return { server, ...listen((duplex) => server.emit("connection", duplex)) };
  }

  async function post(options, body) {
    const [response] = await once(request({ ...options, method: "POST" }).end(body), "response");
    return { body: await buffer(response), peer: response.headers.peer };
  }

  function echo(incoming, response) {
    response.setHeader("peer", `${incoming.socket.remoteAddress}:${incoming.socket.remotePort}`);
    incoming.pipe(response);
  }

  test("an http server echoes small and large bodies on one connection", async () => {
    const { host, port } = httpServer(echo);
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    onTestFinished(() => agent.destroy());
    const peers = new Set();
    for (const size of [1, 3_000_000, 100]) {
      const { body, peer } = await post({ host, port, agent }, noise(size));
      expect(body.equals(noise(size))).toBe(true);
      peers.add(peer);
    }
    expect([...peers]).toEqual([expect.stringMatching(/^127\.0\.0\.1:\d+$/)]);
  });

  test("an http client works on one too", async () => {
    const { dial } = httpServer(echo);
    expect(`${(await post({ createConnection: dial }, "hello")).body}`).toBe("hello");
  });

  test("an http server answers pipelined requests, and refuses a bad one", async () => {
    const { host, port } = httpServer(({ url }, response) => response.end(url));
    const exchange = (requests) => text(connectSocket(port, host).end(requests));
    const get = (path) => `GET ${path} HTTP/1.1\r\nHost: x\r\n\r\n`;
    expect(await exchange(get("/one") + get("/two"))).toMatch(/200 OK.*\/one.*200 OK.*\/two$/s);
    expect(await exchange("nonsense\r\n\r\n")).toMatch(/^HTTP\/1.1 400/);
  });

  test("an http server's timeout drops a silent client", async () => {
    const { server, host, port } = httpServer(echo);
    server.timeout = 10;
    expect(await text(connectSocket(port, host))).toBe("");
  });

  test.each(["json", "cbor"])("evwasm/rpc makes calls and callbacks in %s", async (wire) => {
    const procedures = {
      repeat: (word, count, report) => report(word.repeat(count)),
      wait: () => new Promise(noop),
    };
    const accepted = [];
    const { dial } = listen(
      (duplex) => accepted.push(duplex) && serve(duplex, procedures, { wire }),
    );
    const client = await connect(dial(), { wire });
    const lengths = [1, 500_000, 3].map(
      (count) =>
        new Promise((resolve) => client.call("repeat", "ab", count, (all) => resolve(all.length))),
    );
    expect(await Promise.all(lengths)).toEqual([2, 1_000_000, 6]);

    const waiting = client.call("wait");
    accepted[0].destroy();
    await expect(waiting).rejects.toThrow(ConnectionError);
    await client.disconnect();
  });
});
