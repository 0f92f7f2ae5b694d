import { expect, test } from "vitest";
import { inProcess } from "../support/script.js";

test("node:test may mock setTimeout alone, and enable it again", async () => {
  const log = await inProcess(async ({ EV, load }) => {
    const { timers } = (await load("node:test")).mock;
    const loop = new EV.Loop({ autoRun: true });
    const log = [];
    for (const round of [1, 2]) {
      timers.enable({ apis: ["setTimeout"] });
      timers.tick(300);
      loop.timer(1, 0, () => log.push(`fired ${round}`));
      timers.tick(999);
      log.push("almost");
      timers.tick(1);
      timers.reset();
    }
    await loop.delay(0.001);
    return log;
  });
  expect(log).toEqual(["almost", "fired 1", "almost", "fired 2"]);
});

test("a mocked Date alone leaves timers in real time", async () => {
  const now = await inProcess(async ({ EV, load }) => {
    (await load("node:test")).mock.timers.enable({ apis: ["Date"], now: 5_000_000 });
    EV.timer(0.005, 0, () => {});
    await EV.run();
    return EV.now();
  });
  expect(Math.floor(now)).toBe(5000);
});
