// What our server exports, and how long its objects live.

import { Blessed, ConnectionError, EventRpcServer, RemoteError, valueList } from "evwasm/event-rpc";
import { describe, expect, it } from "vitest";
import { isCollected } from "../support/loops.js";
import {
  Box,
  connected,
  eventually,
  expectFailure,
  Lid,
  probing,
  testServer,
} from "./support/ends.js";
import { rawClient } from "./support/raw.js";

async function probe(run, options) {
  const served = await testServer({ classes: probing(run), ...options });
  const client = await connected(served);
  return { ...served, client, probe: await client.classes.Probe.new() };
}

/** A method that answers when the test says so. */
function gate() {
  const waiting = [];
  return { waiting, wait: () => new Promise((resolve) => waiting.push(resolve)) };
}

describe("options", () => {
  const exporting = (methods) => ({ classes: { Box: { class: Box, methods } } });
  it.each([
    [{}, "classes must be an object, got undefined"],
    [{ classes: { Box } }, "classes.Box must be an object, got a function"],
    [{ classes: { "A=B": { class: Box, methods: {} } } }, 'Perl package names, got "A=B"'],
    [exporting({ get: true }), 'classes.Box.methods.get must be one of 1, "_object"'],
    [exporting({ make: "_constructor" }), "classes.Box.class.make must be a function"],
    [
      { classes: { Box: { class: Box, methods: {}, onrelease() {} } } },
      'no option "onrelease"; did you mean "onRelease"?',
    ],
    [{ classes: {}, authRequired: true }, 'there is no option "authRequired"'],
    [{ classes: {}, authPasswords: { a: "*0" } }, "a hash that depends on a password"],
    [{ classes: {}, authPasswords: { a: undefined } }, "authPasswords.a must be a string"],
    [{ classes: {}, authPasswords: {}, checkCredentials() {} }, "not both"],
  ])("refuses %j", (options, message) => {
    expect(() => new EventRpcServer(options)).toThrow(message);
  });
});

describe("methods", () => {
  it("are reachable only if exported, and only as their kind", async () => {
    const served = await testServer();
    const client = await connected(served);
    const box = await client.classes.Box.new();
    for (const method of ["secret", "constructor", "__proto__", "toString", "new"]) {
      await expectFailure(
        client.callList(box, method),
        RemoteError,
        `Illegal access to Box->${method}`,
      );
    }
    const raw = await rawClient(served, "JSON");
    for (const method of ["Box::get", "Box::constructor", "Object::new", "__proto__::new"]) {
      const msg = `Illegal constructor access to ${method.replace("::", "->")}`;
      expect(await raw.askJson({ cmd: "new", method, params: [] })).toEqual({ ok: 0, msg });
    }
    // Trap 7: Perl's server would list the unknown names from now on.
    expect((await raw.askJson({ cmd: "classes_list" })).classes).toEqual(["Box", "Lid"]);
  });

  it.each([
    [new Error("an error"), "an error"],
    [new RangeError(""), "RangeError"],
    ["a string", "a string"],
    [Object.create(null), "an error that has no text"],
    [new Error("half a pair: \ud800"), "half a pair"],
  ])("answer with text for whatever they throw (%#)", async (thrown, message) => {
    const { probe: remote } = await probe((later) => {
      if (later) return Promise.reject(thrown);
      throw thrown;
    });
    await expectFailure(remote.data(0), RemoteError, message);
    await expectFailure(remote.data(1), RemoteError, message);
  });

  const circular = [];
  circular.push(circular);
  it.each([
    ["a function", () => {}, "function"],
    ["a circle", circular, "circular"],
    ["too much", "x".repeat(2000), "limit of 1000 bytes"],
    ["a valueList inside data", [valueList(1, 2)], "a valueList must be the whole result"],
    ["an object, as data", new Box("private"), 'only an "_object" method can return a Box'],
  ])("answer if they return %s (trap 3)", async (_, result, message) => {
    const { probe: remote, client } = await probe(() => result, { maxPacketSize: 1000 });
    await expectFailure(remote.data(), RemoteError, message);
    expect(await (await client.classes.Box.new("next")).get()).toBe("next");
  });

  it("may be constructors that return any kind of promise", async () => {
    class Lazy extends Box {
      // biome-ignore lint/suspicious/noThenProperty: a query builder or an older library's promise
      static find = (value) => ({ then: (resolve) => resolve(new Lazy(value)) });
    }
    const classes = { Lazy: { class: Lazy, methods: { find: "_constructor", get: 1 } } };
    const client = await connected(await testServer({ classes }));
    expect(await (await client.classes.Lazy.find("a")).get()).toBe("a");
  });

  it("hold up only their own connection while they wait", async () => {
    const { waiting, wait } = gate();
    const { probe: remote, port } = await probe(wait);
    const slow = remote.data();
    await eventually(() => waiting.length).toBe(1);
    expect(await (await (await connected({ port })).classes.Box.new("quick")).get()).toBe("quick");
    waiting[0]("slow");
    expect(await slow).toBe("slow");
  });

  it("can see who calls", async () => {
    const { probe: remote, server } = await probe(() => {
      const { id, remoteAddress } = server.activeConnection;
      return valueList(id, remoteAddress);
    });
    expect(await remote.data()).toEqual([1, "127.0.0.1"]);
    expect(server.activeConnection).toBeUndefined();
  });
});

describe("objects", () => {
  it("have random ids, which belong to their connection and never come back (trap 5)", async () => {
    const served = await testServer();
    const [owner, other] = [await rawClient(served, "JSON"), await rawClient(served, "JSON")];
    const create = async () => (await owner.askJson({ cmd: "new", method: "Box::new" })).oid;
    const oid = await create();
    expect(oid).toMatch(/^Box=[0-9a-f-]{36}$/);

    const get = { cmd: "exec", oid, method: "get", params: [] };
    expect((await other.askJson(get)).msg).toBe(`Illegal access to unknown object with oid=${oid}`);
    const argument = `("Box")[["SCALAR","${oid}"]]`;
    const passed = await other.askJson(`{"cmd":"new","method":"Box::new","params":[${argument}]}`);
    expect(passed.msg).toBe(`unknown object with key '${oid}'`);
    await other.ask({ cmd: "client_destroy", oid });
    expect((await owner.askJson(get)).ok).toBe(1);

    await owner.ask({ cmd: "client_destroy", oid });
    expect(await create()).not.toBe(oid);
    expect((await owner.askJson(get)).ok).toBe(0);
  });

  it("are freed when the last connection lets go of them", async () => {
    let shared = new Box("shared");
    const reference = new WeakRef(shared);
    const { probe: remote, client, server, released, port } = await probe(() => shared);
    const second = await connected({ port });
    const held = [await remote.objects(), await remote.objects()];
    held.push(await (await second.classes.Probe.new()).objects());
    shared = undefined;

    await client.disconnect();
    await eventually(() => server.clientsConnected).toBe(1);
    expect([released, await held[2].get()]).toEqual([[], "shared"]);
    await second.disconnect();
    await eventually(() => server.objectCount).toBe(0);
    expect([released, await isCollected(reference)]).toEqual([["shared"], true]);
  });

  it("are taken back if their reply cannot be sent", async () => {
    const { probe: remote, released } = await probe(() => [new Box("unsent"), () => {}]);
    await expectFailure(remote.objects(), RemoteError, "The reply cannot be sent");
    expect(released).toEqual(["unsent"]);
  });

  it("are freed if their client leaves while they are being made", async () => {
    const { waiting, wait } = gate();
    const { probe: remote, client, server, released } = await probe(wait);
    const call = expectFailure(remote.objects(), ConnectionError, "disconnected");
    await eventually(() => waiting.length).toBe(1);
    await Promise.all([client.disconnect(), call]);
    await eventually(() => server.clientsConnected).toBe(0);
    waiting[0](new Box("late"));
    await eventually(() => released).toEqual(["late"]);
  });

  it("are freed only once if a call returns them after their client has left", async () => {
    const { waiting, wait } = gate();
    const returnLater = (box) => wait().then(() => [box, new Box("late")]);
    const { probe: remote, client, server, released } = await probe(returnLater);
    const box = await client.classes.Box.new("held");
    const call = expectFailure(remote.objects(box), ConnectionError, "disconnected");
    await eventually(() => waiting.length).toBe(1);
    await Promise.all([client.disconnect(), call]);
    await eventually(() => released).toEqual(["held"]);
    waiting[0]();
    await eventually(() => released).toContain("late");
    expect([released, server.objectCount]).toEqual([["held", "late"], 0]);
  });

  it("of a class that is not exported keep their fields to themselves", async () => {
    class Vault {
      combination = 1234;
    }
    const data = [new Date(0), new Blessed("Geo::Point", { x: 1 }), { a: 1 }];
    const results = [new Vault(), [new Box("unsent"), new Vault()], data];
    const { probe: remote, released } = await probe(() => results.shift());
    await expectFailure(remote.objects(), RemoteError, "a Vault, and that class is not exported");
    await expectFailure(remote.objects(), RemoteError, "a Vault, and that class is not exported");
    expect(released).toEqual(["unsent"]);
    expect(await remote.objects()).toEqual([data[0].toJSON(), ...data.slice(1)]);
  });

  it("of a subclass go by the nearest exported class", async () => {
    class BlueLid extends Lid {
      colour = () => "blue";
    }
    const { probe: remote } = await probe(() => new BlueLid());
    const lid = await remote.objects();
    expect([lid[Symbol.toStringTag], await lid.colour()]).toEqual(["Lid", "blue"]);
  });

  it("that are singletons keep their id, and are never released", async () => {
    const freed = [];
    const methods = { new: "_singleton", get: 1 };
    const classes = {
      One: { class: class extends Box {}, methods, onRelease: (o) => freed.push(o) },
    };
    const served = await testServer({ classes });
    const raw = await rawClient(served, "JSON");
    const create = { cmd: "new", method: "One::new", params: ["first"] };
    const { oid } = await raw.askJson(create);
    await raw.ask({ cmd: "client_destroy", oid });
    expect(await raw.askJson(create)).toEqual({ ok: 1, oid });

    expect(await (await (await connected(served)).classes.One.new("second")).get()).toBe("first");
    await served.server.stop();
    expect(freed).toEqual([]);
  });
});

describe("a server's life", () => {
  it("ends calls and frees objects at stop(), and can start again", async () => {
    const events = [];
    const connectionHook = ({ id, error }, event) => events.push([id, event, error]);
    const {
      probe: remote,
      client,
      server,
      released,
    } = await probe(gate().wait, { connectionHook });
    const box = await client.classes.Box.new("held");
    const calls = [remote.data(), box.get()].map((call) =>
      expectFailure(call, ConnectionError, "lost"),
    );
    await server.stop();
    expect([released, server.clientsConnected]).toEqual([["held"], 0]);
    expect(events).toEqual([
      [1, "connect", undefined],
      [1, "disconnect", undefined],
    ]);
    await Promise.all(calls);

    await server.start();
    await expectFailure(server.start(), Error, "running already");
    expect((await connected(server)).connected).toBe(true);
  });

  it("can be stopped while it starts", async () => {
    const server = new EventRpcServer({ classes: {} });
    await Promise.all([server.start(), server[Symbol.asyncDispose]()]);
    await expectFailure(connected(server), ConnectionError, "ECONNREFUSED");
  });

  it("does not begin on a port that is taken", async () => {
    const { port } = await testServer();
    await expectFailure(testServer({ port }), ConnectionError, "EADDRINUSE");
  });
});
