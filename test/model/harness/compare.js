import * as EV from "evwasm";
import { expect } from "vitest";
import * as naive from "../naive/index.js";
import { World } from "./world.js";

const CONTEXT_LINES = 5;

/** Makes whatever a program left waiting show its order too. */
function finale(loop) {
  return [
    { type: "call", loop, method: "resume" },
    { type: "advance", loop, seconds: 2 ** 24 },
    { type: "run", loop, flags: EV.RUN_NOWAIT },
  ];
}

/** Traces get long, so only the lines around the first difference are shown. */
function expectSameTrace(actual, expected, step) {
  let line = 0;
  while (line < expected.length && actual[line] === expected[line]) line++;
  if (line === expected.length && line === actual.length) return;
  const around = (trace) => trace.slice(Math.max(line - CONTEXT_LINES, 0), line + CONTEXT_LINES);
  expect(around(actual), `${step}, line ${line}`).toEqual(around(expected));
}

function expectLowerBound({ now, deadline }, truth, step) {
  const message = `${step}: nextDeadline`;
  if (truth === undefined) {
    expect(deadline, message).toBeUndefined();
    return;
  }
  expect(deadline, message).toBeLessThanOrEqual(truth);
  // A bound that is not in the future would make whoever waits for it spin.
  if (truth > now) expect(deadline, message).toBeGreaterThan(now);
}

function expectMemoryAccountedFor({ sites }, baseline, step) {
  const held = sites.reduce((sum, { loop }) => sum + loop.stats().memoryBytes, 0);
  const used = EV.memoryUsage().usedBytes - baseline;
  if (used !== held) expect.fail(`${step}: ${used} bytes are in use, but the loops hold ${held}`);
}

/** Runs a program on real loops and on the model, one loop for each epoch, and compares each step. */
export function expectSameAsModel({ epochs, steps }) {
  const baseline = EV.memoryUsage().usedBytes;
  const real = new World(EV, epochs);
  const model = new World(naive, epochs);
  const commands = [...steps, ...epochs.flatMap((_epoch, loop) => finale(loop))];
  try {
    for (const [index, command] of commands.entries()) {
      const step = `step ${index} (${command.type})`;
      real.step(command);
      model.step(command);
      expectSameTrace(real.trace, model.trace, step);
      for (const [position, reading] of real.nextDeadlines.entries()) {
        expectLowerBound(reading, model.nextDeadlines[position].deadline, step);
      }
      expectMemoryAccountedFor(real, baseline, step);
    }
  } finally {
    real.destroy();
  }
  expect(EV.memoryUsage().usedBytes).toBe(baseline);
}
