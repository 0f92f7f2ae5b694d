import fc from "fast-check";
import { expect, it } from "vitest";
import { EPOCH, virtualJobs } from "../support.js";

const ids = fc.constantFrom(..."abcdefgh");
const steps = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(fc.constant("schedule"), ids, fc.integer({ min: -2, max: 9 })) },
  fc.tuple(fc.constant("cancel"), ids),
  fc.tuple(fc.constant("get"), ids),
  fc.tuple(fc.constant("wait"), fc.nat(5)),
  fc.tuple(fc.constant("restart")),
);

/** Does each step to real jobs, and to a Map in the order of scheduling. */
async function compare(program) {
  const object = await virtualJobs();
  const model = new Map();
  let written;
  let payloads = 0;
  const actions = {
    schedule(id, after) {
      model.delete(id);
      model.set(id, { id, deadline: object.clock.now + after, payload: ++payloads });
      written = object.send(id, after, payloads);
    },
    cancel(id) {
      model.delete(id);
      written = object.jobs.cancel(id);
    },
    async get(id) {
      expect((await object.jobs.get(id))?.payload).toBe(model.get(id)?.payload);
    },
    async wait(seconds) {
      object.clock.advance(seconds);
      await object.jobs.alarm();
      const due = [...model.values()].filter(({ deadline }) => deadline <= object.clock.now);
      due.sort((a, b) => a.deadline - b.deadline);
      for (const { id } of due) model.delete(id);
      expect(object.payloads.splice(0)).toEqual(due.map(({ payload }) => payload));
      const next = Math.min(...Array.from(model.values(), ({ deadline }) => deadline));
      expect(object.alarmTime() ?? Infinity).toBe(next - EPOCH);
    },
    async restart() {
      await written;
      await object.restart();
    },
  };
  for (const [action, ...args] of program) {
    // Changes in a row are not awaited, so that they share a write.
    const pending = actions[action](...args);
    if (pending) await pending;
  }
  await actions.wait(10);
  expect([object.errors, object.storage.values.size]).toEqual([[], 0]);
}

it("does what a plain Map of jobs would, in random programs", async () => {
  const programs = fc.array(steps, { maxLength: 60, size: "max" });
  await fc.assert(fc.asyncProperty(programs, compare), { numRuns: 200 });
});
