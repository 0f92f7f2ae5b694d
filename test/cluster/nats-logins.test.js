// A login goes only where the program has said, and into no error.

import { inspect } from "node:util";
import { ConnectionError } from "evwasm/cluster";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { makeCertificates, OPENSSL } from "../support/certificates.js";
import { describeWith } from "../support/describe-with.js";
import { NATS_SERVER, startNats } from "./support/nats-server.js";
import { expectFailure, until } from "./support/network.js";
import { startProxy, testServer } from "./support/proxy.js";
import { natsForTest, redirect, watchedNetwork } from "./support/watched-bus.js";

/** It starts as a port would, and has every sign that means something in an address. */
const SECRET = "madeupword";
const PASS = `12${SECRET}:/@,?#é`;
const LOGIN = { user: "shop", pass: PASS };
const IN_ADDRESS = `shop:${encodeURIComponent(PASS)}@`;
const USERS = `authorization { user: shop, password: "${PASS}", timeout: 100 }`;

const connect = (options) => watchedNetwork(options).bus();
const logged = (value) => inspect(value, { depth: null, showHidden: true });

async function expectRefusal(options, kind, message) {
  const error = await expectFailure(connect(options), kind, message);
  expect(logged(error)).not.toContain(SECRET);
}

describeWith([...NATS_SERVER, ...OPENSSL], "natsBus", () => {
  let certificates;
  let plain;
  let secure;
  const tlsWith = ({ certFile, keyFile }) =>
    `${USERS}\ntls { cert_file: "${certFile}", key_file: "${keyFile}", timeout: 100 }`;
  beforeAll(async () => {
    certificates = makeCertificates();
    const configs = [USERS, tlsWith(certificates.server)];
    [plain, secure] = await Promise.all(configs.map((config) => startNats({ config })));
  });
  afterAll(() => Promise.all([plain.stop(), secure.stop(), certificates.remove()]));

  describe("a login in the address", () => {
    it.each([
      ["percent-encoded", `nats://${IN_ADDRESS}`],
      ["as it is", `nats://shop:${PASS}@`],
      ["without a scheme", IN_ADDRESS],
    ])("is used: %s", async (_how, start) => {
      const bus = await connect({ servers: `${start}127.0.0.1:${plain.port}` });
      expect(bus.connected).toBe(true);
      expect(logged(bus)).not.toContain(SECRET);
    });

    it("is a token if it has no password", async () => {
      const { port } = await natsForTest(`authorization { token: ${SECRET} }`);
      const bus = await connect({ servers: `nats://${SECRET}@127.0.0.1:${port}` });
      expect(bus.connected).toBe(true);
    });

    it("gives way to the options", async () => {
      const at = `@127.0.0.1:${plain.port}`;
      const buses = [
        await connect({ servers: `nats://old:wrong${at}`, ...LOGIN }),
        await connect({ servers: `nats://shop${at}`, pass: PASS }),
      ];
      expect(buses.map(({ connected }) => connected)).toEqual([true, true]);
    });

    it("is in no error", async () => {
      const host = `127.0.0.1:${plain.port}`;
      for (const [servers, kind, message] of [
        [`nats://shop:${SECRET}@${host}`, ConnectionError, `at ${host}: Authorization Violation`],
        [`nats://shop:${SECRET}`, RangeError, "address 1 must be"],
        [`nats://shop:${SECRET}@127.0.0.1:99999`, RangeError, "at most 65535"],
        [`nats://shop:${SECRET}@`, RangeError, "address 1 must be"],
        [`nats://shop:${SECRET}%@${host}`, RangeError, "percent-encoded"],
        [`tls:/shop:${SECRET}@${host}`, RangeError, "address 1 must be"],
        [[host, `tsl://shop:${SECRET}@${host}`], RangeError, "address 2 must have the scheme"],
        [`nats://a:${SECRET}@${host}, nats://b:${SECRET}@${host}`, RangeError, "different logins"],
        [new URL(`nats://shop:${SECRET}@${host}`), TypeError, "servers must be"],
      ]) {
        await expectRefusal({ servers }, kind, message);
      }
      await expectRefusal({ servers: host, ...LOGIN, debug: true }, RangeError, "print the login");
    });
  });

  describe("TLS", () => {
    it.each([
      ["a tls:// address", (at) => ({ servers: `tls://${at}`, ...LOGIN })],
      ["one in capitals, with the login", (at) => ({ servers: ` TLS://${IN_ADDRESS}${at}` })],
      ["one among others", (at) => ({ servers: [at, `tls://${at}`], ...LOGIN })],
      ["tls: {}", (at) => ({ servers: at, tls: {}, ...LOGIN })],
      ["tls: true", (at) => ({ servers: at, tls: true, ...LOGIN })],
    ])("is a condition with %s", async (_what, optionsFor) => {
      const proxy = await startProxy(plain.port);
      await expectRefusal(optionsFor(proxy.address), ConnectionError, "does not support 'tls'");
      expect(proxy.sent).toBe("");
    });

    it.each([
      [{ tsl: {} }, TypeError, 'no option "tsl"; did you mean "tls"?'],
      [{ TLS: {} }, TypeError, 'no option "TLS"'],
      [{ ssl: true }, TypeError, 'no option "ssl"'],
      [{ caFile: "ca.pem" }, TypeError, 'no option "caFile"'],
      [{ tls: "" }, TypeError, "tls must be an object"],
    ])("is not lost to a slip such as %j", async (slip, kind, message) => {
      const proxy = await startProxy(plain.port);
      for (const login of [{ servers: IN_ADDRESS + proxy.address }, LOGIN, { token: SECRET }]) {
        await expectRefusal({ servers: proxy.address, ...login, ...slip }, kind, message);
      }
      expect(proxy.sent).toBe("");
    });

    it("cannot be turned off for a tls:// address", async () => {
      const servers = `tls://${IN_ADDRESS}127.0.0.1:${plain.port}`;
      await expectRefusal({ servers, tls: null }, RangeError, "an object for a tls:// address");
    });

    it("is not skipped for a server that offers it in odd words", async () => {
      let sent = "";
      const { address, sockets } = await testServer((socket) => {
        socket.on("end", () => socket.end());
        socket.on("data", (text) => {
          sent += text;
          socket.end();
        });
        socket.write('INFO {"version":"2.9.0","proto":1,"tls_available":1}\r\n');
      });
      const servers = `tls://${IN_ADDRESS}${address}`;
      await expectRefusal({ servers }, ConnectionError, "TLS");
      await until(() => sockets.size === 0);
      expect(sent).not.toContain(SECRET);
    });

    it.each(["stranger", "misnamed", "localhostOnly"])(
      "refuses the certificate %s",
      async (name) => {
        const { port } = await natsForTest(tlsWith(certificates[name]));
        const options = { servers: `tls://${IN_ADDRESS}127.0.0.1:${port}` };
        await expectRefusal({ ...options, tls: { ca: certificates.ca } }, ConnectionError, /cert/);
      },
    );

    it("checks a server's name, and not the address that it resolves to", async () => {
      const { port } = await natsForTest(tlsWith(certificates.localhostOnly));
      const servers = `tls://${IN_ADDRESS}localhost:${port}`;
      const bus = await connect({ servers, tls: { caFile: certificates.caFile } });
      expect(bus.connected).toBe(true);
    });

    it.each(["end", "resetAndDestroy"])(
      "fails at once if the server hangs up with %s() before the handshake",
      async (hangUp) => {
        const { address } = await testServer((socket) => {
          socket.write('INFO {"version":"2.9.0","proto":1,"tls_required":true}\r\n');
          // The greeting has been read by then, and the file has not.
          setImmediate(() => setImmediate(() => socket[hangUp]()));
        });
        const options = { servers: address, ...LOGIN, tls: { caFile: certificates.caFile } };
        await expectRefusal(options, ConnectionError, "cannot connect to NATS");
      },
    );

    it("stays a condition when it reconnects, and says so once", async () => {
      const proxy = await startProxy(secure.port);
      const servers = `tls://${IN_ADDRESS}${proxy.address}`;
      const net = watchedNetwork({ servers, tls: { ca: certificates.ca } });
      const bus = await net.bus();
      await net.host({ id: 1 }, bus);
      const client = await net.client({}, bus);

      await redirect(proxy, plain.port, bus);
      const attempts = proxy.accepted();
      await until(() => proxy.accepted() > attempts + 3);
      const call = () => client.remoteCall("calc", 1, "echo", SECRET);
      await expectFailure(call(), ConnectionError, /is lost: .*does not support 'tls'/);

      proxy.target = secure.port;
      await until(() => bus.connected);
      expect(await call()).toBe(SECRET);
      expect(net.errors.map(({ message }) => message)).toEqual([
        "cannot connect to NATS: server does not support 'tls'",
      ]);
      expect(proxy.sent + logged(net.errors)).not.toContain(SECRET);
    });
  });
});
