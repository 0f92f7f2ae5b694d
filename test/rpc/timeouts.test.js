import { getEventListeners } from "node:events";
import { RUN_NOWAIT } from "evwasm";
import { ConnectionError, connect, TimeoutError } from "evwasm/rpc";
import { expect, it } from "vitest";
import { virtualLoop } from "../support/loops.js";
import { expectNoLeaks } from "../support/real-loops.js";
import {
  exchange,
  failureOf,
  gate,
  never,
  pair,
  rawServer,
  request,
  testServer,
  until,
} from "./support.js";

/** A loop on which time passes only when the test says so. */
function steppedLoop() {
  const { loop, clock } = virtualLoop();
  function pass(seconds) {
    clock.advance(seconds);
    loop.runSync(RUN_NOWAIT);
  }
  return { loop, pass };
}

it("a call times out on the loop, and its late answer is ignored", async () => {
  const { loop, pass } = steppedLoop();
  const { open, opened } = gate();
  const { client } = await pair({ slow: () => opened }, { client: { loop, timeout: 5 } });
  const outcome = failureOf(client.remote.slow());
  pass(4.9);
  expect(client.hasRequests).toBe(true);
  pass(0.2);
  expect(await outcome).toEqual(new TimeoutError('the call of "slow" got no answer within 5 s'));
  expect(client.hasRequests).toBe(false);

  open("late");
  expect(await client.remote.slow()).toBe("late");
  expect(loop.stats().active).toBe(0);
});

it("`with` changes the timeout for its own calls alone", async () => {
  const { loop, pass } = steppedLoop();
  const { client } = await pair({ never }, { transport: "port", client: { loop, timeout: 5 } });
  const failed = [];
  const callers = {
    short: client.with({ timeout: 1 }),
    inherited: client.with({ timeout: 2 }).with({ signal: new AbortController().signal }),
    usual: client,
    unlimited: client.with({ timeout: Infinity }),
  };
  for (const [name, { remote }] of Object.entries(callers)) {
    remote.never().catch(() => failed.push(`${name} at ${loop.now}`));
  }
  for (const seconds of [1, 1, 3, 1e6]) await pass(seconds);
  expect(failed).toEqual(["short at 1", "inherited at 2", "usual at 5"]);
});

it("a call that times out before it is sent never runs, and holds no callback", async () => {
  const { loop, pass } = steppedLoop();
  const { open, opened } = gate();
  const ran = [];
  const procedures = { block: () => opened, run: (name) => ran.push(name) };
  const { client } = await pair(procedures, { client: { loop, maxCallsInFlight: 1 } });
  client.remote.block();
  const before = client.remote.run("before");
  const dropped = failureOf(client.with({ timeout: 1 }).remote.run("dropped", () => {}));
  const after = client.remote.run("after");
  pass(1);
  expect((await dropped).message).toBe('the call of "run" could not be sent within 1 s');
  expect(client.hasCoderefs).toBe(false);
  open();
  await Promise.all([before, after]);
  expect(ran).toEqual(["before", "after"]);
});

it("a signal rejects its calls with its reason, through one listener that is then removed", async () => {
  const ran = [];
  const { client } = await pair({ never, run: () => ran.push(1) }, { transport: "port" });
  const controller = new AbortController();
  const { signal } = controller;
  const { remote } = client.with({ signal });
  await remote.run();
  expect(getEventListeners(signal, "abort")).toHaveLength(0);

  const calls = Array.from({ length: 50 }, () => failureOf(remote.never()));
  expect(getEventListeners(signal, "abort")).toHaveLength(1);
  controller.abort("enough");
  expect(new Set(await Promise.all(calls))).toEqual(new Set(["enough"]));
  await expect(remote.run(() => {})).rejects.toBe("enough");
  expect(getEventListeners(signal, "abort")).toHaveLength(0);
  expect([client.hasRequests, client.hasCoderefs, await client.remote.run()]).toEqual([
    false,
    false,
    2,
  ]);
});

it.each(["tls", "ws"])(
  "connecting to a silent %s server can time out or be aborted",
  async (scheme) => {
    const { loop, pass } = steppedLoop();
    let open = 0;
    const url = await rawServer((socket) => {
      open++;
      socket.resume().on("end", () => socket.end(() => open--));
    });
    const target = url.replace("tcp", scheme);
    const controller = new AbortController();
    const timed = failureOf(connect(target, { loop, timeout: 3 }));
    const aborted = failureOf(connect(target, { loop, signal: controller.signal }));
    await until(() => open === 2);
    pass(3);
    controller.abort("enough");
    expect(await timed).toBeInstanceOf(TimeoutError);
    expect(await aborted).toBe("enough");
    await until(() => open === 0);
  },
);

it("disconnect waits closeTimeout for a peer that reads nothing", async () => {
  expectNoLeaks();
  const { loop, pass } = steppedLoop();
  const client = await connect(await rawServer(() => {}), { loop, closeTimeout: 7 });
  const call = failureOf(client.call("big", "x".repeat(30e6)));
  const done = client.disconnect();
  expect(await call).toBeInstanceOf(ConnectionError);
  expect(loop.nextDeadline).toBe(7);
  pass(7);
  await done;
});

it("close({ timeout }) answers the calls that finish in time", async () => {
  const { loop, pass } = steppedLoop();
  const { open, opened } = gate();
  const { client, server } = await pair({ wait: () => opened, never }, { server: { loop } });
  const [finishing, hanging] = [client.remote.wait(), failureOf(client.remote.never())];
  await until(() => server.stats().calls === 2);
  const closing = server.close({ timeout: 10 });
  pass(9);
  open("in time");
  expect(await finishing).toBe("in time");
  pass(1);
  await closing;
  expect(await hanging).toBeInstanceOf(ConnectionError);
});

it("a client that has finished writing is answered for as long as calls keep finishing", async () => {
  const { loop, pass } = steppedLoop();
  const gates = [gate(), gate(), gate()];
  const server = await testServer({ wait: (n) => gates[n].opened }, { loop, closeTimeout: 2 });
  const answers = exchange(server.url, [0, 1, 2].map((n) => request(n, "wait", [n])).join(""));
  await until(() => loop.stats().active === 1);
  for (const n of [0, 1]) {
    pass(1.5);
    gates[n].open(n);
    await until(() => server.stats().calls === 2 - n);
  }
  pass(2);
  expect((await answers).map(({ result }) => result)).toEqual([0, 1]);
});

it("a destroyed loop fails calls that need it, and cannot stop a disconnect", async () => {
  const { loop } = steppedLoop();
  const { client, server } = await pair({ one: () => 1 }, { loop });
  loop.destroy();
  await expect(client.with({ timeout: 1 }).remote.one()).rejects.toThrow("destroyed");
  expect(await client.remote.one()).toBe(1);
  await client.disconnect();
  await server.close();
});

it("a procedure can close its own server, and still be answered", async () => {
  function shutDown() {
    server.close({ timeout: 100 });
    return "bye";
  }
  const { client, server } = await pair({ shutDown });
  expect(await client.remote.shutDown()).toBe("bye");
  await server.closed;
});

it("calls do not outwait their timeout because the loop was destroyed", async () => {
  const { loop } = steppedLoop();
  const { open, opened } = gate();
  const { client } = await pair({ never, wait: () => opened }, { client: { loop } });
  const timed = [1, 2].map((timeout) => failureOf(client.with({ timeout }).remote.never()));
  const unlimited = client.remote.wait();
  loop.destroy();
  const error = new ConnectionError("the loop was destroyed");
  expect(await Promise.all(timed)).toEqual([error, error]);
  open("done");
  expect(await unlimited).toBe("done");
});
