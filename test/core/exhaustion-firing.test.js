// With no memory to spare, no timer may be lost or overtaken.

import { describe, expect, test } from "vitest";
import { withLittleMemory } from "./support/little-memory.js";

/** Fills the memory with one pool's timers, and runs until each should have fired `rounds` times. */
async function fillAndFire({ EV, input, firingOrder, takeAllMemory, untilRefused, virtualLoop }) {
  const { after, choices, repeat, rounds } = input;
  const delayOf = (id) => after + ((id * 7919) % choices) / choices;
  const { loop, clock } = virtualLoop();
  const { loop: neighbour } = virtualLoop();
  let neighbourFired = false;
  neighbour.timer(1, 0, () => {
    neighbourFired = true;
  });

  const fired = [];
  const pool = loop.timerPool((id) => fired.push(id));
  const count = untilRefused((id) => pool.start(id, delayOf(id), repeat));
  takeAllMemory();

  for (let round = 1; round <= rounds; round++) {
    // All are due at once.
    clock.advance(repeat || 10);
    while (fired.length < round * count && pool.size > 0) {
      loop.runSync(EV.RUN_NOWAIT);
      loop.verify();
      neighbour.verify();
    }
  }
  neighbour.runSync();

  const order = firingOrder(count, delayOf);
  return {
    count,
    firings: fired.length,
    firstOutOfOrder: fired.findIndex((id, index) => id !== order[index % count]),
    neighbourFired,
  };
}

describe("with no memory left, all timers fire in order:", () => {
  test.each([
    ["one-shots with many deadlines", { after: 1, choices: 2 ** 17, repeat: 0, rounds: 1 }],
    ["one-shots with one deadline", { after: 1, choices: 1, repeat: 0, rounds: 1 }],
    ["one-shots that were late at their start", { after: -5, choices: 64, repeat: 0, rounds: 1 }],
    ["repeats with many deadlines", { after: 1, choices: 2 ** 17, repeat: 10, rounds: 2 }],
    ["repeats with one deadline", { after: 1, choices: 1, repeat: 10, rounds: 2 }],
  ])("%s", async (_, input) => {
    const { count, ...result } = await withLittleMemory(fillAndFire, input);

    expect(count).toBeGreaterThan(100_000);
    expect(result).toEqual({
      firings: input.rounds * count,
      firstOutOfOrder: -1,
      neighbourFired: true,
    });
  });

  test("those of many loops, which all have timers to sort at the same time", async () => {
    const firedInOrder = await withLittleMemory(async ({ EV, takeAllMemory, virtualLoop }) => {
      const sites = Array.from({ length: 100 }, () => {
        const site = { ...virtualLoop(), fired: [] };
        const pool = site.loop.timerPool((id) => site.fired.push(id));
        for (let id = 0; id < 1000; id++) pool.start(id, 30 + id * 0.03);
        return site;
      });
      takeAllMemory();

      for (let turn = 0; turn < 200; turn++) {
        for (const { loop, clock } of sites) {
          clock.advance(0.5);
          loop.runSync(EV.RUN_NOWAIT);
        }
      }
      for (const { loop } of sites) loop.verify();
      return sites.map(({ fired }) => fired.filter((id, position) => id === position).length);
    });

    expect(firedInOrder).toEqual(Array(100).fill(1000));
  });
});

test.each([
  ["lag behind the clock", 0.001],
  ["are too short to move their deadline", 1e-20],
])("with no memory left, repeats that %s keep firing", async (_, repeat) => {
  const firings = await withLittleMemory(async ({ EV, input, untilRefused, virtualLoop }) => {
    const { loop, clock } = virtualLoop();
    let fired = 0;
    const pool = loop.timerPool(() => fired++);
    untilRefused((id) => pool.start(id, 1, input));
    return Array.from({ length: 4 }, () => {
      fired = 0;
      clock.advance(1);
      loop.runSync(EV.RUN_NOWAIT);
      loop.verify();
      return fired;
    });
  }, repeat);

  expect(firings).not.toContain(0);
});

test("with no memory left, periodics and the other watchers still fire", async () => {
  const log = await withLittleMemory(async ({ EV, takeAllMemory, virtualLoop }) => {
    const { loop, clock } = virtualLoop();
    const log = [];
    loop.prepare(() => log.push("prepare"));
    loop.check(() => log.push("check"));
    loop.periodic(0, 1, null, () => log.push("periodic"));
    loop.timer(1, 1, () => log.push("timer"));
    loop.idle(() => log.push("idle"), { priority: EV.MAXPRI });
    takeAllMemory();

    for (let second = 0; second < 2; second++) {
      clock.advance(1);
      loop.runSync(EV.RUN_NOWAIT);
      loop.verify();
    }
    return log;
  });

  const iteration = ["prepare", "idle", "check", "periodic", "timer"];
  expect(log).toEqual([...iteration, ...iteration]);
});

test("an expiry loses no timer when its first callback takes all memory and reads a count", async () => {
  const result = await withLittleMemory(async ({ EV, firingOrder, takeAllMemory, virtualLoop }) => {
    const count = 300_000;
    const delayOf = (id) => 1 + ((id * 7919) % 4096) / 4096;
    const { loop, clock } = virtualLoop();
    const fired = [];
    const pool = loop.timerPool((id) => {
      if (fired.push(id) > 1) return;
      takeAllMemory();
      loop.stats();
    });
    for (let id = 0; id < count; id++) pool.start(id, delayOf(id), 10);
    clock.advance(3);
    for (let run = 0; run < 1000 && fired.length < count; run++) loop.runSync(EV.RUN_NOWAIT);
    loop.verify();
    return { inOrder: fired.join() === firingOrder(count, delayOf).join() };
  });

  expect(result).toEqual({ inOrder: true });
});
