// A line without a dialect, which croner reads, and the warning where a dialect disagrees.

import { Cron } from "croner";
import { warnOnce } from "../common/warn-once.js";
import { DIALECTS, tryParse } from "./dialects.js";
import { DAY, firstMatch, type Schedule, startOfDay } from "./schedule.js";

/** Two months of daily runs hold every day of the week and of the month. */
const DAYS_COMPARED = 64;

/** Returns a function from a whole second to the first run after it, or Infinity. */
export function readWithCroner(
  expression: string,
  timezone: string | undefined,
): (time: number) => number {
  // croner would read this as a date.
  if (expression.includes(":")) throw new SyntaxError("for a single date, use a periodic's `at`");
  const job = new Cron(expression, { timezone, fixedTimeRule: "no-wildcard" });
  if (runAfter(job, 0) === Infinity) throw new SyntaxError("no date matches it");
  return (time) => runAfter(job, time);
}

function runAfter(job: Cron, time: number): number {
  const next = job.nextRun(new Date(time * 1000));
  return next ? next.getTime() / 1000 : Infinity;
}

/** Warns, once for each line, if a dialect accepts it too and runs it on other days. */
export function warnIfAmbiguous(expression: string): void {
  warnOnce(`cron ${expression}`, () => describeAmbiguity(expression));
}

function describeAmbiguity(expression: string): string | undefined {
  for (const [name, dialect] of DIALECTS) {
    const schedule = tryParse(dialect, expression);
    if (!schedule || runsOnSameDays(expression, schedule)) continue;
    return (
      `evwasm/cron: ${JSON.stringify(expression)} runs on other days in ${dialect.scheduler}. ` +
      `For those, pass { dialect: "${name}" }. ` +
      `To keep the default reading without this warning, ${dialect.disambiguation}.`
    );
  }
  return undefined;
}

/** Compares the first run of each day: where both accept a line, they agree on the time fields. */
function runsOnSameDays(expression: string, schedule: Schedule): boolean {
  const job = new Cron(expression, { utcOffset: 0 });
  let day = 0;
  for (let count = 0; count < DAYS_COMPARED && day < Infinity; count++) {
    const run = firstMatch(schedule, day);
    if (run !== runAfter(job, day - 1)) return false;
    day = startOfDay(run) + DAY;
  }
  return true;
}
