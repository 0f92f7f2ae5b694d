// Cron expressions as `reschedule` functions for periodic watchers.

import { checkFinite, checkString, wrongValue } from "../common/arguments.js";
import { warnOfUnknownKeys } from "../common/option-keys.js";
import { readWithCroner, warnIfAmbiguous } from "./default-reading.js";
import { DIALECTS, tryParse } from "./dialects.js";
import { type Dialect, firstMatch } from "./schedule.js";
import { firstRun, offsetsOf } from "./time-zone.js";

/** The options of `cron()`. */
export interface CronOptions {
  /** An IANA name, such as "Europe/Berlin". Default: the system's zone. */
  timeZone?: string | undefined;
  /**
   * The scheduler that the expression was written for: "vixie" for a crontab, or "quartz".
   * Default: croner's reading, with one warning if a dialect would run the line on other days.
   */
  dialect?: "vixie" | "quartz" | undefined;
}

/**
 * Turns a cron expression into a `reschedule` function, which returns Infinity once no time is
 * left. A job at a fixed time runs once on the days when daylight saving skips or repeats that time,
 * except that Quartz drops a skipped run. Throws if the expression is malformed or can never match.
 */
export function cron(
  expression: string,
  options: CronOptions = {},
): (watcher: unknown, now: number) => number {
  warnOfUnknownKeys(options, ["timeZone", "dialect"], "cron: options");
  const timeZone = checkTimeZone(options.timeZone);
  const dialect = checkDialect(options.dialect);
  checkString(expression, "cron: expression");

  const runAfter = read(expression, dialect, timeZone);
  if (!dialect) warnIfAmbiguous(expression);
  return (_watcher, now) => {
    checkFinite(now, "cron: now");
    return runAfter(Math.floor(now));
  };
}

function checkTimeZone(timeZone: string | undefined): string | undefined {
  if (timeZone === undefined) return undefined;
  checkString(timeZone, "cron: timeZone");
  try {
    return new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
  } catch {
    throw wrongValue("cron: timeZone", 'an IANA name such as "Europe/Berlin"', timeZone);
  }
}

function checkDialect(name: string | undefined): Dialect | undefined {
  if (name === undefined) return undefined;
  checkString(name, "cron: dialect");
  const dialect = DIALECTS.get(name);
  if (!dialect) throw wrongValue("cron: dialect", '"vixie" or "quartz"', name);
  return dialect;
}

function read(expression: string, dialect: Dialect | undefined, timeZone: string | undefined) {
  try {
    return dialect
      ? readInDialect(expression, dialect, timeZone)
      : readWithCroner(expression, timeZone);
  } catch (cause) {
    const where = dialect ? ` in ${dialect.scheduler}` : "";
    const reason = (cause as Error).message.replace(/^CronPattern: /, "");
    const problem = `is invalid${where}: ${reason}${suggestDialect(expression)}`;
    throw new RangeError(`cron: expression ${JSON.stringify(expression)} ${problem}`, { cause });
  }
}

function readInDialect(expression: string, dialect: Dialect, timeZone: string | undefined) {
  const schedule = dialect.parse(expression);
  if (firstMatch(schedule, 0) === Infinity) throw new SyntaxError("no date matches it");
  const offsetAt = offsetsOf(timeZone);
  return (time: number) => firstRun(schedule, offsetAt, time + 1);
}

function suggestDialect(expression: string): string {
  for (const [name, dialect] of DIALECTS) {
    const schedule = tryParse(dialect, expression);
    if (schedule && firstMatch(schedule, 0) < Infinity) return ` ({ dialect: "${name}" } reads it)`;
  }
  return "";
}
