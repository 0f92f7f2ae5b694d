// Whatever the server refuses reaches someone, and no failed attempt leaves anything open.

import { ConnectionError } from "evwasm/cluster";
import { describe, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { runNode } from "../support/script.js";
import { NATS_SERVER } from "./support/nats-server.js";
import { expectFailure, gate, NEVER, until } from "./support/network.js";
import { startProxy, testServer } from "./support/proxy.js";
import { natsForTest, redirect, watchedNetwork } from "./support/watched-bus.js";

const SUBSCRIPTIONS_OF_A_HOST = 7;
const AT_THE_LIMIT = /NATS refused a subscription: maximum subscriptions exceeded/;
const GUEST = { user: "guest", pass: "secret" };
const ADMIN = { user: "admin", pass: "secret" };

const usersWith = (permissions = "") => `authorization { timeout: 100, users = [
  { user: admin, password: secret }
  { user: guest, password: secret, permissions: { ${permissions} } }
] }`;

const echo = (client, id = 1) => client.remoteCall("calc", id, "echo", "heard");

describeWith(NATS_SERVER, "natsBus", () => {
  describe("past max_subscriptions", () => {
    it("refuses the members that do not fit, and frees what they took", async () => {
      const { port } = await natsForTest(`max_subscriptions: ${SUBSCRIPTIONS_OF_A_HOST + 1}`);
      const net = watchedNetwork({ servers: (await startProxy(port, 0.003)).address });
      const bus = await net.bus();
      const [first] = await Promise.all([
        net.host({ id: 1 }, bus),
        expectFailure(net.host({ id: 2 }, bus), ConnectionError, AT_THE_LIMIT),
      ]);
      const client = await net.client({}, bus);
      await expectFailure(net.client({}, bus), ConnectionError, AT_THE_LIMIT);
      expect(await echo(client)).toBe("heard");

      await first.close();
      await net.host({ id: 2 }, bus);
      expect(await echo(client, 2)).toBe("heard");
    });

    it("fails no call of a client that shares the bus with a refused host", async () => {
      const { url } = await natsForTest(`max_subscriptions: ${SUBSCRIPTIONS_OF_A_HOST}`);
      const net = watchedNetwork({ servers: url });
      const bus = await net.bus();
      await net.client({}, bus);
      const waiting = echo(await net.client({}, bus));
      for (let room = SUBSCRIPTIONS_OF_A_HOST - 2; room > 0; room--) await net.client({}, bus);
      await expectFailure(net.host({ id: 1 }, bus), ConnectionError, AT_THE_LIMIT);
      await net.host({ id: 1 });
      expect(await waiting).toBe("heard");
    });

    it("at a reconnect, reports a host, and brings it back once there is room", async () => {
      const [roomy, tight] = await Promise.all([
        natsForTest(),
        natsForTest(`max_subscriptions: ${SUBSCRIPTIONS_OF_A_HOST}`),
      ]);
      const proxy = await startProxy(roomy.port);
      const net = watchedNetwork({ servers: proxy.address });
      const bus = await net.bus();
      const first = await net.host({ id: 1 }, bus);
      await net.host({ id: 2 }, bus);
      await redirect(proxy, tight.port, bus);
      await net.reported(AT_THE_LIMIT);
      await first.close();
      expect(await echo(await watchedNetwork({ servers: tight.url }).client(), 2)).toBe("heard");
    });
  });

  describe("without permission", () => {
    it("asks again for a host that was refused at one reconnect", async () => {
      const [open, strict] = await Promise.all([
        natsForTest(usersWith()),
        natsForTest(usersWith('subscribe: { deny: "evwasm.>" }')),
      ]);
      const proxy = await startProxy(open.port);
      const net = watchedNetwork({ servers: proxy.address, ...GUEST });
      const bus = await net.bus();
      await net.host({ id: 1 }, bus);
      await redirect(proxy, strict.port, bus);
      await net.reported(/Permissions Violation for Subscription/);
      await redirect(proxy, open.port, bus);
      const client = await watchedNetwork({ servers: open.url, ...ADMIN }).client();
      expect(await echo(client)).toBe("heard");
    });

    it("fails a client's calls while it may not hear replies, and then carries on", async () => {
      const server = await natsForTest(usersWith());
      const { method, reached } = gate();
      const methods = { method, echo: (params) => params };
      await watchedNetwork({ servers: server.url, ...ADMIN }).host({ id: 1, methods });
      const net = watchedNetwork({ servers: server.url, ...GUEST });
      const client = await net.client();
      const text = "Permissions Violation for Subscription";
      const failed = expectFailure(client.remoteCall("calc", 1, "method"), ConnectionError, text);
      await reached();

      await server.reload(usersWith('subscribe: { deny: "evwasm.>" }'));
      await failed;
      await expectFailure(echo(client), ConnectionError, text);
      await server.reload(usersWith());
      expect(await until(() => echo(client).catch(() => false))).toBe("heard");
      expect(net.errors).toHaveLength(1);
    });

    it.each([
      ["id", (client) => echo(client), /has not run/],
      ["id", (client) => client.remoteCallAsync("echo", null, 1), /has not run/],
      ["any", (client) => client.pickOneAndRemoteCall("calc", "echo"), /has not run/],
      ["host", (client) => echo(client), /host 1 is out of reach/],
      ["all", (client) => client.broadcast("echo", null, "calc", NEVER), /refused a message/],
      ["all", (client) => client.broadcastAsync("echo"), /refused a message/],
    ])("rejects what may not be sent to `%s` (%#)", async (kind, send, message) => {
      const { url } = await natsForTest(usersWith(`publish: { deny: "evwasm.*.${kind}.>" }`));
      await watchedNetwork({ servers: url, ...ADMIN }).host({ id: 1 });
      const client = await watchedNetwork({ servers: url, ...GUEST }).client();
      const error = await expectFailure(send(client), ConnectionError, message);
      expect(error.message).toContain(`Permissions Violation for Publish to "evwasm._.${kind}.`);
    });

    it("tells a host's bus that it may not answer", async () => {
      const { url } = await natsForTest(usersWith('publish: { deny: "evwasm.>" }'));
      const net = watchedNetwork({ servers: url, ...GUEST });
      await net.host();
      await (await watchedNetwork({ servers: url, ...ADMIN }).client()).broadcastAsync("echo");
      expect(await net.reported(/Publish to "evwasm._.reply/)).toBeInstanceOf(ConnectionError);
    });
  });

  describe("a connection", () => {
    it("past max_connections is refused in the server's words", async () => {
      const { url } = await natsForTest("max_connections: 1");
      const net = watchedNetwork({ servers: url });
      await net.bus();
      await expectFailure(net.bus(), ConnectionError, "maximum connections exceeded");
    });

    it("that the server ends for a long subject fails its calls with that reason", async () => {
      const { url } = await natsForTest("max_control_line: 256");
      const client = await watchedNetwork({ servers: url }).client();
      const call = client.remoteCall("x".repeat(200), 1, "echo");
      await expectFailure(call, ConnectionError, /is lost: maximum control line exceeded/);
    });

    it.each([
      ["nobody listens", { maxReconnectAttempts: 2 }, undefined, /failed: connection refused/],
      ["it may not try", { reconnect: false }, undefined, /has ended: the server closed it/],
      ["its login is refused", {}, "authorization { token: new }", /Authorization Violation/],
    ])("says why it gives up when %s", async (_when, options, newConfig, reason) => {
      const server = await natsForTest();
      const net = watchedNetwork({ servers: server.url, ...options });
      const bus = await net.bus();
      const client = await net.client({}, bus);
      const waiting = expectFailure(client.receive("box"), ConnectionError, reason);
      await (newConfig ? server.reload(newConfig) : server.stop());
      const error = await waiting;
      expect(await bus.closed).toBe(error);
      expect(net.errors.at(-1)).toBe(error);
    });

    it("has no reason to give after close()", async () => {
      const net = watchedNetwork({ servers: (await natsForTest()).url });
      const bus = await net.bus();
      await bus.close();
      expect([await bus.closed, net.errors]).toEqual([undefined, []]);
    });

    it("is given up after unanswered pings, even if the server reads nothing", async () => {
      const server = await natsForTest();
      const net = watchedNetwork({ servers: server.url, pingInterval: 0.05, maxPingOut: 5 });
      const bus = await net.bus();
      // On a slow machine it may be reconnecting already.
      const client = await until(() => net.client({}, bus).catch(() => false));
      server.signal("SIGSTOP");
      // More than the kernel's buffers hold.
      const params = new Uint8Array(1e6);
      const sends = Array.from({ length: 32 }, () => client.broadcastAsync("echo", params));
      await Promise.all(sends.map((send) => expectFailure(send, ConnectionError, "is lost")));
      server.signal("SIGCONT");
      await until(() => bus.connected);
    });
  });

  describe("leaves no socket open", () => {
    const GREETING = 'INFO {"version":"2.9.0","proto":1,"tls_available":true}\r\n';
    const silentAfter = (greeting) =>
      testServer((socket) => {
        socket.on("end", () => socket.end()).resume();
        socket.write(greeting);
      });

    it("after a timeout at any step of connecting, so the process can end", async () => {
      const steps = [
        ["", {}],
        ["", { tls: { handshakeFirst: true } }],
        [GREETING, { tls: {} }],
        [GREETING, { tls: null }],
      ];
      const attempts = [];
      for (const [greeting, options] of steps) {
        attempts.push({ servers: (await silentAfter(greeting)).address, timeout: 0.1, ...options });
      }
      const source = `
        import { natsBus } from "evwasm/cluster/nats";
        for (const options of ${JSON.stringify(attempts)}) {
          natsBus(options).catch((error) => console.log(error.message));
        }`;
      const { stdout } = await runNode(["--input-type=module", "-e", source]);
      expect(stdout.trim().split("\n")).toEqual(
        steps.map(() => expect.stringMatching(/^cannot connect to NATS at .*: timeout$/)),
      );
    });

    it("when it is closed in the middle of reconnecting", async () => {
      const [server, silent] = await Promise.all([natsForTest(), silentAfter("")]);
      const proxy = await startProxy(server.port);
      const bus = await watchedNetwork({ servers: proxy.address }).bus();
      await redirect(proxy, silent.port, bus);
      await until(() => silent.sockets.size === 1);
      await bus.close();
      await until(() => silent.sockets.size === 0);
      expect(silent.accepted()).toBe(1);
    });
  });
});
