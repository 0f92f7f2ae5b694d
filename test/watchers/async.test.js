import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { expectNoSpin } from "../support/idleness.js";
import { noop, testLoop } from "../support/loops.js";
import { ALL_MODES, realLoop } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";
import { receive, testSocketpair } from "../support/sockets.js";
import { inWorker, sharedCounter } from "../support/threads.js";
import { WITHOUT_KOFFI } from "../support/without-koffi.js";

const MODES = [
  ...ALL_MODES,
  ["runSync on BACKEND_HOST", { backend: EV.BACKEND_HOST, way: "runSync" }],
];

describe.each(MODES)("async under %s", (_name, mode) => {
  it("coalesces sends, reaches only its own watcher, and then sleeps", async () => {
    const real = realLoop(mode);
    const { loop, log, until } = real;
    loop.async(() => log.push("other"));
    const watcher = loop.async((_, revents) => log.push([revents, watcher.asyncPending]));
    for (let round = 0; round < 5; round++) {
      watcher.send();
      EV.sendAsync(structuredClone(watcher.handle()));
    }
    expect([watcher.asyncPending, log]).toEqual([true, []]);
    await until(() => log.length > 0);
    await expectNoSpin(real);
    expect(log).toEqual([[EV.ASYNC, false]]);
  });

  it("fires in the next iteration for a send from its own callback", async () => {
    const { loop, log, until } = realLoop(mode);
    loop.async((watcher) => log.push(loop.iteration) < 3 && watcher.send()).send();
    await until(() => log.length === 3);
    expect(log).toEqual([1, 2, 3]);
  });

  it("forgets sends from while it was stopped, and takes later ones", async () => {
    const real = realLoop(mode);
    const { loop, log, until } = real;
    const watcher = loop.async(() => log.push("fired"), { start: false });
    const handle = watcher.handle();
    watcher.send();
    EV.sendAsync(handle);
    await expectNoSpin(real, 0.02);
    watcher.start();
    await real.idleFor(0.002);
    expect(log).toEqual([]);
    loop.loopFork();
    loop.timer(0.002, 0, () => EV.sendAsync(handle));
    await until(() => log.length > 0);
    expect(log).toEqual(["fired"]);
  });

  it("loses no wake-up in a long ping-pong with a worker", async () => {
    const { loop, until } = realLoop(mode);
    const [pings, pongs, rounds] = [sharedCounter(), sharedCounter(), 500];
    const watcher = loop.async(() => {
      Atomics.store(pongs, 0, Atomics.load(pings, 0));
      Atomics.notify(pongs, 0);
    });
    const ended = inWorker(
      ({ EV, handle, pings, pongs, rounds }) => {
        for (let round = 1; round <= rounds; round++) {
          Atomics.store(pings, 0, round);
          EV.sendAsync(handle);
          while (Atomics.load(pongs, 0) < round) Atomics.wait(pongs, 0, round - 1);
        }
      },
      { handle: watcher.handle(), pings, pongs, rounds },
    );
    await until(() => pongs[0] === rounds);
    expect(await ended).toEqual([0]);
  });

  it("sees the last of a flood of sends from two workers", async () => {
    const { loop, log, until } = realLoop(mode);
    const count = sharedCounter();
    const handle = loop.async(() => log.push(Atomics.load(count, 0))).handle();
    function flood({ EV, handle, count }) {
      for (let round = 0; round < 5000; round++) {
        Atomics.add(count, 0, 1);
        EV.sendAsync(handle);
      }
    }
    const ended = [0, 1].map(() => inWorker(flood, { handle, count }));
    await until(() => log.at(-1) === 10_000);
    expect(await Promise.all(ended)).toEqual([[0], [0]]);
  });
});

describe.each(["BACKEND_EPOLL", "BACKEND_POLL", "BACKEND_HOST"])("async on %s", (name) => {
  const backend = EV[name];

  it("is woken by a send from the runtime while it waits", async () => {
    const { loop, log, until } = realLoop({ backend, way: "run" });
    const watcher = loop.async(() => log.push("fired"));
    setTimeout(() => watcher.send(), 10);
    await until(() => log.length > 0);
    expect(log).toEqual(["fired"]);
  });

  it("still wakes after a worker has ended in the middle of a send", async () => {
    const { loop, log } = realLoop({ backend, way: "autoRun" });
    const handle = loop.async(() => log.push("fired")).handle();
    await inWorker(
      ({ EV, handle }) => {
        Atomics.notify = () => process.exit();
        EV.sendAsync(handle);
      },
      { handle },
    );
    EV.sendAsync(handle);
    // Anything that touched the loop would wake it too.
    await expect.poll(() => log[0], { interval: 2, timeout: 20_000 }).toBe("fired");
  });

  it("writes to no reused descriptor for a send after destroy()", async () => {
    const { loop, log } = realLoop({ backend, way: "run" });
    const watcher = loop.async(() => log.push("fired"));
    const handle = watcher.handle();
    loop.destroy();
    const fds = Array.from({ length: 8 }, testSocketpair).flat();
    expect(await inWorker(({ EV, handle }) => EV.sendAsync(handle), { handle })).toEqual([0]);
    watcher.send();
    EV.sendAsync(handle);
    expect([log, fds.filter((fd) => receive(fd) !== undefined)]).toEqual([[], []]);
    expect(() => watcher.handle()).toThrow(/destroyed/);
  });

  it("can be destroyed amid a worker's sends", async () => {
    const { loop, log, until } = realLoop({ backend, way: "runSync" });
    const stop = sharedCounter();
    const ended = inWorker(
      ({ EV, handle, stop }) => {
        while (Atomics.load(stop, 0) === 0) EV.sendAsync(handle);
      },
      { handle: loop.async(() => log.push("fired")).handle(), stop },
    );
    await until(() => log.length >= 20);
    loop.destroy();
    const fds = Array.from({ length: 8 }, testSocketpair).flat();
    Atomics.store(stop, 0, 1);
    expect([await ended, fds.filter((fd) => receive(fd) !== undefined)]).toEqual([[0], []]);
  });

  it.each([["", ""], ...(backend === EV.BACKEND_HOST ? [[", without koffi", WITHOUT_KOFFI]] : [])])(
    "wakes both ways between two loops, and lets the process exit%s",
    async (_note, prelude) => {
      const result = await inProcess(
        async ({ EV, load }) => {
          const { Worker } = await load("node:worker_threads");
          const { once } = await load("node:events");
          const source = `
          import { parentPort, workerData } from "node:worker_threads";
          import * as EV from "evwasm";
          let count = 0;
          const watcher = EV.async(() => {
            EV.sendAsync(workerData);
            if (++count === 200) watcher.stop();
          });
          parentPort.postMessage(watcher.handle());
          EV.runSync();`;
          let count = 0;
          const watcher = EV.async(() => (++count < 200 ? EV.sendAsync(theirs) : watcher.stop()));
          const worker = new Worker(source, { eval: true, workerData: watcher.handle() });
          const [theirs] = await once(worker, "message");
          EV.sendAsync(theirs);
          await EV.run();
          return count;
        },
        { prelude, env: prelude ? {} : { LIBEV_FLAGS: String(backend) } },
      );
      expect(result).toBe(200);
    },
  );
});

it("refuses what is no handle, and no callback", () => {
  const { loop } = testLoop();
  const watcher = loop.async(noop);
  const copied = JSON.parse(JSON.stringify(watcher.handle()));
  const unshared = { sent: new Int32Array(1), bell: new Int32Array(3) };
  for (const bad of [undefined, null, 3, {}, watcher, copied, unshared]) {
    expect(() => EV.sendAsync(bad)).toThrow(/sendAsync: handle must be/);
  }
  expect(() => loop.async()).toThrow(TypeError);
});
