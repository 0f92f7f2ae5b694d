// Our client against the stock Perl server: classes, objects and their lifetimes.

import { once } from "node:events";
import {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "evwasm/event-rpc";
import { describe, expect, it, onTestFinished } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { PERL_EVENT_RPC } from "../support/peers.js";
import { connected, eventually, expectFailure, shared, steppedLoop } from "./support/ends.js";
import { startPerlServer } from "./support/perl.js";
import { rawClient } from "./support/raw.js";

async function ownPerlServer(options) {
  const server = await startPerlServer(options);
  onTestFinished(server.stop);
  return server;
}

describeWith(PERL_EVENT_RPC, "with the Perl server", () => {
  const perl = shared(startPerlServer);

  /** Counts the server's boxes that were made with a label, over a connection of its own. */
  async function census() {
    const office = await (await connected(perl)).classes["Census::Office"].instance();
    return (label) => office.alive(label);
  }

  describe("the import", () => {
    it("takes all classes, and learns the versions", async () => {
      const client = await connected(perl);
      expect(Object.keys(client.classes).sort()).toEqual(["Box", "Census::Office", "Lid"]);
      expect(client).toMatchObject({
        messageFormat: "SERL",
        serverVersion: "1.10",
        serverProtocol: "1.00",
        clientVersion: "1.10",
        clientProtocol: "1.00",
      });
    });

    it("takes only `classes`, and warns of one that is missing", async () => {
      const warning = once(process, "warning");
      const client = await connected(perl, { classes: ["Box", "Crate"] });
      expect(Object.keys(client.classes)).toEqual(["Box"]);
      expect((await warning)[0].message).toBe('the server exports no class "Crate"');
    });

    it("fetches the methods of a class that turns up without being imported", async () => {
      const client = await connected(perl, { classes: ["Box"] });
      const box = await client.classes.Box.new();
      const lids = await Promise.all([box.lid(), box.lid()]);
      expect(await Promise.all(lids.map((lid) => lid.colour()))).toEqual(["red", "red"]);
    });

    it("passes over a class that only a refused constructor has listed (trap 7)", async () => {
      const raw = await rawClient(perl, "JSON");
      await raw.ask({ cmd: "new", method: "Ghost::new", params: [] });
      expect((await raw.askJson({ cmd: "classes_list" })).classes).toContain("Ghost");

      const warnings = [];
      await connected(perl, { classes: ["Ghost"], onWarning: (text) => warnings.push(text) });
      expect(warnings).toEqual(['the server exports no class "Ghost"']);
      expect(Object.keys((await connected(perl)).classes)).not.toContain("Ghost");
    });

    it("renames by `classMap`, and object arguments still work (trap 8)", async () => {
      const client = await connected(perl, { classMap: { Box: "Crate" } });
      expect(client.classes.Box).toBeUndefined();
      const crate = await client.classes.Crate.new("a");
      const again = await crate.self();
      expect(again[Symbol.toStringTag]).toBe("Crate");
      expect(await crate.peek(again)).toBe("a");
    });

    it("refuses a `classMap` that hides a class", async () => {
      const hiding = connected(perl, { classMap: { Box: "Lid" } });
      await expectFailure(hiding, RangeError, 'two classes the name "Lid"');
    });
  });

  describe("objects", () => {
    it("come in lists and hashes, beside plain data", async () => {
      const box = await (await connected(perl)).classes.Box.new();
      const [one, list, hash, nothing] = await box.build(
        "Box->new(1), [Box->new(2), undef, 'a=b', 5], { lid => Lid->new, name => 'x' }, undef",
      );
      expect([await one.get(), await list[0].get(), await hash.lid.colour()]).toEqual([
        1,
        2,
        "red",
      ]);
      expect([...list.slice(1), hash.name, nothing]).toEqual([null, "a=b", 5, "x", null]);
    });

    it("have no methods if their class is not exported, but can be released", async () => {
      const alive = await census();
      const client = await connected(perl);
      const box = await client.classes.Box.new();
      const hidden = await box.build("bless [Box->new('inside')], 'Hidden'");
      expect(hidden[Symbol.toStringTag]).toBe("Hidden");
      await expectFailure(client.callList(hidden, "get"), RemoteError, "Illegal access to Hidden");
      expect(await alive("inside")).toBe(1);
      await client.release(hidden);
      expect(await alive("inside")).toBe(0);
    });

    it("can be awaited even if their class has a method `then`", async () => {
      const client = await connected(perl);
      expect(await client.callList(await client.classes.Box.new(), "then")).toEqual(["and then"]);
    });

    it("are refused inside data, and on another connection", async () => {
      const box = await (await connected(perl)).classes.Box.new();
      const foreign = await (await connected(perl)).classes.Box.new();
      await expectFailure(box.peek([box]), TypeError, "must be an argument of its own");
      await expectFailure(box.peek(foreign), RpcError, "belongs to another connection");
    });

    it("are not made up when a constructor returns undef", async () => {
      const { Box } = (await connected(perl)).classes;
      await expectFailure(Box.nothing(), RemoteError, "Box->nothing returned no object");
    });

    it("include singletons, which outlive their release", async () => {
      const client = await connected(perl);
      const first = await client.classes["Census::Office"].instance();
      const visits = await first.visit();
      await client.release(first);
      expect(await (await client.classes["Census::Office"].instance()).visit()).toBe(visits + 1);
    });
  });

  describe("a release", () => {
    it("counts once for each receipt", async () => {
      const alive = await census();
      const box = await (await connected(perl)).classes.Box.new("twice");
      const again = await box.self();
      await box[Symbol.asyncDispose]();
      await box[Symbol.asyncDispose]();
      expect([await again.get(), await alive("twice")]).toEqual(["twice", 1]);
      again[Symbol.dispose]();
      await eventually(() => alive("twice")).toBe(0);
    });

    it("never reaches the object that has taken over the id (trap 5)", async () => {
      const client = await connected(perl);
      const old = await Promise.all(Array.from({ length: 30 }, () => client.classes.Box.new()));
      await Promise.all(old.map((box) => client.release(box)));
      const fresh = await Promise.all(old.map((_, index) => client.classes.Box.new(index)));
      await Promise.all(old.map((box) => client.release(box)));

      await expectFailure(old[0].get(), RpcError, "Box->get: the Box has been released");
      await expectFailure(fresh[0].peek(old[0]), RpcError, "has been released");
      expect(await Promise.all(fresh.map((box) => box.get()))).toEqual([...old.keys()]);
    });

    it("is left to the collector for a dropped object, and spares a kept one", async () => {
      const alive = await census();
      const { Box } = (await connected(perl)).classes;
      const kept = await Box.new("kept");
      await Box.new("dropped").then(() => kept.self().then(() => {}));
      await eventually(() => {
        globalThis.gc();
        return alive("dropped");
      }).toBe(0);
      expect(await kept.get()).toBe("kept");
    });

    it("happens at disconnect for every receipt that is left", async () => {
      const alive = await census();
      const client = await connected(perl);
      const [single, triple, halved] = await Promise.all(
        [1, 2, 3].map(() => client.classes.Box.new("left")),
      );
      const held = [await triple.self(), await triple.self(), await halved.self()];
      halved[Symbol.dispose]();
      await client.disconnect();
      await eventually(() => alive("left")).toBe(0);
      for (const box of [single, ...held]) {
        await expectFailure(box.get(), ConnectionError, "the client has disconnected");
      }
    });
  });

  it("times out and closes when a result gets no reply at all (trap 3)", async () => {
    const alive = await census();
    const { loop, pass } = steppedLoop();
    const client = await connected(perl, { loop, callTimeout: 5 });
    const box = await client.classes.Box.new();
    const call = box.compute("$_[0]->set(Box->new('reached')); sub { 1 }");
    await eventually(() => alive("reached")).toBe(1);
    pass(5);
    await expectFailure(call, TimeoutError, "no answer to Box->compute within 5 s");
    expect(client.connected).toBe(false);
  });

  it("meets the server's size limit: a reply without `ok`, then a request that ends it", async () => {
    const client = await connected(await ownPerlServer({ max_packet_size: 1000 }));
    const box = await client.classes.Box.new("a");
    await expectFailure(box.compute("'x' x 2000"), RemoteError, "exceeds limit of 1000 bytes");
    expect(await box.get()).toBe("a");

    const [oversized, queued] = [box.echo("x".repeat(2000)), box.get()];
    await Promise.all([
      expectFailure(oversized, RemoteError, "Incoming message size exceeds limit of 1000 bytes"),
      expectFailure(queued, ConnectionError, "exceeds limit"),
    ]);
  });

  it("falls back on Storable with a server from before negotiation, if allowed", async () => {
    const old = await ownPerlServer({ before_negotiation: 1 });
    const client = await connected(old);
    expect(client.messageFormat).toBe("STOR");
    expect(await (await client.classes.Box.new("a")).get()).toBe("a");
    for (const options of [{ insecureMsgFmtOk: false }, { messageFormats: ["JSON"] }]) {
      await expectFailure(connected(old, options), ProtocolError, "speaks only Storable");
    }
  });

  it("refuses a server that offers only Storable, if told to", async () => {
    const server = await ownPerlServer({ message_formats: ["STOR"] });
    const strict = connected(server, { insecureMsgFmtOk: false });
    await expectFailure(
      strict,
      ProtocolError,
      "the server offers STOR, and this client allows SERL",
    );
  });
});
