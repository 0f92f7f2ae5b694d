import { expect, test } from "vitest";
import { CONTENDERS } from "../../bench/contenders/evwasm.js";
import { MEASURES } from "../../bench/drivers/measures.js";
import { decodePlan, encodePlan } from "../../bench/drivers/plan.js";
import { createPlayer } from "../../bench/drivers/play.js";
import { workCheck } from "../../bench/timers/check.js";
import { LOADS, takeLoad } from "../../bench/timers/loads.js";
import { makePlan, WORKLOADS } from "../../bench/timers/workloads.js";

/** A contender whose methods `alter` may replace. */
function altered(alter, name = "pool") {
  return (hooks) => {
    const honest = CONTENDERS[name](hooks);
    return { ...honest, ...alter?.(honest) };
  };
}

/** Plays a cold workload once, and checks the work. */
async function playAndCheck(name, alter, changes = {}) {
  const plan = { ...makePlan(WORKLOADS[name], 200), repetitions: 1, ...changes };
  const play = createPlayer(altered(alter));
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

/** Takes a warm workload's audit in this process, and checks the work. */
function audit(name, create, changes = {}) {
  const take = (measure, ...args) => MEASURES[measure](create, { cpuSeconds: () => 0 }, ...args);
  return takeLoad(take, name, { ...LOADS[name].audit, ...changes });
}

test.each([
  ["requests", "pool"],
  ["requests", "objects-outside"],
  ["expiry", "pool"],
  ["expiry", "objects"],
])("honest %s passes on %s", async (name, contender) => {
  const { operations } = await audit(name, CONTENDERS[contender]);
  expect(operations).toBeGreaterThan(0);
});

test.each([
  ["postpones nothing", () => ({ postpone() {} }), /before its|count of firings/],
  ["starts no deadline", () => ({ startDeadline() {} }), /count of firings/],
  ["cancels no deadline", () => ({ stop() {} }), /count of firings/],
])("in requests, a contender that %s is caught", async (_, cheat, message) => {
  await expect(audit("requests", altered(cheat))).rejects.toThrow(message);
});

test("in expiry, a contender that loses a timer is caught", async () => {
  const cheat = ({ restart }) => ({ restart: (id, seconds) => id === 7 || restart(id, seconds) });
  await expect(audit("expiry", altered(cheat))).rejects.toThrow(/count of firings/);
});

test("in expiry, a contender that does not wait is caught", async () => {
  const cheat = ({ start }) => ({ start: (id) => start(id, 0), restart: (id) => start(id, 0) });
  const slow = { seconds: 3600, phases: [0.05, 0.05] };
  await expect(audit("expiry", altered(cheat), slow)).rejects.toThrow(/durations allow/);
});

test.each(Object.keys(LOADS))("other random numbers in %s are caught", async (name) => {
  const take = () => ({ operations: 256, checksum: 1 });
  await expect(takeLoad(take, name, LOADS[name].audit)).rejects.toThrow(/the sum of the/);
});
