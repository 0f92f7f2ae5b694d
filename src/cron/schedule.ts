// What a dialect makes of a line, and the search for its next match. No time zone is known here:
// a local time is the seconds from 1970-01-01 00:00 to a reading of the local clock.

export const HOUR = 3600;
export const DAY = 24 * HOUR;

/** Where every search gives up. */
export const END_OF_TIME = Date.UTC(3000, 0) / 1000;

export interface Day {
  /** From 1 to `monthLength`. */
  date: number;
  /** From 0 for Sunday to 6 for Saturday. */
  weekday: number;
  monthLength: number;
}

export type DayRule = (day: Day) => boolean;

/** What a job does about local times that a change of the clocks skips or repeats. */
export interface ClockChangeRule {
  skipped: "run after" | "drop";
  repeated: "first" | "second" | "both";
}

/** Every list is ascending. */
export interface Schedule {
  seconds: number[];
  minutes: number[];
  hours: number[];
  matchesDay: DayRule;
  /** From 1 for January. */
  months: number[];
  /** Every year if left out. */
  years?: number[] | undefined;
  /** `shift` is the seconds by which the clocks go forward, or back if it is negative. */
  onClockChange(shift: number): ClockChangeRule;
}

export interface Dialect {
  /** The scheduler's name in messages. */
  scheduler: string;
  /** Throws a SyntaxError that gives the reason if it refuses the line. */
  parse(expression: string): Schedule;
  /** How to write a line so that croner's reading stays and this dialect has no other. */
  disambiguation: string;
}

export const startOfDay = (local: number): number => Math.floor(local / DAY) * DAY;

/** The first local time that matches, from `earliest` on, or Infinity. */
export function firstMatch(schedule: Schedule, earliest: number): number {
  let day = firstDay(schedule, startOfDay(earliest));
  while (day < Infinity) {
    const time = firstTimeOfDay(schedule, earliest - day);
    if (time !== undefined) return day + time;
    day = firstDay(schedule, day + DAY);
  }
  return Infinity;
}

function firstDay({ years, months, matchesDay }: Schedule, earliest: number): number {
  const cursor = new Date(earliest * 1000);
  while (cursor.getTime() < END_OF_TIME * 1000) {
    const year = cursor.getUTCFullYear();
    const month = cursor.getUTCMonth() + 1;
    const date = cursor.getUTCDate();
    const firstYear = years ? years.find((candidate) => candidate >= year) : year;
    if (firstYear === undefined) break;

    if (firstYear > year) {
      cursor.setUTCFullYear(firstYear, 0, 1);
    } else if (months.includes(month)) {
      const day = { date, weekday: cursor.getUTCDay(), monthLength: lengthOf(year, month) };
      if (matchesDay(day)) return cursor.getTime() / 1000;
      cursor.setUTCDate(date + 1);
    } else {
      cursor.setUTCMonth(month, 1);
    }
  }
  return Infinity;
}

function lengthOf(year: number, month: number): number {
  return new Date(Date.UTC(year, month, 0)).getUTCDate();
}

function firstTimeOfDay({ hours, minutes, seconds }: Schedule, earliest: number) {
  for (const hour of hours) {
    if ((hour + 1) * HOUR <= earliest) continue;
    for (const minute of minutes) {
      const start = hour * HOUR + minute * 60;
      if (start + 60 <= earliest) continue;
      const second = seconds.find((candidate) => start + candidate >= earliest);
      if (second !== undefined) return start + second;
    }
  }
  return undefined;
}
