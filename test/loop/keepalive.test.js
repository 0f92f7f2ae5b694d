// What keeps a run going and a process alive: pools, maps and `autoRun`.

import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { nextTurn, noop, virtualLoop } from "../support/loops.js";
import { inProcess } from "../support/script.js";

describe.each(["timerPool", "timerMap"])("a %s", (kind) => {
  it("without keepalive fires, but keeps no run going", () => {
    const { loop, log } = virtualLoop();
    const timers = loop[kind]((id) => log.push(id), { keepalive: false });
    timers.start(1, 1);
    timers.start(1000, 3);
    loop.timer(2, 0, noop);
    expect([loop.runSync(), log, timers.size, timers.keepalive]).toEqual([false, [1], 1, false]);
  });

  it("can change keepalive at any time, and be destroyed either way", () => {
    const { loop, log } = virtualLoop();
    const timers = loop[kind]((id) => {
      log.push(id);
      timers.keepalive = false;
    });
    for (const id of [1, 2, 3]) timers.start(id, id, 10);
    loop.runSync();
    timers.keepalive = true;
    timers.keepalive = true;
    loop.verify();
    loop.runSync();
    timers.destroy();
    expect([log, loop.runSync()]).toEqual([[1, 2], false]);
  });

  it("refuses a keepalive that is not a boolean", () => {
    const timers = virtualLoop().loop[kind](noop);
    expect(() => Object.assign(timers, { keepalive: 1 })).toThrow(
      "keepalive must be true or false",
    );
  });
});

it("a map that loses keepalive lets a waiting process end", async () => {
  const size = await inProcess(async ({ EV }) => {
    EV.defaultLoop().autoRun = true;
    const sessions = EV.timerMap(() => {});
    sessions.start("forgotten", 3600);
    await new Promise((resolve) => setTimeout(resolve, 10));
    sessions.keepalive = false;
    return sessions.size;
  });
  expect(size).toBe(1);
});

it("a pool lists its active ids, while they are being stopped", () => {
  const pool = virtualLoop().loop.timerPool(noop);
  for (const id of [700, 3, 128, 4]) pool.start(id, 1);
  const seen = [];
  for (const id of pool.ids()) {
    seen.push(id);
    pool.stop(4);
  }
  expect(seen).toEqual([3, 128, 700]);
});

describe("autoRun", () => {
  async function turns(count = 10) {
    for (let turn = 0; turn < count; turn++) await nextTurn();
  }

  it("can be turned on for the watchers that a loop has, and for later ones", async () => {
    const { loop, log } = virtualLoop();
    loop.timer(1, 0, () => log.push("before"));
    loop.autoRun = true;
    await turns();
    await loop.delay(1);
    expect([log, loop.now, loop.autoRun]).toEqual([["before"], 2, true]);
  });

  it("can be turned off by a callback, and on again", async () => {
    const { loop, log } = virtualLoop({ autoRun: true });
    loop.timer(1, 1, () => {
      log.push(loop.now);
      loop.autoRun = false;
    });
    await turns();
    loop.timer(0, 0, noop);
    await turns();
    expect(log).toEqual([1]);
    loop.autoRun = true;
    await turns();
    expect(log).toEqual([1, 2]);
  });

  it("can be turned off during a run, which goes on", async () => {
    const { loop } = virtualLoop({ autoRun: true });
    loop.timer(1, 0, () => Object.assign(loop, { autoRun: false }));
    loop.timer(2, 0, noop);
    expect([await loop.run(), loop.now]).toEqual([false, 2]);
  });

  it.each(["BACKEND_HOST", "BACKEND_POLL", "BACKEND_EPOLL"])(
    "lets a waiting process end when it is turned off, on %s",
    async (backend) => {
      const main = async ({ EV }) => {
        const loop = new EV.Loop({ autoRun: true });
        const timer = loop.timer(3600, 0, () => {});
        await new Promise((resolve) => setTimeout(resolve, 10));
        loop.autoRun = false;
        return timer.active;
      };
      expect(await inProcess(main, { env: { LIBEV_FLAGS: String(EV[backend]) } })).toBe(true);
    },
  );
});
