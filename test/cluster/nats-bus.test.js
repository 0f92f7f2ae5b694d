import { cpSync } from "node:fs";
import { join } from "node:path";
import { ConnectionError, ProtocolError, RemoteError, TimeoutError } from "evwasm/cluster";
import { natsBus } from "evwasm/cluster/nats";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { makeCertificates, OPENSSL } from "../support/certificates.js";
import { describeWith } from "../support/describe-with.js";
import { temporaryFolder } from "../support/processes.js";
import { PROJECT_ROOT, runNode } from "../support/script.js";
import { NATS_SERVER, startNats } from "./support/nats-server.js";
import { expectFailure, METHODS, network, steppedLoop, until } from "./support/network.js";

const CONFIG = `
  max_payload: 1024
  authorization { users = [
    { user: admin, password: secret }
    { user: guest, password: secret,
      permissions: { publish: "evwasm.open.>", subscribe: "evwasm.open.>" } }
  ] }`;

describeWith(NATS_SERVER, "natsBus", () => {
  let server;
  beforeAll(async () => {
    server = await startNats({ config: CONFIG });
  });
  afterAll(() => server.stop());
  const as = (user, options) =>
    network(() =>
      natsBus({ servers: [server.url], user, pass: "secret", timeout: 100, ...options }),
    );

  it("is refused without the password, and keeps an address's credentials out of the error", async () => {
    await expectFailure(as("admin", { pass: "wrong" }).bus(), ConnectionError, /Authorization/);
    const servers = `nats://admin:hunter2@127.0.0.1:${server.port}`;
    const text = `cannot connect to NATS at 127.0.0.1:${server.port}: `;
    const error = await expectFailure(natsBus({ servers }), ConnectionError, text);
    expect(error.message).not.toContain("hunter2");
  });

  it("confines a user to one network mask with one permission", async () => {
    const complaints = [];
    const net = as("guest", { onError: (error) => complaints.push(error.message) });
    await net.host({ id: 1, networkMask: "open" });
    const client = await net.client({ networkMask: "open" });
    expect(await client.remoteCall("calc", 1, "echo", "allowed")).toBe("allowed");
    expect(complaints).toEqual([]);

    const text = /NATS refused a subscription: Permissions Violation/;
    await expectFailure(net.host({ networkMask: "closed" }), ConnectionError, text);
    await expectFailure(net.client({ networkMask: "closed" }), ConnectionError, text);
    expect(await until(() => complaints[0])).toMatch(/Permissions Violation/);
  });

  it("names max_payload for a call, a result or a failure that the server would refuse", async () => {
    const net = as("admin");
    const big = "x".repeat(1024);
    await net.host({
      id: 1,
      methods: { ...METHODS, big: () => big, long: () => METHODS.fail(big) },
    });
    const client = await net.client();
    const call = (...args) => client.remoteCall("calc", 1, ...args);
    await expectFailure(call("echo", big), ProtocolError, "max_payload of 1024 bytes");
    await expectFailure(call("big"), RemoteError, "max_payload of 1024 bytes");
    await expectFailure(call("long"), RemoteError, /^x+ \(.*max_payload of 1024 bytes\)$/);
    expect(await call("echo", big.slice(19))).toBe(big.slice(19));
  });

  it("holds a sender back while the server does not read, and can still be closed", async () => {
    const { loop, pass, drive } = steppedLoop();
    const net = as("admin", { loop });
    const bus = await net.bus();
    const client = await net.client({ maxCalls: 1 }, bus);
    server.signal("SIGSTOP");
    onTestFinished(() => server.signal("SIGCONT"));

    const sent = client.broadcastAsync("echo");
    const refused = client.broadcastAsync("echo");
    pass(101);
    await Promise.all([
      expectFailure(refused, ProtocolError, "maxCalls"),
      expectFailure(sent, TimeoutError, "the NATS server did not answer within 100 s"),
    ]);
    const closed = bus.close();
    pass(101);
    await drive(closed);
  });

  it("closes its hosts and clients once it has given up reconnecting", async () => {
    const own = await startNats();
    onTestFinished(() => own.stop());
    const options = { maxReconnectAttempts: 1, reconnectTimeWait: 0.01, timeout: 100 };
    const net = network(() => natsBus({ servers: own.url, ...options, onError() {} }));
    const host = await net.host();
    const client = await net.client();
    const waiting = expectFailure(client.receive("box"), ConnectionError, "NATS has ended");
    await own.stop();
    await Promise.all([host.closed, waiting]);
  });
});

describeWith([...NATS_SERVER, ...OPENSSL], "natsBus over TLS", () => {
  it("trusts the server only with its authority's certificate", async () => {
    const certificates = makeCertificates();
    onTestFinished(certificates.remove);
    const { certFile, keyFile } = certificates.server;
    const config = `tls { cert_file: "${certFile}", key_file: "${keyFile}", timeout: 100 }`;
    const server = await startNats({ config });
    onTestFinished(() => server.stop());
    const connect = (tls) => natsBus({ servers: server.url, timeout: 100, tls });

    await expectFailure(connect({}), ConnectionError, /certificate/);
    const net = network(() => connect({ ca: certificates.ca }));
    await net.host({ id: 1 });
    expect(await (await net.client()).remoteCall("calc", 1, "echo", "private")).toBe("private");
  });
});

// The bad options are tried here too: with no NATS client, not even a broken check could connect.
describe("without @nats-io/transport-node", () => {
  it("imports, checks its options, and then says what to install", async () => {
    const folder = temporaryFolder();
    for (const name of ["dist", "package.json"]) {
      cpSync(join(PROJECT_ROOT, name), join(folder, name), { recursive: true });
    }
    const servers = "nats://127.0.0.1:0";
    const attempts = [
      [
        { servers },
        /^natsBus: cannot load .*Cannot find.* Run: npm install @nats-io\/transport-node$/,
      ],
      [null, /^natsBus: options must be/],
      [{}, /^natsBus: servers must be/],
      [{ servers: [] }, /^natsBus: servers must be/],
      [{ servers: " " }, /^natsBus: a server must be/],
      [{ servers: [4] }, /^natsBus: a server must be/],
      [{ servers, timeout: 0 }, /^natsBus: timeout must be/],
      [{ servers, pingInterval: "1" }, /^natsBus: pingInterval must be/],
      [{ servers, maxReconnectAttempts: -1 }, /^natsBus: maxReconnectAttempts must be/],
      [{ servers, onError: 1 }, /^natsBus: onError must be/],
    ];
    const source = `
      const { natsBus } = await import(${JSON.stringify(join(folder, "dist/cluster-nats.js"))});
      for (const options of ${JSON.stringify(attempts.map(([options]) => options))}) {
        await natsBus(options).catch((error) => console.log(error.message));
      }`;
    const { stdout } = await runNode(["--input-type=module", "-e", source]);
    expect(stdout.trim().split("\n")).toEqual(
      attempts.map(([, text]) => expect.stringMatching(text)),
    );
  });
});
