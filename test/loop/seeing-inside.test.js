import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { inspect } from "node:util";
import * as EV from "evwasm";
import { close, pipe } from "evwasm/os";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { nextTurn, noop, RUNNERS, testLoop, virtualLoop } from "../support/loops.js";

describe("watchers()", () => {
  test("lists what is active, and a map rather than its pool", () => {
    const { loop } = virtualLoop();
    const [pool, map] = [loop.timerPool(noop), loop.timerMap(noop)];
    pool.start(1, 5);
    map.start("key", 5);
    const active = [
      pool,
      map,
      loop.timer(5, 0, noop),
      loop.timer(5, 0, noop, { priority: 2, keepalive: false }),
      loop.periodic(0, 5, null, noop),
      loop.idle(noop),
    ];
    loop.timer(5, 0, noop).stop().feedEvent(EV.TIMER);
    const emptied = loop.timerPool(noop);
    emptied.start(1, 5);
    emptied.stop(1);

    const listed = [...loop.watchers()];
    expect(listed.map((watcher) => active.indexOf(watcher)).toSorted()).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test("lets all be stopped on the way, and is empty on a destroyed loop", () => {
    const { loop } = virtualLoop();
    for (let count = 0; count < 5000; count++) loop.timer(5, 0, noop);
    for (const watcher of loop.watchers()) watcher.stop();
    expect(loop.stats().active).toBe(0);
    loop.timer(5, 0, noop);
    loop.timerPool(noop).start(0, 1);
    loop.destroy();
    expect([...loop.watchers()]).toEqual([]);
  });

  test("leaves out the timer that polls for a stat watcher", () => {
    const { loop } = testLoop({ backend: EV.BACKEND_HOST });
    const stat = loop.stat("/no/such/path", 1, noop);
    expect([...loop.watchers()].map((watcher) => watcher === stat)).toEqual([true]);
  });
});

describe("console.log", () => {
  const shown = (value, options) =>
    inspect(value, { breakLength: Infinity, compact: 9, ...options });
  function tick() {}

  test("shows a watcher's callback, its times, and the settings that are not the default", () => {
    const { loop, clock } = virtualLoop();
    const timer = loop.timer(5, 2, tick);
    clock.advance(1);
    expect(shown(timer)).toBe(
      "Timer { callback: [Function: tick], active: true, remaining: 4, repeat: 2 }",
    );
    const idle = loop.idle(tick, { start: false, priority: 1, keepalive: false, data: "mine" });
    idle.feedEvent(EV.IDLE);
    expect(shown(idle)).toBe(
      "Idle { callback: [Function: tick], active: false, pending: true, priority: 1, keepalive: false, data: 'mine' }",
    );
  });

  test("shows what each kind watches", () => {
    const { loop } = virtualLoop();
    const fds = pipe();
    const io = loop.io(fds[0], EV.READ | EV.WRITE, tick, { start: false });
    for (const fd of fds) close(fd);
    expect(shown(io)).toContain(`source: ${fds[0]}, events: 'READ | WRITE'`);
    expect(shown(loop.periodic(0, 60, null, tick))).toContain("at: 1970-01-01T00:01:00.000Z");
    expect(shown(loop.signal("HUP", tick, { start: false }))).toMatch(/^Signal .* signal: 1 /);
    expect(shown(loop.child(7, false, tick, { start: false }))).toMatch(/^Child .* pid: 7 /);
    expect(shown(loop.stat("/etc", 0, tick, { start: false }))).toMatch(/^Stat .* path: '\/etc' /);
    expect(shown(loop.async(tick))).toMatch(/^Async .* asyncPending: false /);
    const embed = loop.embed(testLoop().loop, tick, { start: false });
    expect(shown(embed)).toMatch(/^Embed .* other: Loop \{/);
  });

  test("shows the first few of a pool or a map", () => {
    const { loop } = virtualLoop();
    const pool = loop.timerPool(tick, { keepalive: false });
    for (let id = 0; id < 1000; id++) pool.start(id, 1);
    expect(shown(pool).replace(/\s+/g, " ")).toBe(
      "TimerPool { callback: [Function: tick], size: 1000, keepalive: false, firstIds: [ 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 ] }",
    );
    const map = loop.timerMap(tick);
    map.start("ann", 1);
    expect(shown(map)).toBe(
      "TimerMap { callback: [Function: tick], size: 1, firstKeys: [ 'ann' ] }",
    );
  });

  test("shows a loop with its watchers, and copes with cycles and with its end", () => {
    const { loop } = virtualLoop();
    const data = { loop };
    data.check = loop.check(tick, { data });
    expect(shown(loop)).toBe(
      "Loop { autoRun: false, depth: 0, iteration: 0, active: 1, pending: 0, watchers: [ Check { callback: [Function: tick], active: true, data: [Object] } ] }",
    );
    expect(shown(loop, { depth: null })).toContain("[Circular *1]");
    const timer = loop.timer(1, 0, tick);
    loop.destroy();
    expect(shown([loop, timer])).toMatch(/^\[ Loop \{ destroyed: true \}, Timer .* active: false/);
  });
});

describe.each(RUNNERS)("stats() under %s", (_name, run) => {
  test("divides the time into waiting and callbacks, and leaves out what is neither", async () => {
    const { loop, clock } = virtualLoop();
    clock.advance(100);
    loop.timer(10, 0, () => clock.advance(2));
    loop.timer(20, 0, () => clock.advance(1));
    await run(loop);
    clock.advance(100);
    expect(loop.stats()).toMatchObject({ busyTime: 3, waitTime: 18, maxLateness: 0 });
    loop.destroy();
    expect(loop.stats()).toMatchObject({ busyTime: 0, waitTime: 0 });
  });

  test("counts prepare watchers as busy, and a nested run's wait as waiting", async () => {
    const { loop, clock } = virtualLoop();
    const prepare = loop.prepare(() => {
      prepare.stop();
      clock.advance(1);
    });
    loop.timer(2, 0, () => {
      loop.timer(8, 0, () => clock.advance(2));
      loop.runSync();
      clock.advance(4);
    });
    await run(loop);
    expect(loop.stats()).toMatchObject({ busyTime: 7, waitTime: 9 });
  });

  test("has the last lateness and the greatest, of timers and of pooled ones", async () => {
    const { loop, clock, log } = virtualLoop();
    loop.timer(1, 0, () => clock.advance(4));
    loop.timerPool(() => log.push(loop.stats().lateness)).start(0, 2);
    loop.timer(10, 0, () => clock.advance(1.5));
    loop.timer(11, 0, noop);
    await run(loop);
    expect(log).toEqual([3]);
    expect(loop.stats()).toMatchObject({ lateness: 0.5, maxLateness: 3 });
  });

  test("does not take a deadline in the past for lateness", async () => {
    const { loop } = virtualLoop();
    loop.timer(100, 0, () => loop.timer(-Infinity, 0, noop));
    await run(loop);
    expect(loop.stats().maxLateness).toBe(0);
  });

  test("measures real time too", async () => {
    const { loop } = testLoop();
    const began = performance.now();
    loop.timer(0, 0, () => EV.sleep(0.01));
    loop.timer(0, 0, () => loop.timer(0.001, 0, noop));
    await run(loop);
    const { busyTime, waitTime, maxLateness } = loop.stats();
    expect(busyTime).toBeGreaterThanOrEqual(0.01);
    expect(maxLateness).toBeGreaterThanOrEqual(0.008);
    expect(busyTime + waitTime).toBeLessThanOrEqual((performance.now() - began) / 1000);
  });
});

test("a wait counts while it lasts, and ends when autoRun is turned off", async () => {
  const { loop, clock } = virtualLoop({ autoRun: true });
  loop.async(noop);
  await nextTurn();
  clock.advance(3);
  expect(loop.stats().waitTime).toBe(3);
  loop.autoRun = false;
  await nextTurn();
  clock.advance(50);
  expect(loop.stats().waitTime).toBe(3);
});

describe("slow callbacks", () => {
  function slowLoop() {
    const parts = virtualLoop();
    parts.loop.slowCallbackThreshold = 1;
    parts.loop.onSlowCallback = (report) => parts.log.push(report);
    return parts;
  }

  test("are reported one by one, from the threshold on", () => {
    const { loop, clock, log } = slowLoop();
    const crunch = () => clock.advance(2);
    const timer = loop.timer(1, 0, function first(watcher) {
      watcher.callback = noop;
      clock.advance(1);
    });
    loop.timer(1, 0, () => clock.advance(0.5));
    const [pool, map] = [loop.timerPool(crunch), loop.timerMap(crunch)];
    pool.start(0, 1);
    map.start("key", 1);
    loop.runSync();
    const owners = [timer, pool, map];
    expect(
      log.map(({ watcher, name, seconds }) => [owners.indexOf(watcher), name, seconds]),
    ).toEqual([
      [0, "first", 1],
      [1, "crunch", 2],
      [2, "crunch", 2],
    ]);
  });

  test("go to the diagnostics channel and the console, but only once they are asked for", () => {
    const { loop, clock, log } = virtualLoop();
    const hear = (report) => log.push(report.loop === loop && report.seconds);
    subscribe("evwasm:slow-callback", hear);
    const warn = vi.spyOn(console, "warn").mockImplementation(noop);
    onTestFinished(() => {
      unsubscribe("evwasm:slow-callback", hear);
      warn.mockRestore();
    });
    const crunch = () => clock.advance(2);
    for (const threshold of [Infinity, 0.1, Infinity]) {
      loop.slowCallbackThreshold = threshold;
      loop.timer(0, 0, crunch);
      loop.runSync();
    }
    expect(log).toEqual([2]);
    expect(warn.mock.calls).toEqual([["evwasm: the callback crunch took 2.000 s"]]);
  });

  test("may fail, or destroy their loop, and a handler's own error goes to onError", () => {
    const { loop, clock, errors } = slowLoop();
    loop.onSlowCallback = ({ name }) => {
      throw `handler for ${name}`;
    };
    loop.timer(0, 0, function last() {
      clock.advance(1);
      loop.destroy();
      throw "callback";
    });
    loop.runSync();
    expect(errors.splice(0).map(({ error }) => error)).toEqual(["callback", "handler for last"]);
  });

  test.each([
    ["slowCallbackThreshold", -1, RangeError],
    ["slowCallbackThreshold", "1", TypeError],
    ["onSlowCallback", null, TypeError],
  ])("%s refuses %j", (property, value, kind) => {
    const { loop } = virtualLoop();
    expect(() => Reflect.set(loop, property, value)).toThrow(kind);
  });
});
