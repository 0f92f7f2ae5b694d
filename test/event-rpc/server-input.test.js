// What our server does with strangers, and with clients that break the rules.

import { crypt, RemoteError, TimeoutError } from "evwasm/event-rpc";
import { describe, expect, it } from "vitest";
import { nextTurn } from "../support/loops.js";
import {
  connected,
  eventually,
  expectFailure,
  probing,
  steppedLoop,
  testServer,
} from "./support/ends.js";
import { frame, header, hex, negotiation, rawClient } from "./support/raw.js";

const pass = crypt("fred", "secret");
const authPasswords = { fred: pass };
const LOGIN = { cmd: "auth", user: "fred", pass };

/** `errors` gets the error of each connection that ends with one. */
async function watchedServer(options) {
  const errors = [];
  const connectionHook = ({ error }) => error && errors.push(error);
  return { ...(await testServer({ connectionHook, ...options })), errors };
}

describe("negotiation", () => {
  it("offers the allowed formats, and lets a refused client try again", async () => {
    const raw = await rawClient(await testServer({ insecureMsgFmtOk: false }));
    const choose = (format) => raw.ask(negotiation("", format, "neg_format_set"));
    const offer = await raw.ask(negotiation("", "", "neg_formats_avail"));
    expect(offer).toBe(negotiation(1, "SERL,CBOR,JSON", ""));
    expect(await choose("STOR")).toBe(negotiation("", "Server rejected format 'STOR'", ""));
    expect(await choose("JSON")).toBe(negotiation(1, "", ""));
    expect((await raw.askJson({ cmd: "zip" })).msg).toBe("Unknown request command 'zip'");
  });

  it.each([
    [frame("hello"), "neither a format negotiation nor Storable"],
    [frame(""), "neither a format negotiation nor Storable"],
    ["GET / HTTP/1.1\r\n\r\n", "exceeds limit of 4096 bytes"],
  ])("ends with a reason for another protocol (%#)", async (opening, reason) => {
    const raw = await rawClient(await testServer());
    raw.socket.write(opening);
    expect([await raw.read(), await raw.read()]).toEqual([
      expect.stringContaining(reason),
      undefined,
    ]);
  });
});

describe("the login", () => {
  it("comes before everything but `version`, and may be retried", async () => {
    const raw = await rawClient(await testServer({ authPasswords }), "JSON");
    expect((await raw.askJson({ cmd: "version" })).ok).toBe(1);
    expect((await raw.askJson({ ...LOGIN, pass: "guess" })).msg).toBe("Illegal credentials");
    for (const cmd of [
      "new",
      "exec",
      "classes_list",
      "class_info",
      "class_info_all",
      "client_destroy",
    ]) {
      expect(await raw.askJson({ cmd })).toEqual({ ok: 0, msg: "Authorization required" });
    }
    expect((await raw.askJson(LOGIN)).ok).toBe(1);
    expect((await raw.askJson({ cmd: "classes_list" })).ok).toBe(1);
  });

  it("refuses unknown users and odd credentials alike (trap 6)", async () => {
    const raw = await rawClient(await testServer({ authPasswords }), "JSON");
    for (const credentials of [
      { user: "nobody", pass: "" },
      { user: "nobody", pass },
      { user: "nobody" },
      { user: "__proto__", pass: "[object Object]" },
      { user: "fred", pass: pass.slice(0, -1) },
      { user: "fred", pass: [pass] },
      { user: ["fred"], pass },
      {},
    ]) {
      const reply = await raw.askJson({ cmd: "auth", ...credentials });
      expect(reply).toEqual({ ok: 0, msg: "Illegal credentials" });
    }
  });

  it("can be left to a function, of which only `true` lets a client in", async () => {
    const { loop, errors } = steppedLoop();
    async function checkCredentials(user, hash) {
      if (user === "broken") throw new Error("the database is down");
      return user === "fred" ? hash === pass : "truthy";
    }
    const classes = probing(() => served.server.activeConnection.authUser);
    const served = await testServer({ loop, checkCredentials, classes });
    for (const authUser of ["broken", "nobody"]) {
      await expectFailure(connected(served, { authUser }), RemoteError, /^Illegal credentials$/);
    }
    expect(errors.pop().error.message).toBe("the database is down");
    const client = await connected(served, { authUser: "fred", authPass: pass });
    expect(await (await client.classes.Probe.new()).data()).toBe("fred");
  });

  it("is what lifts the limit on a frame's size", async () => {
    const served = await testServer({ authPasswords });
    const [stranger, user] = [await rawClient(served, "JSON"), await rawClient(served, "JSON")];
    await stranger.ask({ ...LOGIN, pass: "guess" });
    stranger.socket.write(header(4097));
    expect(await stranger.read()).toMatch("exceeds limit of 4096 bytes before login");
    expect(await stranger.read()).toBeUndefined();

    await user.ask(LOGIN);
    expect((await user.askJson({ cmd: "version", padding: "x".repeat(5000) })).ok).toBe(1);
  });

  it("must come in time, however busy the client is", async () => {
    const { loop, pass: elapse } = steppedLoop();
    const served = await watchedServer({ loop, authPasswords, loginTimeout: 3 });
    const silent = await rawClient(served);
    const [busy, user] = [await rawClient(served, "JSON"), await rawClient(served, "JSON")];
    elapse(2);
    expect((await busy.askJson({ cmd: "version" })).ok).toBe(1);
    await user.ask(LOGIN);
    elapse(1);
    expect([await silent.read(), await busy.read()]).toEqual([undefined, undefined]);
    await eventually(() => served.errors).toEqual([
      expect.any(TimeoutError),
      expect.any(TimeoutError),
    ]);
    elapse(1000);
    expect((await user.askJson({ cmd: "classes_list" })).ok).toBe(1);
  });
});

describe("a bad message", () => {
  const SEREAL = "3df3726c 05 00";
  const STORABLE = "050b";

  /** A list of lists, each of which refers twice to the one before: 2^30 values, if copied. */
  function multiplying() {
    const body = [0x28, 0x2b, 31, 0x28, 0xab, 0x00];
    let previous = 5;
    for (let level = 0; level < 30; level++) {
      const reference = [0x29, (previous & 0x7f) | 0x80, previous >> 7];
      previous = body.length + 2;
      body.push(0x28, 0xab, 0x02, ...reference, ...reference);
    }
    return Buffer.concat([hex(SEREAL), Buffer.from(body)]);
  }

  it.each([
    ["SERL", "multiplies itself", multiplying(), "maxRepeatedBytes"],
    ["SERL", "is too deep", hex(`${SEREAL} ${"41".repeat(100_000)} 01`), "maxDepth"],
    ["CBOR", "is too deep", hex(`${"81".repeat(100_000)} 01`), "maxDepth"],
    ["JSON", "is too deep", "[".repeat(100_000), "maxDepth"],
    ["STOR", "is too deep", hex(`${STORABLE} ${"02 00000001 04".repeat(20_000)} 05`), "maxDepth"],
    ["SERL", "promises too much", hex(`${SEREAL} 28 2b ffffffff0f`), "Unexpected error"],
    ["CBOR", "promises too much", hex("9a ffffffff"), "Unexpected error"],
    ["STOR", "promises too much", hex(`${STORABLE} 02 7fffffff`), "Unexpected error"],
    ["JSON", "is cut short", '{"cmd":"ver', "Unexpected error"],
    ["JSON", "is no hash", "[]", "A request must be a hash"],
    ["JSON", "has bad params", { cmd: "new", method: "Box::new", params: 1 }, "must be an array"],
  ])("in %s that %s gets an error, and everyone goes on", async (format, _, message, reason) => {
    const served = await testServer();
    const box = await (await connected(served)).classes.Box.new("safe");
    const raw = await rawClient(served, format);
    expect(await raw.ask(message)).toMatch(reason);
    expect(await raw.ask(message)).toMatch(reason);
    expect(await box.get()).toBe("safe");
  });

  it.each(["maxMemoryBytes", "maxWork"])("over %s gets an error", async (option) => {
    const raw = await rawClient(await testServer({ [option]: 10_000 }), "JSON");
    const withObjects = (count) => ({ cmd: "version", more: Array(count).fill({}) });
    expect((await raw.askJson(withObjects(1000))).msg).toMatch(`(${option})`);
    expect((await raw.askJson(withObjects(10))).ok).toBe(1);
  });

  it.each([
    (name) => ({ cmd: name }),
    (name) => ({ cmd: "class_info", class: name }),
    (name) => ({ cmd: "new", method: `${name}::${name}` }),
    (name) => ({ cmd: "exec", oid: name }),
  ])("with a huge name is not answered with all of it (%#)", async (requestFor) => {
    const raw = await rawClient(await testServer(), "JSON");
    const { msg } = await raw.askJson(requestFor("x".repeat(100_000)));
    expect(msg).toMatch("x".repeat(500));
    expect(msg.length).toBeLessThan(1100);
  });

  it("that is oversized ends the connection, and its body is not read as requests", async () => {
    const served = await watchedServer({ maxPacketSize: 1000 });
    const raw = await rawClient(served, "JSON");
    raw.socket.write(Buffer.concat([header(1001), frame({ cmd: "version" })]));
    expect(await raw.read()).toMatch("Incoming message size exceeds limit of 1000 bytes");
    expect(await raw.read()).toBeUndefined();
    await eventually(() => served.errors[0]?.message).toMatch("1001 bytes exceeds the limit");
  });

  it("that is oversized cannot hold its connection open", async () => {
    const { loop, pass: elapse } = steppedLoop();
    const { server, port } = await testServer({ loop, maxPacketSize: 1000 });
    const raw = await rawClient({ port }, "JSON");
    raw.socket.write(header(1001));
    await raw.read();
    expect(server.clientsConnected).toBe(1);
    elapse(5);
    await eventually(() => server.clientsConnected).toBe(0);
  });

  it("that never ends takes no memory for what it announces, and is reported", async () => {
    const served = await watchedServer();
    const raw = await rawClient(served, "JSON");
    const before = process.memoryUsage().arrayBuffers;
    raw.socket.end(Buffer.concat([header(2 ** 31), Buffer.from("{")]));
    await eventually(() => served.errors[0]?.message).toMatch("in the middle of a message");
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 26);
  });
});

describe("an unusual client", () => {
  it("may split a frame anywhere (trap 2)", async () => {
    const raw = await rawClient(await testServer(), "JSON");
    for (const byte of frame({ cmd: "version" })) {
      raw.socket.write(Buffer.of(byte));
      await nextTurn();
    }
    expect(JSON.parse(await raw.read()).version).toBe("1.10");
  });

  it("may pipeline, and is answered in order (trap 1)", async () => {
    const classes = probing((number) => (number % 2 ? number : nextTurn().then(() => number)));
    const raw = await rawClient(await testServer({ classes }), "JSON");
    const { oid } = await raw.askJson({ cmd: "new", method: "Probe::new" });
    const numbers = [0, 1, 2, 3, 4];
    const call = (number) => frame({ cmd: "exec", oid, method: "data", params: [number] });
    raw.socket.write(Buffer.concat(numbers.map(call)));
    for (const number of numbers) expect(JSON.parse(await raw.read()).rc).toEqual([number]);
  });

  it("that does not read is not served further until it does", async () => {
    const CALLS = 200;
    let served = 0;
    const large = "x".repeat(2 ** 18);
    const { port } = await testServer({ classes: probing(() => ++served && large) });
    const bystander = await (await connected({ port })).classes.Box.new();
    const raw = await rawClient({ port }, "JSON");
    const { oid } = await raw.askJson({ cmd: "new", method: "Probe::new" });
    raw.socket.write(Buffer.concat(Array(CALLS).fill(frame({ cmd: "exec", oid, method: "data" }))));

    // Each of these takes a turn, in which the server would serve another call if it could.
    for (let turn = 0; turn < 2 * CALLS; turn++) await bystander.get();
    expect(served).toBeLessThan(CALLS);
    for (let call = 0; call < CALLS; call++) await raw.read();
    expect(served).toBe(CALLS);
  });
});
