import { AsyncLocalStorage } from "node:async_hooks";
import { getEventListeners } from "node:events";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { isCollected, nextTurn, noop, RUNNERS, testLoop, virtualLoop } from "../support/loops.js";
import { inProcess } from "../support/script.js";

/** Hands `use` a fresh callback, and returns only a weak reference to it. */
function withCallback(use) {
  const callback = () => {};
  use(callback);
  return new WeakRef(callback);
}

describe("a callback", () => {
  const lasting = new AbortController();

  it.each([
    ["a stopped timer", (loop, callback) => loop.timer(9, 0, callback).stop()],
    ["a fired timer", (loop, callback) => loop.timer(0, 0, callback)],
    ["a stopped periodic", (loop, callback) => loop.periodic(0, 9, null, callback).stop()],
    ["a fired periodic", (loop, callback) => loop.periodic(0, 0, null, callback)],
    ["a stopped idle watcher", (loop, callback) => loop.idle(callback).stop()],
    ["a finished once()", (loop, callback) => loop.once(undefined, 0, 0, callback)],
    [
      "a stopped timer whose signal lives on",
      (loop, callback) => loop.timer(9, 0, callback, { signal: lasting.signal }).stop(),
    ],
    [
      "a destroyed pool",
      (loop, callback) => {
        const pool = loop.timerPool(callback);
        pool.start(0, 9);
        pool.destroy();
      },
    ],
  ])("is not kept alive by %s", async (_case, use) => {
    const { loop } = virtualLoop();
    const callback = withCallback((fresh) => use(loop, fresh));
    loop.runSync(EV.RUN_NOWAIT);
    expect(await isCollected(callback)).toBe(true);
    expect(getEventListeners(lasting.signal, "abort")).toEqual([]);
  });

  it("is kept alive by an active watcher that nobody refers to", async () => {
    const { loop } = virtualLoop();
    const callback = withCallback((fresh) => loop.timer(9, 0, fresh));
    expect(await isCollected(callback)).toBe(false);
  });
});

describe("AsyncLocalStorage", () => {
  const storage = new AsyncLocalStorage();

  it.each(RUNNERS)("shows no store to callbacks under %s", async (_name, run) => {
    const { loop, log } = virtualLoop();
    const note = () => void log.push(storage.getStore());
    const reschedule = (_watcher, now) => note() ?? now + 5;
    storage.run("request A", () => {
      loop.timer(1, 0, note);
      loop.timerPool(note).start(0, 1);
      loop.periodic(0, 0, reschedule, noop, { keepalive: false });
    });
    await storage.run("request B", () => run(loop));
    expect(log).toEqual([undefined, undefined, undefined]);
  });

  it.each([EV.BACKEND_HOST, EV.BACKEND_EPOLL])(
    "does not leak from the request that woke an autoRun loop on backend %i",
    async (backend) => {
      const { loop } = testLoop({ autoRun: true, backend });
      const storeSeenAfter = (seconds) =>
        new Promise((resolve) => loop.timer(seconds, 0, () => resolve(storage.getStore())));
      const first = storage.run("request A", storeSeenAfter, 0.002);
      const second = storage.run("request B", storeSeenAfter, 0.004);
      expect(await Promise.all([first, second])).toEqual([undefined, undefined]);
    },
  );

  it("does not leak from a callback that used enterWith()", () => {
    const { loop, log } = virtualLoop();
    loop.timer(1, 0, () => storage.enterWith("request A"));
    loop.timer(1, 0, () => log.push(storage.getStore()));
    const pool = loop.timerPool(() => {
      log.push(storage.getStore());
      storage.enterWith("request B");
    });
    pool.start(0, 1);
    pool.start(1, 1);
    loop.timer(2, 0, () => log.push(storage.getStore()));
    loop.runSync();
    expect([...log, storage.getStore()]).toEqual(Array(5).fill(undefined));
  });

  it("does not leak from the request in which the first loop was made", async () => {
    const store = await inProcess(async ({ EV, load }) => {
      const own = new (await load("node:async_hooks")).AsyncLocalStorage();
      return own.run("first request", () => {
        let seen;
        EV.timer(0, 0, () => {
          seen = own.getStore() ?? "none";
        });
        EV.runSync();
        return seen;
      });
    });
    expect(store).toBe("none");
  });

  it("follows a bound callback, and an awaited delay()", async () => {
    const { loop, log } = virtualLoop({ autoRun: true });
    await storage.run("request A", async () => {
      loop.timer(
        1,
        0,
        AsyncLocalStorage.bind(() => log.push(storage.getStore())),
      );
      await loop.delay(2);
      log.push(storage.getStore());
    });
    expect(log).toEqual(["request A", "request A"]);
  });

  it("keeps no store alive through the runtime's timer that a request caused", async () => {
    const { loop } = testLoop({ autoRun: true });
    const store = storage.run({}, () => {
      loop.timer(3600, 0, noop);
      loop.timer(60, 0, noop).stop();
      return new WeakRef(storage.getStore());
    });
    await nextTurn();
    expect(await isCollected(store)).toBe(true);
  });
});
