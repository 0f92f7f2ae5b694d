// Cron expressions as `reschedule` functions for periodic watchers.

import { Cron } from "croner";
import { checkFinite, checkObject, checkString, wrongValue } from "../common/arguments.js";

/** The options of `cron()`. */
export interface CronOptions {
  /** An IANA name, such as "Europe/Berlin". Default: the system's zone. */
  timeZone?: string | undefined;
  /** The scheduler that the expression was written for. Default: croner's reading. */
  dialect?: "vixie" | "quartz" | undefined;
}

/**
 * Turns a cron expression into a `reschedule` function, which returns Infinity once no time is
 * left. A job at a fixed time runs once on the days when daylight saving skips or repeats that time.
 * Throws if the expression is malformed or can never match.
 */
export function cron(
  expression: string,
  options: CronOptions = {},
): (watcher: unknown, now: number) => number {
  checkObject(options, "cron: options");
  const schedule = parse(expression, checkTimeZone(options.timeZone));
  return (_watcher, now) => {
    checkFinite(now, "cron: now");
    const next = schedule.nextRun(new Date(Math.floor(now) * 1000));
    return next ? next.getTime() / 1000 : Infinity;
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

function parse(expression: string, timezone: string | undefined): Cron {
  checkString(expression, "cron: expression");
  const invalid = (reason: string, cause?: unknown) =>
    new RangeError(`cron: expression ${JSON.stringify(expression)} is invalid: ${reason}`, {
      cause,
    });

  // croner would read this as a date.
  if (expression.includes(":")) throw invalid("for a single date, use a periodic's `at`");
  let schedule: Cron;
  try {
    // Vixie cron runs a job once across a clock change unless its minute or hour starts with "*".
    schedule = new Cron(expression, { timezone, fixedTimeRule: "no-wildcard" });
  } catch (cause) {
    throw invalid((cause as Error).message.replace(/^CronPattern: /, ""), cause);
  }
  if (!schedule.nextRun(new Date(0))) throw invalid("no date matches it");
  return schedule;
}
