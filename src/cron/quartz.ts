// The lines of Quartz's CronExpression, as of its release 2.5.

import {
  ascending,
  DATES,
  expand,
  type Field,
  HOURS,
  isNumber,
  MINUTES,
  MONTHS,
  readValue,
  refusal,
  splitFields,
  splitItem,
  WEEKDAY_NAMES,
} from "./fields.js";
import type { Day, DayRule, Dialect, Schedule } from "./schedule.js";

const SECONDS: Field = { ...MINUTES, name: "second" };
const WEEKDAYS: Field = { name: "day of week", min: 1, max: 7, names: WEEKDAY_NAMES };
const YEARS: Field = { name: "year", min: 0, max: 9999 };
const DAYS_BEFORE_LAST: Field = { name: "offset from L", min: 0, max: 30 };
const WEEKS: Field = { name: "week after #", min: 1, max: 5 };

/** Where a star starts to count years. */
const FIRST_YEAR = 1970;

const SUNDAY = 0;
const SATURDAY = 6;

export const QUARTZ: Dialect = {
  scheduler: "Quartz",
  parse,
  disambiguation: "write * for ?",
};

function parse(expression: string): Schedule {
  const fields = splitFields(expression.toUpperCase());
  if (fields[0]?.startsWith("@")) throw new SyntaxError("there are no @ macros");
  if (fields.length < 6 || fields.length > 7) {
    throw new SyntaxError(
      `it needs 6 fields, from second to day of week, or 7 with a year, but has ${fields.length}`,
    );
  }
  const [second = "", minute = "", hour = "", date = "", month = "", weekday = "", year = "*"] =
    fields;
  if ((date === "?") === (weekday === "?")) {
    throw new SyntaxError('exactly one of day of month and day of week must be "?"');
  }
  return {
    seconds: readList(SECONDS, second),
    minutes: readList(MINUTES, minute),
    hours: readList(HOURS, hour),
    matchesDay: date === "?" ? readWeekdays(weekday) : readDates(date),
    months: readList(MONTHS, month),
    years: year === "*" ? undefined : readList(YEARS, year),
    onClockChange: () => ({ skipped: "drop", repeated: "second" }),
  };
}

function readDates(text: string): DayRule {
  const rules = itemsOf(DATES, text).map(readDateItem);
  return (day) => rules.some((matches) => matches(day));
}

function readDateItem(text: string): DayRule {
  if (!/[LW]/.test(text)) {
    const dates = readItem(DATES, text);
    return (day) => dates.includes(day.date);
  }
  const [isValid, date, offset = "0", nearest] = /^(?:(\d+)|L(?:-(\d+))?)(W)?$/.exec(text) ?? [];
  if (!isValid) throw refusal(DATES, text, "may use L and W only as in L, L-3, 15W, LW or L-3W");

  const fixedDate = date === undefined ? undefined : readValue(DATES, date);
  const daysBeforeLast = readValue(DAYS_BEFORE_LAST, offset);
  return (day) => {
    const target = fixedDate ?? day.monthLength - daysBeforeLast;
    if (target < 1 || target > day.monthLength) return false;
    return day.date === (nearest ? nearestWorkday(target, day) : target);
  };
}

/** The date from Monday to Friday that is nearest to `target`, within the month of `day`. */
function nearestWorkday(target: number, { date, weekday, monthLength }: Day): number {
  // Five weeks more keep the sum positive.
  const targetWeekday = (weekday + target - date + 35) % 7;
  if (targetWeekday === SATURDAY) return target === 1 ? target + 2 : target - 1;
  if (targetWeekday === SUNDAY) return target === monthLength ? target - 2 : target + 1;
  return target;
}

function readWeekdays(text: string): DayRule {
  if (text === "L") return (day) => day.weekday === SATURDAY;
  if (!/[L#]/.test(text)) {
    const weekdays = readList(WEEKDAYS, text);
    return (day) => weekdays.includes(day.weekday + 1);
  }
  const [, name, week] = /^(\w+)(?:L|#(\d+))$/.exec(text) ?? [];
  if (name === undefined) {
    throw refusal(WEEKDAYS, text, "may use L or # only after a single day, as in 6L or 6#3");
  }
  const weekday = readValue(WEEKDAYS, name) - 1;
  if (week === undefined) return (day) => day.weekday === weekday && day.date + 7 > day.monthLength;
  const nth = readValue(WEEKS, week);
  return (day) => day.weekday === weekday && Math.ceil(day.date / 7) === nth;
}

function readList(field: Field, text: string): number[] {
  return ascending(itemsOf(field, text).flatMap((item) => readItem(field, item)));
}

/** Quartz passes over a stray comma. */
function itemsOf(field: Field, text: string): string[] {
  const items = text.match(/[^,]+/g);
  if (!items) throw refusal(field, text, "has no value");
  return items;
}

function readItem(field: Field, text: string): number[] {
  const { first, last, step } = splitItem(field, text.startsWith("/") ? `*${text}` : text);
  const isNamed = first !== "*" && !isNumber(first);
  // Quartz checks the size of a step only where it is open-ended.
  if (step !== undefined && step > field.max && last === undefined && !isNamed) {
    throw refusal(field, text, `has a step above ${field.max}`);
  }
  if (first === "*") {
    return expand(field, field === YEARS ? FIRST_YEAR : field.min, field.max, step || 1);
  }

  const start = readValue(field, first);
  const end = last === undefined ? undefined : readValue(field, last);
  if (last !== undefined && isNumber(last) === isNamed) {
    throw refusal(field, text, "mixes a name and a number");
  }
  if (field === YEARS && end !== undefined && end < start) {
    throw refusal(field, text, "runs backwards");
  }
  // Quartz ignores a step after a name, and takes a step of 0 for the start alone.
  if (isNamed || step === undefined) return expand(field, start, end ?? start);
  return step === 0 ? [start] : expand(field, start, end ?? field.max, step);
}
