import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import * as net from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { describe, expect, it, onTestFinished } from "vitest";
import { testLoop } from "../support/loops.js";
import { closeAfterTest, fill, receive, send, testSocketpair } from "../support/sockets.js";

const O_NONBLOCK = 0o4000;
const O_CLOEXEC = 0o2000000;

function flagsOf(fd) {
  const [, octal] = readFileSync(`/proc/self/fdinfo/${fd}`, "utf8").match(/flags:\s*(\d+)/);
  return Number.parseInt(octal, 8) & (O_NONBLOCK | O_CLOEXEC);
}

function temporaryPath(name) {
  const folder = mkdtempSync(join(tmpdir(), "evwasm-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, name);
}

function readiness() {
  const { loop } = testLoop({ autoRun: true });
  return (fd, events) => new Promise((resolve) => loop.once(fd, events, undefined, resolve));
}

const systemError = (code, syscall) => expect.objectContaining({ code, syscall });

describe("descriptors", () => {
  it.each(["pipe", "socketpair"])("from %s() carry bytes without blocking", (make) => {
    const [reader, writer] = closeAfterTest(...os[make]());
    expect([reader, writer].map(flagsOf)).toEqual([O_NONBLOCK | O_CLOEXEC, O_NONBLOCK | O_CLOEXEC]);
    expect(os.read(reader, new Uint8Array(1))).toBe(-1);
    expect([send(writer, "héllo"), receive(reader)]).toEqual([6, "héllo"]);
    expect(fill(writer)).toBeGreaterThan(0);
    expect(os.write(writer, new Uint8Array(1 << 16))).toBe(-1);
  });

  it("read and write exactly the bytes of a view", () => {
    const [near, far] = testSocketpair();
    const target = new Uint8Array(5);
    os.write(near, new Uint16Array([0x0101, 0x0202, 0x0303, 0x0404]).subarray(1));
    expect(os.read(far, new DataView(target.buffer, 1, 3))).toBe(3);
    expect([...target]).toEqual([0, 2, 2, 3, 0]);
    expect([os.read(far, new Uint8Array(0)), os.write(far, new Uint8Array(0))]).toEqual([0, 0]);
  });

  it("switch between blocking and not", () => {
    const [fd] = testSocketpair();
    os.setNonBlocking(fd, false);
    expect(flagsOf(fd)).toBe(O_CLOEXEC);
    os.setNonBlocking(fd);
    expect(flagsOf(fd)).toBe(O_CLOEXEC | O_NONBLOCK);
  });

  it("throw EPIPE, and raise no fatal signal, when the reader has gone", () => {
    const [reader, writer] = os.pipe();
    closeAfterTest(writer);
    os.close(reader);
    expect(() => send(writer, "x")).toThrow(systemError("EPIPE", "write"));
  });

  it("throw Node's errors when they are bad", () => {
    const bad = 1_000_000;
    expect(() => receive(bad)).toThrow(expect.objectContaining({ code: "EBADF", errno: -9 }));
    expect(() => os.close(bad)).toThrow(systemError("EBADF", "close"));
    expect(() => os.accept(bad)).toThrow(systemError("EBADF", "accept"));
    expect(() => os.read(0, "text")).toThrow(/bytes must be/);
    expect(() => os.close(-1)).toThrow(/fd must be/);
  });
});

describe.each([
  ["IPv4", () => ({ host: "127.0.0.1", port: 0 })],
  ["IPv6", () => ({ host: "::1", port: 0 })],
  ["a Unix path", () => ({ path: temporaryPath("söcket") })],
  ["an abstract name", () => ({ path: `\0evwasm-${process.pid}` })],
])("sockets on %s", (_family, makeAddress) => {
  it("connect, accept and carry bytes", async () => {
    const ready = readiness();
    const wanted = makeAddress();
    const [listener] = closeAfterTest(os.listen(wanted));
    const address = os.localAddress(listener);
    expect(address).toEqual(wanted.path ? wanted : { ...wanted, port: expect.any(Number) });
    expect(os.accept(listener)).toBe(-1);

    const [client] = closeAfterTest(os.connect(address));
    await Promise.all([ready(client, EV.WRITE), ready(listener, EV.READ)]);
    os.finishConnect(client);
    const [accepted] = closeAfterTest(os.accept(listener));
    send(client, "hello");
    await ready(accepted, EV.READ);
    expect(receive(accepted)).toBe("hello");
    expect(os.peerAddress(client)).toEqual(address);
    expect(os.peerAddress(accepted)).toEqual(os.localAddress(client));
    expect([listener, client, accepted].map(flagsOf)).toEqual(
      Array(3).fill(O_NONBLOCK | O_CLOEXEC),
    );
  });

  it("refuse an address in use, and leak no descriptor", () => {
    const [listener] = closeAfterTest(os.listen(makeAddress()));
    const before = readdirSync("/proc/self/fd");
    expect(() => os.listen(os.localAddress(listener))).toThrow(systemError("EADDRINUSE", "bind"));
    expect(readdirSync("/proc/self/fd")).toEqual(before);
  });
});

describe("sockets", () => {
  it("serve a client from node:net, on loopback by default", async () => {
    const ready = readiness();
    const [listener] = closeAfterTest(os.listen({ port: 0 }));
    const { host, port } = os.localAddress(listener);
    const client = net.connect(port, host);
    await ready(listener, EV.READ);
    const accepted = os.accept(listener);
    send(accepted, "hello");
    os.close(accepted);
    expect([host, String(await once(client, "data"))]).toEqual(["127.0.0.1", "hello"]);
  });

  it("reach the abstract name of a server of node:net, however that pads it", async () => {
    const path = `\0evwasm-node-${process.pid}`;
    const server = net.createServer((socket) => socket.end("hello")).listen(path);
    onTestFinished(() => server.close());
    await once(server, "listening");
    const [client] = closeAfterTest(os.connect({ path }));
    await readiness()(client, EV.READ);
    expect(receive(client)).toBe("hello");
  });

  it("prefer an abstract name as it is to the same one padded", () => {
    const path = `\0evwasm-padded-${process.pid}`;
    const padded = path.padEnd(108, "\0");
    const peerOf = (address) => os.peerAddress(closeAfterTest(os.connect(address))[0]);
    expect(() => os.connect({ path })).toThrow(systemError("ECONNREFUSED", "connect"));
    closeAfterTest(os.listen({ path: padded }));
    expect(peerOf({ path })).toEqual({ path: padded });
    closeAfterTest(os.listen({ path }));
    expect([peerOf({ path }), peerOf({ path: padded })]).toEqual([{ path }, { path: padded }]);
    expect(() => os.listen({ path: `${padded}x` })).toThrow(/1 to 108 bytes/);
  });

  it("report a refused connection", async () => {
    const ready = readiness();
    const listener = os.listen({ port: 0 });
    const address = os.localAddress(listener);
    os.close(listener);
    const [client] = closeAfterTest(os.connect(address));
    await ready(client, EV.WRITE);
    expect(() => os.finishConnect(client)).toThrow(systemError("ECONNREFUSED", "connect"));
    const path = temporaryPath("absent");
    expect(() => os.connect({ path })).toThrow(systemError("ENOENT", "connect"));
  });

  it.each([
    [{ host: "localhost", port: 0 }, /host must be an IP address/],
    [{ host: "127.0.0.1\0x", port: 0 }, /host must be an IP address/],
    [{ port: 65_536 }, /port must be/],
    [{ port: "80" }, /port must be/],
    [{ path: "x".repeat(108) }, /path must be/],
    [{ path: "" }, /path must be/],
    [8080, /address must be/],
  ])("refuse the address %j", (address, message) => {
    expect(() => os.listen(address)).toThrow(message);
  });
});
