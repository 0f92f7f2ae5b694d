// The real clock. Nothing here sets a limit on lateness, so a slow machine cannot fail it.

import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import * as EV from "evwasm";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { noop, RUNNERS, testLoop } from "../support/loops.js";
import { inProcess } from "../support/script.js";

function spyOn(object, method) {
  const spy = vi.spyOn(object, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

describe.each(["BACKEND_HOST", "BACKEND_EPOLL", "BACKEND_POLL"])("%s", (backendName) => {
  const backend = EV[backendName];

  describe.each(RUNNERS)("under %s", (_name, run) => {
    it("never fires a timer or a periodic early", async () => {
      const { loop, log } = testLoop({ backend });
      for (let step = 0; step < 100; step++) {
        const after = step * 0.000_37;
        const began = performance.now();
        loop.timer(after, 0, () => log.push((performance.now() - began) / 1000 >= after));
      }
      const firstMs = Date.now();
      for (let atMs = firstMs; atMs < firstMs + 40; atMs += 2) {
        loop.periodic(atMs / 1000, 0, null, () => log.push(Date.now() >= atMs));
      }
      await run(loop);
      expect(log).toEqual(Array(120).fill(true));
    });

    it("waits again, unseen, when it is woken early", async () => {
      // At half speed, this clock makes every wait of the runtime and the kernel end too soon.
      const realNow = performance.now.bind(performance);
      const began = realNow();
      spyOn(performance, "now").mockImplementation(() => began + (realNow() - began) / 2);
      const { loop } = testLoop({ backend });
      loop.timer(0.02, 0, noop);
      await run(loop);
      expect(realNow() - began).toBeGreaterThanOrEqual(40);
      expect(loop.iteration).toBe(1);
    });

    it("does not so much as read the clock while it waits", async () => {
      const { loop } = testLoop({ backend });
      loop.timer(0.02, 0, noop);
      loop.timer(0.3, 0, noop);
      const readings = spyOn(performance, "now");
      await run(loop);
      expect(readings.mock.calls.length).toBeLessThan(120);
    });

    it("sleeps between dense timers, instead of waking for each", async () => {
      const { loop } = testLoop({ backend });
      const pool = loop.timerPool(noop);
      loop.timer(0, 0, () => {
        for (let id = 0; id < 100_000; id++) pool.start(id, 0.1 + id * 1e-6);
      });
      await run(loop);
      expect(loop.iteration).toBeLessThan(1000);
    });

    it("honours timeoutCollectInterval", async () => {
      const { loop } = testLoop({ backend });
      loop.timeoutCollectInterval = 0.03;
      loop.timer(0, 0, noop);
      const began = performance.now();
      await run(loop);
      expect(performance.now() - began).toBeGreaterThanOrEqual(30);
    });
  });

  it.each([2 ** 31 / 1000, 2 ** 32, 1e300, Infinity])(
    "sleeps on a delay of %d s",
    async (after) => {
      const { loop, log } = testLoop({ backend, autoRun: true });
      const warnings = spyOn(process, "emitWarning");
      loop.timer(after, 0, () => log.push("fired"));
      const readings = spyOn(performance, "now");
      await sleep(100);
      expect([log, warnings.mock.calls]).toEqual([[], []]);
      expect(readings.mock.calls.length).toBeLessThan(30);
    },
  );

  it("wakes for an earlier timer that is started while it waits", async () => {
    const { loop } = testLoop({ backend });
    const distant = loop.timer(3600, 0, noop);
    const running = loop.run();
    await sleep(5);
    loop.timer(0.001, 0, () => distant.stop());
    expect(await running).toBe(false);
  });

  it("lets promises, Node's timers and Node's sockets go on beside an idle watcher", async () => {
    const { loop } = testLoop({ backend });
    const idle = loop.idle(noop);
    const running = loop.run();
    await sleep(5);
    const server = createServer((socket) => socket.end("hello")).listen(0, "127.0.0.1");
    onTestFinished(() => server.close());
    await once(server, "listening");
    const [data] = await once(connect(server.address().port, "127.0.0.1"), "data");
    idle.stop();
    expect([String(data), await running]).toEqual(["hello", false]);
    expect(loop.iteration).toBeGreaterThan(1);
  });

  describe("with autoRun", () => {
    const env = { LIBEV_FLAGS: String(backend) };

    it("keeps the process alive only for watchers with keepalive", async () => {
      const log = await inProcess(
        async ({ EV }) => {
          const loop = new EV.Loop({ autoRun: true });
          const fired = [];
          loop.timer(3600, 0, () => fired.push("background"), { keepalive: false });
          loop.idle(() => {}, { keepalive: false });
          loop.delay(0.01).then(() => loop.timer(0.01, 0, () => fired.push("second")));
          return fired;
        },
        { env },
      );
      expect(log).toEqual(["second"]);
    });

    it("serves watchers without keepalive while something else keeps the process alive", async () => {
      const ticks = await inProcess(
        async ({ EV }) => {
          const other = setTimeout(() => {}, 3_600_000);
          const all = [];
          const tick = (timer) => {
            if (all.push("tick") < 3) return;
            timer.stop();
            clearTimeout(other);
          };
          new EV.Loop({ autoRun: true }).timer(0.002, 0.002, tick, { keepalive: false });
          return all;
        },
        { env },
      );
      expect(ticks).toHaveLength(3);
    });
  });
});

it("looks at the wall clock within a minute, however far off the next periodic is", () => {
  const { loop, log } = testLoop({ backend: EV.BACKEND_HOST });
  const realNow = Date.now;
  loop.periodic(loop.now + 86_400, 0, null, () => log.push("fired"));
  const wait = spyOn(Atomics, "wait").mockImplementation(() => {
    spyOn(Date, "now").mockImplementation(() => realNow() + 2 * 86_400_000);
  });
  loop.runSync();
  expect(log).toEqual(["fired"]);
  expect(wait.mock.calls[0][3]).toBeLessThanOrEqual(60_000);
});
