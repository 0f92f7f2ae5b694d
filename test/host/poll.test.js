// Under run(), BACKEND_POLL waits on a thread of Node's pool.

import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { noop, testLoop } from "../support/loops.js";
import { expectNoLeaks, openDescriptors } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";
import { receive, send, testSocketpair } from "../support/sockets.js";
import { inWorker } from "../support/threads.js";

const env = { LIBEV_FLAGS: String(EV.BACKEND_POLL) };

function waitingLoop(options) {
  const [near, far] = testSocketpair();
  const { loop, log } = testLoop({ backend: EV.BACKEND_POLL, autoRun: true });
  loop.io(near, EV.READ, () => log.push(receive(near)), options);
  return { loop, log, far };
}

const eventually = (read) => expect.poll(read, { interval: 2, timeout: 20_000 });

describe("several poll loops", () => {
  it("each get their own events, and leave Node's thread pool free", async () => {
    expectNoLeaks();
    const loops = Array.from({ length: 12 }, () => waitingLoop());
    await sleep(10);
    expect(await readFile(new URL(import.meta.url), "utf8")).toContain("thread pool free");
    for (const [index, { log, far }] of loops.entries()) {
      send(far, `to ${index}`);
      await eventually(() => log).toEqual([`to ${index}`]);
    }
    await eventually(() => loops.map(({ loop }) => loop.iteration)).toEqual(Array(12).fill(2));
  });

  it("go on when one of them is destroyed", async () => {
    expectNoLeaks();
    const [doomed, survivor] = [waitingLoop(), waitingLoop()];
    await sleep(10);
    doomed.loop.destroy();
    send(doomed.far, "x");
    send(survivor.far, "y");
    await eventually(() => [doomed.log, survivor.log]).toEqual([[], ["y"]]);
  });

  it("are all served without keepalive, however often one of them wakes", async () => {
    expectNoLeaks();
    const [busy, quiet] = [0, 1].map(() => waitingLoop({ keepalive: false }));
    busy.loop.timer(0.002, 0.002, noop, { keepalive: false });
    await sleep(10);
    send(quiet.far, "x");
    await eventually(() => quiet.log).toEqual(["x"]);
  });
});

describe("a waiting poll loop", () => {
  it("leaves a pool of one thread to Node", async () => {
    const log = await inProcess(
      async ({ EV, os, load }) => {
        const { readFile } = await load("node:fs/promises");
        const [near, far] = os.socketpair();
        const events = [];
        EV.once(near, EV.READ, 20, (revents) => events.push(revents));
        setTimeout(() => readFile("package.json").then(() => os.write(far, Buffer.of(1))), 20);
        await EV.run();
        return events;
      },
      { env: { ...env, UV_THREADPOOL_SIZE: "1" } },
    );
    expect(log).toEqual([EV.READ]);
  });

  it("survives garbage collections", async () => {
    expectNoLeaks();
    const { log, far } = waitingLoop();
    await sleep(5);
    globalThis.gc();
    send(far, "x");
    await eventually(() => log).toEqual(["x"]);
  });

  it("does not hold up process.exit()", async () => {
    const result = await inProcess(
      async ({ EV, os }) => {
        EV.io(os.pipe()[0], EV.READ, () => {});
        EV.run();
        setTimeout(() => process.exit(0), 20);
        return "exited";
      },
      { env },
    );
    expect(result).toBe("exited");
  });

  it("does not hold up the exit after an uncaught error", async () => {
    const running = inProcess(
      async ({ EV, os }) => {
        EV.io(os.pipe()[0], EV.READ, () => {});
        setTimeout(() => JSON.parse("{"), 20);
        await EV.run();
      },
      { env },
    );
    await expect(running).rejects.toMatchObject({ code: 1, signal: null });
  });

  it("lets the process exit if no watcher has keepalive", async () => {
    const result = await inProcess(
      async ({ EV, os }) => {
        const watcher = new EV.Loop({ autoRun: true }).io(os.pipe()[0], EV.READ, () => {});
        setTimeout(() => Object.assign(watcher, { keepalive: false }), 20);
        return "exited";
      },
      { env },
    );
    expect(result).toBe("exited");
  });

  it("leaves no descriptor behind when its worker exits", async () => {
    async function runWorker() {
      await inWorker(({ EV }) => {
        new EV.Loop({ backend: EV.BACKEND_POLL, autoRun: true }).async(() => {}).handle();
        setTimeout(() => process.exit(), 20);
      });
      return openDescriptors();
    }
    expect(await runWorker()).toBe(await runWorker());
  });

  it.each([
    ["worker.terminate()", "terminate", [1, 1, 1]],
    ["process.exit() in the worker", "inside", [7, 7, 7]],
    ["process.exit() in the main thread", "outside", []],
  ])("in a worker does not hold up %s", async (_name, END, expected) => {
    const statuses = await inProcess(
      async ({ load }) => {
        const { Worker } = await load("node:worker_threads");
        const { once } = await load("node:events");
        const source = `
          import { parentPort } from "node:worker_threads";
          import * as EV from "evwasm";
          import * as os from "evwasm/os";
          EV.io(os.pipe()[0], EV.READ, () => {});
          EV.run();
          parentPort.on("message", () => process.exit(7));
          setTimeout(() => parentPort.postMessage("waiting"), 20);`;
        const workers = [0, 1, 2].map(() => new Worker(source, { eval: true }));
        await Promise.all(workers.map((worker) => once(worker, "message")));
        const all = [];
        for (const worker of workers) {
          if (process.env.END === "outside") setTimeout(() => process.exit(0));
          else worker.on("exit", (status) => all.push(status));
          if (process.env.END === "terminate") worker.terminate();
          if (process.env.END === "inside") worker.postMessage("exit");
        }
        return all;
      },
      { env: { ...env, END } },
    );
    expect(statuses).toEqual(expected);
  });
});
