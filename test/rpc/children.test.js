import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { Worker } from "node:worker_threads";
import { RUN_NOWAIT } from "evwasm";
import { ConnectionError, connect, serve } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { virtualLoop } from "../support/loops.js";
import { PERL } from "../support/peers.js";
import { stateOf, temporaryFolder } from "../support/processes.js";
import { runNode } from "../support/script.js";
import { program, testClient, until } from "./support.js";

const SERVER = program("server.js");

describe("node://", () => {
  it("heeds a signal that comes before the child has started", async () => {
    const controller = new AbortController();
    const connecting = testClient(`node://${SERVER}`, { signal: controller.signal });
    controller.abort("enough");
    await expect(connecting).rejects.toBe("enough");
  });

  it("passes on args, env and the wire, and the child exits by itself at a disconnect", async () => {
    // Nothing runs this loop, so no signal can be sent.
    const { loop } = virtualLoop();
    const options = { loop, wire: "cbor", args: ["a b", "--c"], env: { GIVEN: "yes" } };
    const client = await connect(`node://${relative(".", SERVER)}`, options);
    const { pid, args, env } = await client.remote.describe();
    expect([args, env.GIVEN, env.PATH]).toEqual([options.args, "yes", process.env.PATH]);
    expect(await client.remote.echo(Uint8Array.of(1))).toEqual(Uint8Array.of(1));
    await client[Symbol.asyncDispose]();
    expect([stateOf(pid), loop.stats().active]).toEqual([undefined, 0]);
  });

  it("passes on the framing", async () => {
    const client = await testClient(`node://${SERVER}`, { framing: "content-length" });
    expect(await client.remote.add(1, 2)).toBe(3);
  });

  it("a child that stays gets SIGTERM, and then SIGKILL", async () => {
    const { loop, clock } = virtualLoop();
    const client = await connect(`node://${SERVER}`, { loop, closeTimeout: 3 });
    const { pid } = await client.remote.describe();
    await client.remote.linger();
    const done = client.disconnect();

    clock.advance(3);
    loop.runSync(RUN_NOWAIT);
    await until(() => readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("heard SIGTERM"));
    clock.advance(3);
    loop.runSync(RUN_NOWAIT);
    await done;
    expect([stateOf(pid), loop.stats().active]).toEqual([undefined, 0]);
  });

  it("a child's death rejects its calls, and says how it died", async () => {
    const [exits, killed] = await Promise.all(
      [0, 1].map(() => testClient(`node://${SERVER}`, { closeTimeout: 100 })),
    );
    await expect(exits.remote.exit(7)).rejects.toThrow("the child process exited with status 7");
    process.kill((await killed.remote.describe()).pid, "SIGKILL");
    await expect(killed.remote.add(1, 1)).rejects.toThrow("was killed by SIGKILL");
    expect(await killed.closed).toBeInstanceOf(ConnectionError);
  });

  describeWith(PERL, "in Perl", () => {
    it("a child's death is noticed while a child of its own holds the socket", async () => {
      const script = join(temporaryFolder(), "forks.pl");
      writeFileSync(script, "my $socket = url_clients(); exit 4 if fork; 1 while <$socket>;");
      const client = await testClient(`perl://${script}`, { wire: "perl-2", closeTimeout: 0.01 });
      await expect(client.remote.anything()).rejects.toThrow("exited with status 4");
    });
  });

  it("a script or an interpreter that is missing fails the connect", async () => {
    await expect(connect("node://no/such.js")).rejects.toThrow(/cannot start no\/such.js: ENOENT/);
    const withoutPerl = connect(`perl://${program("server.pl")}`, {
      env: { PATH: temporaryFolder() },
    });
    await expect(withoutPerl).rejects.toThrow("spawn perl ENOENT");
  });

  it("parent:// needs a parent", async () => {
    await expect(serve("parent://", { one: () => 1 })).rejects.toThrow("started through node://");
  });
});

describe("a worker", () => {
  it("serves, beside messages of its own, and ends at a disconnect", async () => {
    const worker = new Worker(SERVER);
    const client = await connect(worker);
    worker.postMessage({ unrelated: true });
    const heard = [];
    await client.remote.count(2, (n) => heard.push(n));
    expect(heard).toEqual([1, 2]);
    await client.disconnect();
    expect(worker.threadId).toBe(-1);
    await expect((await connect(worker)).remote.add(1, 1)).rejects.toThrow("already exited");
  });

  it.each([
    ["exit", "the worker exited with status 3"],
    ["crash", "Cannot read properties of null"],
  ])("rejects its calls at an %s", async (name, reason) => {
    const client = await testClient(new Worker(SERVER));
    await expect(client.call(name, 3)).rejects.toThrow(reason);
  });
});

describe.each(["json", "cbor"])(
  "a %s worker that has a listener of its own, and serves late",
  (wire) => {
    function start() {
      const worker = new Worker(program("late-worker.js"), { workerData: wire });
      return { worker, connecting: testClient(worker, { wire }) };
    }

    it("gets the calls that its listener heard first", async () => {
      const { worker, connecting } = start();
      const client = await connecting;
      const first = [client.notify("note", 1), client.remote.note(2)];
      worker.postMessage({ serve: true });
      expect(await Promise.all(first)).toEqual([undefined, [1, 2]]);
    });

    it("runs each call once and in order, though it heard only some", async () => {
      const { worker, connecting } = start();
      const client = await connecting;
      const numbers = Array.from({ length: 40 }, (_, n) => n);
      for (const n of numbers) {
        if (n === 10) worker.postMessage({ serve: true });
        client.notify("note", n, "x".repeat(50_000));
      }
      expect(await client.remote.note("last")).toEqual([...numbers, "last"]);
    });
  },
);

it.each(["3", '"cfd://3"'])("an open descriptor is a target, as %s", async (target) => {
  const source = `import { connect } from "evwasm/rpc";
    const client = await connect(${target});
    process.exitCode = await client.remote.add(40, 2);
    await client.disconnect();`;
  const stdio = ["ignore", "inherit", "inherit", "pipe"];
  const child = spawn(process.execPath, ["--input-type=module", "-e", source], { stdio });
  const server = await serve(child.stdio[3], { add: (a, b) => a + b });
  expect(await once(child, "exit")).toEqual([42, null]);
  await server.closed;
});

it("a MessagePort loads neither ws, TLS nor native code, and nothing keeps the process alive", async () => {
  const source = `import { createRequire } from "node:module";
    const before = new Set(process.moduleLoadList);
    const { connect, serve } = await import("evwasm/rpc");
    const { port1, port2 } = new MessageChannel();
    await serve(port1, { one: () => 1 });
    const client = await connect(port2, { timeout: 1000 });
    await client.remote.one();
    await client.disconnect();
    const loaded = process.moduleLoadList.filter((name) => !before.has(name));
    const packages = Object.keys(createRequire(process.cwd() + "/").cache);
    console.log(JSON.stringify([...loaded, ...packages]));`;
  const { stdout } = await runNode(["--input-type=module", "-e", source]);
  const isHeavy = (name) => /NativeModule (tls|https?)$|\/(ws|koffi)\//.test(name);
  expect(JSON.parse(stdout).filter(isHeavy)).toEqual([]);
});
