import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CONTENDERS } from "../contenders/index.js";
import { encodePlan } from "../drivers/plan.js";
import { progress } from "../process.js";
import { race } from "../race.js";
import { workCheck } from "./check.js";
import { makePlan } from "./workloads.js";

export const MILLION = 1_000_000;

/** To warm up, a contender first does the same workload at this size, untimed. */
const WARM_UP_TIMERS = 10_000;

export const timersText = (count) => `${count.toLocaleString("en-US")} timers`;

/** A figure's cells for a count of timers, by contender. There are none if that was not run. */
export const cellsAt = (figure, count) =>
  figure?.columns.find(({ title }) => title === timersText(count))?.cells ?? {};

function writePlan(path, workload, count) {
  const plan = makePlan(workload, count);
  for (const part of encodePlan(plan)) appendFileSync(path, part);
  return { path, check: workCheck(plan), timers: count * plan.repetitions };
}

/** Races contenders on one workload. Each result is checked, and gains the count of `timers`. */
export async function racePlan(job, roundsByName, options) {
  const { title, measure, workload, count, warmsUp } = job;
  const folder = mkdtempSync(join(tmpdir(), "evwasm-bench-"));
  try {
    const { path, check, timers } = writePlan(join(folder, "timed"), workload, count);
    const paths = [path];
    if (warmsUp) {
      paths.push(writePlan(join(folder, "warm-up"), workload, WARM_UP_TIMERS).path);
    }
    return await race(`${title}, ${timersText(count)}`, roundsByName, options, async (name) => {
      const result = await CONTENDERS[name].take(measure, ...paths);
      check(result);
      if (result.retries > 0) progress(`${name} stalled, and pays for ${result.retries} retries`);
      return { ...result, timers };
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
