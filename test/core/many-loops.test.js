import { Loop, memoryUsage, RUN_NOWAIT, VirtualClock } from "evwasm";
import { expect, test } from "vitest";
import { nextTurn, noop } from "../support/loops.js";

const usedBytes = () => memoryUsage().usedBytes;

/** Finalizers run some turns after a collection. Returns what is used once it is down to `goal`. */
async function collectDownTo(goal) {
  for (let attempt = 0; attempt < 50 && usedBytes() > goal; attempt++) {
    globalThis.gc();
    await nextTurn();
  }
  return usedBytes();
}

function busyLoop(callback = noop) {
  const loop = new Loop({ clock: new VirtualClock() });
  const pool = loop.timerPool(callback);
  for (let id = 0; id < 200; id++) pool.start(id, id);
  // It refers to its own loop, as most callbacks do.
  loop.periodic(0, 1, null, () => loop.now, { keepalive: false });
  return loop;
}

test("twelve thousand loops live side by side, each with its own timers", () => {
  const baseline = usedBytes();
  const clock = new VirtualClock();
  const fired = [];
  const loops = Array.from({ length: 12_000 }, (_, index) => {
    const loop = new Loop({ clock });
    loop.timer(1, 0, () => fired.push(index));
    loop.timer(2, 0, () => fired.push("too early"));
    return loop;
  });

  const held = loops.reduce((sum, loop) => sum + loop.stats().memoryBytes, 0);
  expect(usedBytes() - baseline).toBe(held);

  clock.advance(1);
  for (const loop of loops) {
    loop.runSync(RUN_NOWAIT);
    loop.verify();
    loop.destroy();
  }
  expect(fired).toEqual(loops.map((_, index) => index));
  expect(usedBytes()).toBe(baseline);
});

test("dropped loops give their memory back, and a kept one is left alone", async () => {
  const fired = [];
  const kept = busyLoop((id) => fired.push(id));
  const baseline = usedBytes();
  for (let count = 0; count < 200; count++) busyLoop().runSync(RUN_NOWAIT);
  expect(usedBytes()).toBeGreaterThan(baseline);

  expect(await collectDownTo(baseline)).toBe(baseline);

  kept.verify();
  kept.runSync();
  kept.destroy();
  expect(fired).toEqual(Array.from({ length: 200 }, (_, id) => id));
});

test("a loop that is dropped in the middle of its work gives back all of it", async () => {
  function dropLoop() {
    const clock = new VirtualClock();
    const loop = new Loop({ clock });
    const pool = loop.timerPool(noop);
    for (let id = 0; id < 30_000; id++) pool.start(id, 1);
    loop.timer(0, 0.001, noop);
    // The pool is left waiting, the repeat lagging, and an event pending.
    clock.advance(0.9999);
    loop.runSync(RUN_NOWAIT);
    loop.check(noop).feedEvent();
  }
  const baseline = usedBytes();
  dropLoop();

  expect(await collectDownTo(baseline)).toBe(baseline);
});

test("a destroyed loop is not freed again when it is collected", async () => {
  for (let count = 0; count < 20; count++) busyLoop().destroy();
  // These take over the blocks that a second free would hit.
  const successors = Array.from({ length: 20 }, () => busyLoop());
  const baseline = usedBytes();
  // Once this one has gone, the collector has been round.
  busyLoop();

  expect(await collectDownTo(baseline)).toBe(baseline);

  for (const loop of successors) {
    loop.verify();
    loop.destroy();
  }
});

test("a watcher keeps its loop's memory for as long as it can be reached", async () => {
  const timer = busyLoop().timer(5, 0, noop);
  const baseline = usedBytes();
  busyLoop();

  expect(await collectDownTo(baseline)).toBe(baseline);

  expect(timer.remaining).toBe(5);
  timer.loop.verify();
  timer.loop.destroy();
});
