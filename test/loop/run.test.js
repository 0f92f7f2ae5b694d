import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { nextTurn, noop, RUNNERS, testLoop, virtualLoop } from "../support/loops.js";

describe.each(RUNNERS)("%s", (_name, run) => {
  it("makes one iteration and reports no work when there are no watchers", async () => {
    const { loop } = virtualLoop();
    expect(await run(loop)).toBe(false);
    expect([loop.iteration, loop.depth]).toEqual([1, 0]);
  });

  it("does not wait with RUN_NOWAIT", async () => {
    const { loop, log } = virtualLoop();
    loop.timer(0, 0, () => log.push("due"));
    loop.timer(1, 0, () => log.push("later"));
    expect(await run(loop, EV.RUN_NOWAIT)).toBe(true);
    expect(await run(loop, EV.RUN_NOWAIT)).toBe(true);
    expect([log, loop.now]).toEqual([["due"], 0]);
  });

  it("waits for exactly one event with RUN_ONCE", async () => {
    const { loop, log } = virtualLoop();
    loop.timer(1.5, 0, () => log.push(loop.now));
    loop.timer(4, 0, () => log.push(loop.now));
    expect(await run(loop, EV.RUN_ONCE)).toBe(true);
    expect(log).toEqual([1.5]);
    expect(await run(loop, EV.RUN_ONCE)).toBe(false);
    expect([log, loop.iteration]).toEqual([[1.5, 4], 2]);
  });

  it("ends when only watchers without keepalive are left", async () => {
    const { loop, log } = virtualLoop();
    const ticker = loop.timer(1, 1, () => log.push(loop.now), { keepalive: false });
    loop.timer(2.5, 0, noop);
    expect(await run(loop)).toBe(false);
    expect([log, ticker.active]).toEqual([[1, 2], true]);
  });

  it("finishes the pending callbacks before a break takes effect", async () => {
    const { loop, log } = virtualLoop();
    loop.timer(1, 1, () => loop.break());
    loop.timer(1, 0, () => log.push("behind the break"));
    expect(await run(loop)).toBe(true);
    expect([log, loop.now]).toEqual([["behind the break"], 1]);
  });

  it("goes on after BREAK_CANCEL, and ignores a break from before it began", async () => {
    const { loop } = virtualLoop();
    loop.break(EV.BREAK_ALL);
    loop.timer(1, 0, () => {
      loop.break();
      loop.break(EV.BREAK_CANCEL);
    });
    loop.timer(2, 0, noop);
    await run(loop);
    expect(loop.now).toBe(2);
  });

  it.each([
    ["BREAK_ONE", ["depth 1", "depth 2", "back at depth 1", "outer goes on"]],
    ["BREAK_ALL", ["depth 1", "depth 2", "back at depth 1"]],
  ])("nests a blocking run, which %s ends", async (how, expected) => {
    const { loop, log } = virtualLoop();
    loop.timer(1, 0, () => {
      log.push(`depth ${loop.depth}`);
      loop.runSync();
      log.push(`back at depth ${loop.depth}`);
    });
    loop.timer(2, 0, () => {
      log.push(`depth ${loop.depth}`);
      loop.break(EV[how]);
    });
    loop.timer(3, 0, () => log.push("outer goes on"));
    await run(loop);
    expect(log).toEqual(expected);
  });

  it("ends when a callback destroys the loop, and runs nothing behind it", async () => {
    const { loop, log } = virtualLoop();
    loop.timer(1, 1, () => loop.destroy());
    loop.timer(1, 1, () => log.push("too late"));
    loop.timerPool(() => log.push("too late")).start(0, 1);
    expect(await run(loop)).toBe(false);
    expect(log).toEqual([]);
  });
});

describe("run", () => {
  it("lets promises start the next watcher before it judges that no work remains", async () => {
    const { loop, log } = virtualLoop();
    async function task() {
      for (let step = 0; step < 3; step++) {
        await loop.delay(10);
        log.push(loop.now);
      }
    }
    task();
    await loop.run();
    expect(log).toEqual([10, 20, 30]);
  });

  it("can be broken from outside while it waits", async () => {
    const { loop } = virtualLoop();
    loop.timer(Infinity, 0, noop);
    const running = loop.run();
    await nextTurn();
    expect(loop.depth).toBe(1);
    loop.break();
    expect(await running).toBe(true);
  });

  it.each([
    ["stopped", (watcher) => watcher.stop()],
    ["no longer keeps it alive", (watcher) => Object.assign(watcher, { keepalive: false })],
    ["brought forward", (watcher) => watcher.set(1)],
    ["gone with its loop", (watcher) => watcher.loop.destroy()],
  ])("notices while it waits that its last watcher is %s", async (_change, change) => {
    const { loop } = virtualLoop();
    const watcher = loop.timer(Infinity, 0, noop);
    const running = loop.run();
    await nextTurn();
    change(watcher);
    expect(await running).toBe(false);
  });

  it("nests inside an async callback", async () => {
    const { loop, log } = virtualLoop();
    loop.timer(1, 0, async () => {
      await loop.run();
      log.push(`inner ended at ${loop.now}`);
    });
    loop.timer(2, 0, () => {
      log.push(`depth ${loop.depth}`);
      loop.break();
    });
    loop.timer(Infinity, 0, noop, { data: "keeps the outer run waiting" });
    const running = loop.run();
    await expect.poll(() => log).toEqual(["depth 2", "inner ended at 2"]);
    expect(loop.depth).toBe(1);
    loop.break();
    await running;
  });

  it("loses no break from outside", async () => {
    const { loop } = virtualLoop();
    loop.timer(Infinity, 0, noop);
    const runs = [loop.run(), loop.run()];
    loop.break();
    loop.break();
    loop.timer(0, 0, () => loop.break());
    loop.runSync();
    expect(await Promise.all(runs)).toEqual([true, true]);
  });

  it.each([
    ["a new prepare watcher", (loop, done) => loop.prepare(done)],
    ["loopFork()", (loop, done) => loop.fork(done) && loop.loopFork()],
  ])("does not sleep through %s", async (_change, change) => {
    const { loop } = virtualLoop();
    loop.timer(Infinity, 0, noop);
    const running = loop.run();
    await nextTurn();
    change(loop, () => loop.break());
    expect(await running).toBe(true);
  });

  it("keeps prepare and check paired when another run joins its wait", async () => {
    const { loop, log } = virtualLoop();
    loop.prepare(() => log.push("prepare"));
    loop.check(() => log.push("check"));
    const running = loop.run();
    await nextTurn();
    loop.runSync(EV.RUN_NOWAIT);
    await nextTurn();
    await Promise.all([loop.run(EV.RUN_NOWAIT), loop.break(EV.BREAK_ALL), running]);
    expect(log).toEqual(["prepare", "check", "prepare", "check"]);
  });

  it("shares its iterations with an overlapping run", async () => {
    const { loop, log } = virtualLoop();
    loop.timer(1, 0, () => log.push(1));
    loop.timer(2, 0, () => log.push(2));
    expect(await Promise.all([loop.run(EV.RUN_ONCE), loop.run()])).toEqual([true, false]);
    expect([log, loop.iteration]).toEqual([[1, 2], 2]);
  });
});

describe("runSync", () => {
  it("says so when a virtual clock leaves it nothing to wait for", () => {
    const { loop } = virtualLoop();
    loop.timer(Infinity, 0, noop);
    expect(() => loop.runSync()).toThrow(/block for ever/);
    expect([loop.depth, loop.now]).toEqual([0, 0]);
  });
});

describe("autoRun", () => {
  it("runs whenever there are watchers, also after a rest", async () => {
    const { loop } = virtualLoop({ autoRun: true });
    await loop.delay(5);
    await nextTurn();
    await nextTurn();
    const depth = await new Promise((resolve) => loop.timer(5, 0, () => resolve(loop.depth)));
    expect([loop.now, depth, loop.depth]).toEqual([10, 1, 0]);
  });

  it("runs no callback from inside the call that starts a watcher", () => {
    const { loop, log } = virtualLoop({ autoRun: true });
    loop.timer(0, 0, () => log.push("fired"));
    expect(log).toEqual([]);
  });

  it("takes over again after an explicit run was broken", async () => {
    const { loop } = virtualLoop({ autoRun: true });
    loop.timer(1, 0, () => loop.break());
    const later = loop.delay(2);
    await loop.run();
    await later;
    expect(loop.now).toBe(2);
  });

  it("takes turns with the other loops on its virtual clock", async () => {
    const { loop, clock, log } = virtualLoop({ autoRun: true });
    const other = testLoop({ clock, autoRun: true }).loop;
    const note = (waiting) => waiting.then(() => log.push(clock.now));
    await Promise.all([loop.delay(100), other.delay(1), other.delay(150)].map(note));
    expect(log).toEqual([1, 100, 150]);
  });

  it("wakes when its virtual clock is moved", async () => {
    const { loop, clock } = virtualLoop({ autoRun: true });
    const fired = new Promise((resolve) =>
      loop.timer(1, 0, () => resolve(loop.now), { keepalive: false }),
    );
    await nextTurn();
    clock.advance(5);
    expect(await fired).toBe(5);
  });

  it("does not race a virtual clock for watchers without keepalive", async () => {
    const { loop } = virtualLoop({ autoRun: true });
    loop.timer(1, 1, noop, { keepalive: false });
    await nextTurn();
    await nextTurn();
    expect(loop.now).toBe(0);
  });
});
