import { expect, it } from "vitest";
import { inProcess } from "../support/script.js";

it("a stack overflow in mid-call costs at most the loop that was called", async () => {
  const { messages, neighbourOrder } = await inProcess(async ({ EV }) => {
    const clock = new EV.VirtualClock();
    const neighbour = new EV.Loop({ clock });
    const fired = [];
    const neighbourPool = neighbour.timerPool((id) => fired.push(id));
    const seen = new Set();
    let step = 0;

    function makeCalls() {
      const loop = new EV.Loop({ clock, onError() {} });
      const pool = loop.timerPool(() => {});
      const timers = Array.from({ length: 500 }, (_, id) => loop.timer(id / 50, id % 2, () => {}));
      return [
        (id) => pool.start(id, (step % 97) / 10, id % 2),
        (id) => pool.stop(id),
        (id) => timers[id].stop(),
        (id) => timers[id].start(),
        (id) => timers[id].set((step % 89) / 10),
        () => clock.advance(0.01) ?? loop.runSync(EV.RUN_NOWAIT),
      ];
    }

    function callAny(calls) {
      step++;
      try {
        calls[step % calls.length]((step * 7919) % 500);
      } catch (error) {
        return error;
      }
    }

    // Calls on the way back up meet the end of the stack at every possible depth.
    function callAtEveryDepth(calls, levels) {
      try {
        callAtEveryDepth(calls, levels);
      } catch {}
      if (levels.left-- > 0) for (let call = 0; call < 7; call++) callAny(calls);
    }

    for (let round = 0; round < 40; round++) {
      const calls = makeCalls();
      for (let call = 0; call < 3000; call++) callAny(calls);
      callAtEveryDepth(calls, { left: 200 });
      for (let call = 0; call < 3000; call++) seen.add(callAny(calls)?.message ?? "fine");
      for (let id = round; id < 2000; id += 40) neighbourPool.start(id, 1e6 * (id + 1));
      neighbour.verify();
    }
    neighbour.runSync();
    const inOrder = fired.length === 2000 && fired.every((id, index) => id === index);
    return { messages: [...seen], neighbourOrder: inOrder };
  });

  expect(neighbourOrder).toBe(true);
  expect(messages.filter((message) => message !== "fine")).toEqual([
    expect.stringContaining("stack overflowed"),
  ]);
});

it("a stack overflow in a large loop's call spares another's backlog", async () => {
  const size = await inProcess(async ({ EV }) => {
    function largePool() {
      const pool = new EV.Loop({ clock: new EV.VirtualClock() }).timerPool(() => {});
      for (let id = 0; id < 34_000; id++) pool.start(id, 10, 20);
      return pool;
    }
    const bystander = largePool();
    for (let depth = 0; depth < 40; depth++) {
      const called = largePool();
      // An earlier deadline is not the usual case, so applying this takes further calls.
      bystander.stop(depth);
      bystander.start(100 + depth, 1 / (depth + 1));
      let levels = 200;
      const stopAtEveryDepth = (...padding) => {
        try {
          stopAtEveryDepth(...padding);
        } catch {}
        if (levels-- > 0) called.stop(levels);
      };
      stopAtEveryDepth(...Array(depth));
    }
    return bystander.size;
  });

  expect(size).toBe(34_000 - 40);
});

it("a stack overflow in a call that changes nothing costs nothing", async () => {
  async function countLostLoops({ EV }) {
    let lost = 0;
    for (let padding = 0; padding < 30; padding++) {
      const loop = new EV.Loop({ clock: new EV.VirtualClock() });
      loop.timer(1, 0, () => {});
      loop.invokePending();
      let levels = 300;
      function callAtEveryDepth() {
        try {
          callAtEveryDepth();
        } catch {}
        if (levels-- > 0) loop.invokePending();
      }
      // Each further argument moves the end of the stack by a word.
      callAtEveryDepth(...Array(padding).fill(0));
      try {
        loop.verify();
      } catch {
        lost++;
      }
    }
    return lost;
  }

  // Unoptimized code makes the most calls.
  expect(await inProcess(countLostLoops, { nodeFlags: ["--no-wasm-tier-up"] })).toBe(0);
});
