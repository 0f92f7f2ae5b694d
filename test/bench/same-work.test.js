import { expect, test } from "vitest";
import { CONTENDERS } from "../../bench/contenders/evwasm.js";
import { decodePlan, encodePlan } from "../../bench/drivers/plan.js";
import { createPlayer } from "../../bench/drivers/play.js";
import { workCheck } from "../../bench/timers/check.js";
import { makePlan, WORKLOADS } from "../../bench/timers/workloads.js";

/** Plays a workload once, on a pool whose methods `alter` may replace, and checks the work. */
async function playAndCheck(name, alter = () => ({}), changes = {}) {
  const plan = { ...makePlan(WORKLOADS[name], 200), repetitions: 1, ...changes };
  const play = createPlayer((hooks) => {
    const honest = CONTENDERS.pool(hooks);
    return { ...honest, ...alter(honest) };
  });
  workCheck(plan)(await play(decodePlan(await new Blob(encodePlan(plan)).arrayBuffer())));
}

test.each(["shared", "random", "burst", "cancel", "repeating"])(
  "honest %s passes",
  async (name) => {
    await expect(playAndCheck(name)).resolves.toBeUndefined();
  },
);

test("a contender that does not stop timers is caught", async () => {
  await expect(playAndCheck("cancel", () => ({ stop() {} }))).rejects.toThrow(/instead of/);
});

test("a contender that fires the wrong timers is caught", async () => {
  const cheat = ({ start }) => ({ start: (id, seconds) => start(id + 1, seconds) });
  await expect(playAndCheck("burst", cheat)).rejects.toThrow(/sum of the ids/);
});

test("a contender that does not wait is caught", async () => {
  const cheat = ({ start }) => ({ start: (id) => start(id, 0) });
  const durations = new Float64Array(200).fill(3600);
  await expect(playAndCheck("burst", cheat, { durations })).rejects.toThrow(/before its 3600 s/);
});
