import { type CronOptions, cron } from "evwasm/cron";
import { wrongType, wrongValue } from "../../common/arguments.js";
import { refuseUnknownKeys } from "../../common/option-keys.js";
import { checkText } from "./checks.js";
import type { StoredCron } from "./job-layout.js";
import type { DurableJobCron, DurableJobTime } from "./types.js";

/** The years 0 to 9999. `Date.now()` lies beyond them if it is taken for seconds from now. */
const FIRST_TIME = -62_167_219_200_000;
const LAST_TIME = 253_402_300_799_999;

export interface Timing {
  readonly deadline: number;
  readonly cron: StoredCron | null;
}

/** Times are epoch milliseconds, here and below. */
export function readWhen(when: DurableJobTime, now: number): Timing {
  const name = "schedule: when";
  if (typeof when === "number" || when instanceof Date) {
    return { deadline: readTime(when, now, name), cron: null };
  }
  if (typeof when !== "object" || when === null || !("cron" in when)) {
    throw wrongType(name, "seconds from now, a Date or { cron }", when);
  }
  refuseUnknownKeys(when, ["cron", "timeZone", "dialect"], name);
  const { cron: expression, timeZone, dialect } = when;
  checkText(expression, `${name}.cron`);
  if (timeZone !== undefined) checkText(timeZone, `${name}.timeZone`);
  if (dialect !== undefined) checkText(dialect, `${name}.dialect`);

  const stored: StoredCron = [expression, timeZone ?? null, dialect ?? null];
  const deadline = nextRun(stored, now);
  if (deadline === Infinity) throw wrongValue(`${name}.cron`, "due at a future time", expression);
  return { deadline, cron: stored };
}

export function readTime(time: number | Date, now: number, name: string): number {
  const isDate = time instanceof Date;
  if (!isDate && typeof time !== "number")
    throw wrongType(name, "seconds from now or a Date", time);
  const epochTime = isDate ? time.getTime() : now + time * 1000;
  if (epochTime >= FIRST_TIME && epochTime <= LAST_TIME) return epochTime;
  const expected = `${isDate ? "a valid Date" : "seconds from now to a time"} in the years 0 to 9999`;
  throw new RangeError(`${name} must be ${expected}, got ${time}`);
}

/** The first time after `now`, or Infinity. Throws for what `cron()` refuses. */
export function nextRun(stored: StoredCron, now: number): number {
  const { cron: expression, ...options } = toCron(stored);
  return cron(expression, options)(undefined, now / 1000) * 1000;
}

export function toCron([expression, timeZone, dialect]: StoredCron): DurableJobCron {
  return {
    cron: expression,
    ...(timeZone !== null && { timeZone }),
    ...(dialect !== null && { dialect: dialect as CronOptions["dialect"] }),
  };
}

export function isSameCron(a: StoredCron | null, b: StoredCron | null): boolean {
  return a !== null && b !== null && a.every((field, index) => field === b[index]);
}
