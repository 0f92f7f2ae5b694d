import { expect, test } from "vitest";
import { withLittleMemory } from "./support/little-memory.js";

const OUT_OF_MEMORY = expect.stringMatching(/^RangeError: \w+: out of memory/);

test("every call that needs memory says that there is none, and works once there is", async () => {
  const result = await withLittleMemory(async ({ EV, os, noop, takeAllMemory, virtualLoop }) => {
    // This loop has no records yet, so that anything new needs some.
    const { loop } = virtualLoop();
    const { loop: neighbour } = virtualLoop();
    const pool = loop.timerPool(noop);
    const stopped = () => loop.timer(1, 1, noop, { start: false });
    const [descriptor] = process.platform === "linux" ? os.pipe() : [];
    neighbour.timer(1, 1, noop);

    const calls = {
      Loop: () => new EV.Loop(),
      timer: () => loop.timer(1, 0, noop),
      periodic: () => loop.periodic(0, 1, null, noop),
      reschedule: () => loop.periodic(0, 0, (_watcher, now) => now + 1, noop),
      idle: () => loop.idle(noop),
      prepare: () => loop.prepare(noop),
      check: () => loop.check(noop),
      fork: () => loop.fork(noop),
      cleanup: () => loop.cleanup(noop),
      once: () => loop.once(undefined, 0, 1, noop),
      // A delay that was accepted stays open, so the race goes to the second entry.
      delay: () => Promise.race([loop.delay(1), undefined]),
      start: () => stopped().start(),
      again: () => stopped().again(),
      feedEvent: () => stopped().feedEvent(EV.CUSTOM),
      poolStart: () => pool.start(0, 1),
      poolAgain: () => pool.again(1000, 1),
      ...(descriptor && { io: () => loop.io(descriptor, EV.READ, noop) }),
    };
    async function tryAll() {
      const outcomes = {};
      for (const [name, call] of Object.entries(calls)) {
        try {
          await call();
          outcomes[name] = "worked";
        } catch (error) {
          outcomes[name] = String(error);
        }
        loop.verify();
        neighbour.verify();
      }
      return outcomes;
    }

    const release = takeAllMemory();
    const without = await tryAll();
    const stats = loop.stats();
    release();
    return { without, stats, afterwards: await tryAll() };
  });

  const names = Object.keys(result.without);
  const all = (outcome) => Object.fromEntries(names.map((name) => [name, outcome]));
  expect(result.without).toEqual(all(OUT_OF_MEMORY));
  expect(result.stats).toMatchObject({ active: 0, pending: 0 });
  expect(result.afterwards).toEqual(all("worked"));
});

test("restarting a timer that has a record needs no memory", async () => {
  const fired = await withLittleMemory(
    async ({ EV, noop, takeAllMemory, untilRefused, virtualLoop }) => {
      const { loop } = virtualLoop();
      const fired = [];
      const record = (name) => fired.push(`${name} at ${loop.now}`);
      const pool = loop.timerPool((id) => record(`pooled ${id}`));
      const [first, second] = [0, 1].map((id) => loop.timer(10, 20, () => record(`object ${id}`)));
      for (const id of [0, 1, 2]) pool.start(id, 10, 20);
      pool.stop(2);
      first.feedEvent(EV.CUSTOM);
      takeAllMemory();
      untilRefused(() => loop.timer(100, 0, noop));

      first.set(1, 2);
      second.again(2);
      pool.start(0, 1, 2);
      pool.again(1, 2);
      pool.start(2, 1);
      loop.verify();
      loop.runSync(EV.RUN_ONCE);
      loop.runSync(EV.RUN_ONCE);
      return fired;
    },
  );

  expect(fired).toEqual([
    "object 0 at 1",
    "pooled 0 at 1",
    "pooled 2 at 1",
    "object 1 at 2",
    "pooled 1 at 2",
  ]);
});

test("a change that is refused leaves the timer as it was", async () => {
  const result = await withLittleMemory(
    async ({ EV, noop, takeAllMemory, untilRefused, virtualLoop }) => {
      const { loop } = virtualLoop();
      const fired = [];
      const record = (name) => fired.push(`${name} at ${loop.now}`);
      const pool = loop.timerPool(() => record("pooled"));
      const timer = loop.timer(10, 20, () => record("object"));
      const paused = loop.timer(3, 0, () => record("paused")).stop();
      pool.start(0, 10, 20);
      timer.feedEvent(EV.CUSTOM);

      // The loop's own free records must be taken too.
      takeAllMemory();
      untilRefused(() => loop.timer(100, 0, noop));

      const errors = [];
      for (const change of [
        () => paused.start(),
        () => paused.again(2),
        () => paused.feedEvent(EV.CUSTOM),
        () => Object.assign(timer, { priority: 1 }),
        () => pool.start(1000, 1, 2),
        () => pool.again(1000, 2),
      ]) {
        try {
          change();
        } catch (error) {
          errors.push(String(error));
        }
        loop.verify();
      }

      const kept = { priority: timer.priority, events: timer.clearPending() === EV.CUSTOM };
      loop.runSync(EV.RUN_ONCE);
      loop.runSync(EV.RUN_ONCE);
      const { active, pending, remaining, repeat } = paused;
      const poolSize = pool.size;
      return { errors, kept, paused: { active, pending, remaining, repeat }, poolSize, fired };
    },
  );

  expect(result).toEqual({
    errors: Array(6).fill(OUT_OF_MEMORY),
    kept: { priority: 0, events: true },
    paused: { active: false, pending: false, remaining: 3, repeat: 0 },
    poolSize: 1,
    fired: ["object at 10", "pooled at 10", "object at 30", "pooled at 30"],
  });
});

test("a callback that runs out of memory is reported, and those behind it still run", async () => {
  const result = await withLittleMemory(async ({ noop, virtualLoop }) => {
    const { loop } = virtualLoop();
    const log = [];
    loop.onError = (error) => log.push(String(error));
    const greedy = loop.timerPool(noop);
    loop.timer(1, 0, () => {
      for (let id = 0; ; id++) greedy.start(id, 100);
    });
    loop.timer(1, 0, () => log.push("behind it"));
    loop.timer(2, 0, () => {
      loop.verify();
      greedy.destroy();
      loop.timer(1, 0, () => log.push("started afterwards"));
    });
    loop.runSync();
    return log;
  });

  expect(result).toEqual([OUT_OF_MEMORY, "behind it", "started afterwards"]);
});

test("memory that was used up and freed can serve any purpose again", async () => {
  const result = await withLittleMemory(async ({ noop, untilRefused, virtualLoop }) => {
    function countBusyLoops() {
      const loops = [];
      const count = untilRefused(() => {
        const { loop } = virtualLoop();
        loops.push(loop);
        const pool = loop.timerPool(noop);
        for (let id = 0; id < 1000; id++) pool.start(id, 1);
      });
      for (const loop of loops) loop.destroy();
      return count;
    }

    const before = countBusyLoops();
    const { loop } = virtualLoop();
    const pool = loop.timerPool(noop);
    untilRefused((id) => pool.start(id, 1));
    loop.runSync();
    loop.destroy();
    return { before, after: countBusyLoops() };
  });

  expect(result.before).toBeGreaterThan(50);
  expect(result.after).toBeGreaterThan(0.9 * result.before);
});
