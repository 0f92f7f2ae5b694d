// The lines of crontab(5), as Vixie cron and its heirs, cronie and Debian's cron, read them.

import {
  ascending,
  DATES,
  expand,
  type Field,
  HOURS,
  MINUTES,
  MONTHS,
  readValue,
  refusal,
  splitFields,
  splitItem,
  WEEKDAY_NAMES,
} from "./fields.js";
import { type DayRule, type Dialect, HOUR, type Schedule } from "./schedule.js";

/** Both 0 and 7 are Sunday. */
const WEEKDAYS: Field = { name: "day of week", min: 0, max: 7, names: WEEKDAY_NAMES };

const MACROS = new Map([
  ["@yearly", "0 0 1 1 *"],
  ["@annually", "0 0 1 1 *"],
  ["@monthly", "0 0 1 * *"],
  ["@weekly", "0 0 * * 0"],
  ["@daily", "0 0 * * *"],
  ["@midnight", "0 0 * * *"],
  ["@hourly", "0 * * * *"],
]);

/** Cron takes a change of this size or more for a correction of the clock, and just follows it. */
const CLOCK_CORRECTION = 3 * HOUR;

export const VIXIE: Dialect = {
  scheduler: "Vixie cron",
  parse,
  disambiguation: "write the day fields in numbers, as 1-31/2 for */2",
};

function parse(expression: string): Schedule {
  const fields = splitFields(expandMacro(expression.trim()));
  if (fields.length !== 5) {
    throw new SyntaxError(
      `it needs 5 fields, from minute to day of week, and no command, but has ${fields.length}`,
    );
  }
  const [minute = "", hour = "", date = "", month = "", weekday = ""] = fields;
  const isFixedTime = !isWildcard(minute) && !isWildcard(hour);
  return {
    seconds: [0],
    minutes: readList(MINUTES, minute),
    hours: readList(HOURS, hour),
    matchesDay: readDays(date, weekday),
    months: readList(MONTHS, month),
    onClockChange: (shift) =>
      isFixedTime && Math.abs(shift) < CLOCK_CORRECTION
        ? { skipped: "run after", repeated: "first" }
        : { skipped: "drop", repeated: "both" },
  };
}

function expandMacro(line: string): string {
  if (!line.startsWith("@")) return line;
  if (line === "@reboot") throw new SyntaxError("@reboot names no time; run the job at start-up");
  const fields = MACROS.get(line);
  if (fields) return fields;
  throw new SyntaxError(`a macro stands alone, and is one of ${[...MACROS.keys()].join(", ")}`);
}

/** Cron looks at the first character only, so a star with a step counts, and `1-31` does not. */
const isWildcard = (text: string) => text.startsWith("*");

function readDays(dateText: string, weekdayText: string): DayRule {
  const matchesDate = readDates(dateText);
  const weekdays = readList(WEEKDAYS, weekdayText).map((weekday) => weekday % 7);
  return isWildcard(dateText) || isWildcard(weekdayText)
    ? (day) => matchesDate(day) && weekdays.includes(day.weekday)
    : (day) => matchesDate(day) || weekdays.includes(day.weekday);
}

function readDates(text: string): DayRule {
  if (text === "$") return (day) => day.date === day.monthLength;
  const dates = readList(DATES, text);
  return (day) => dates.includes(day.date);
}

function readList(field: Field, text: string): number[] {
  return ascending(text.split(",").flatMap((item) => readItem(field, item)));
}

function readItem(field: Field, text: string): number[] {
  // Each parse would choose again, so a stored job could run twice in one period, or not at all.
  if (text.includes("~")) throw refusal(field, text, "asks for a random value; choose one");

  const { first, last, step } = splitItem(field, text);
  if (step === 0) throw refusal(field, text, "has a step of 0");
  if (first === "*") return expand(field, field.min, field.max, step);

  const start = readValue(field, first);
  if (last === undefined) {
    if (step === undefined) return [start];
    throw refusal(field, text, `needs a range before its step: ${start}-${field.max}/${step}`);
  }
  const end = readValue(field, last);
  if (start <= end) return expand(field, start, end, step);
  // cronie lets a range without a step end on Sunday, as in FRI-SUN.
  if (field === WEEKDAYS && end === 0 && step === undefined) return expand(field, start, 7);
  throw refusal(field, text, "runs backwards; write it as two ranges");
}
