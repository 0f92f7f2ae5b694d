// From a schedule's local times to real ones, across changes of the clocks.

import { DAY, END_OF_TIME, firstMatch, HOUR, type Schedule } from "./schedule.js";

/** The seconds by which a zone's clocks are ahead of UTC at a time. */
export type OffsetAt = (time: number) => number;

interface ClockChange {
  /** The first second with the new offset. */
  at: number;
  before: number;
  after: number;
}

/** A formatter is slow to make and large, so all jobs of a zone share one. */
const formatters = new Map<string, Intl.DateTimeFormat>();

export function offsetsOf(timeZone: string | undefined): OffsetAt {
  if (timeZone === undefined) {
    return (time) => Math.round(new Date(time * 1000).getTimezoneOffset() * -60);
  }
  const formatter =
    formatters.get(timeZone) ??
    new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  formatters.set(timeZone, formatter);
  return (time) => parseOffset(formatter.format(time * 1000));
}

/** The text ends in "GMT", "GMT+05:30" or "GMT-00:44:30". */
function parseOffset(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(text) ?? [];
  const offset = Number(hours) * HOUR + Number(minutes) * 60 + Number(seconds);
  return sign === "-" ? -offset : offset;
}

/** The first run from the whole second `earliest` on, or Infinity. */
export function firstRun(schedule: Schedule, offsetAt: OffsetAt, earliest: number): number {
  let from = earliest;
  while (from < END_OF_TIME) {
    const run = firstRunAround(schedule, changeNear(offsetAt, from), from);
    if (run <= from + DAY) return run;
    // Another offset may hold by then, but it moves the run by a day at most.
    from = run - DAY;
  }
  return Infinity;
}

/**
 * The change that bears on the day from `time` on. If there is none, its two offsets are equal.
 * No zone changes its clocks by more than a day, or twice in three days.
 */
function changeNear(offsetAt: OffsetAt, time: number): ClockChange {
  let [low, high] = [time - DAY, time + 2 * DAY];
  const [before, after] = [offsetAt(low), offsetAt(high)];
  if (before === after) return { at: time, before, after };

  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (offsetAt(middle) === before) low = middle;
    else high = middle;
  }
  return { at: high, before, after };
}

/** The first run from `from` on, as if the clocks changed only this once. */
function firstRunAround(schedule: Schedule, change: ClockChange, from: number): number {
  const { at, before, after } = change;
  const { skipped, repeated } = schedule.onClockChange(after - before);
  const overlap = Math.max(before - after, 0);

  if (from <= at) {
    const local = firstMatch(schedule, from + before);
    const oldTimeEnds = repeated === "second" ? at - overlap : at;
    if (local < oldTimeEnds + before) return local - before;
    if (skipped === "run after" && local < at + after) return at;
  }
  const newTimeStarts = repeated === "first" ? at + overlap : at;
  return firstMatch(schedule, Math.max(from, newTimeStarts) + after) - after;
}
