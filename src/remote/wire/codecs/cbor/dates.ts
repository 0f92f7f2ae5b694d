// `new Date(text)` finds a date in nearly any text, and takes 30 February for a day in March.

/** RFC 3339, which also allows lower case and a space. A `Date` has no leap seconds. */
const DATE_TIME =
  /^(\d{4}-\d\d-(\d\d))[T ]((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)(?:\.(\d+))?(?:Z|([+-])([01]\d|2[0-3]):([0-5]\d))$/i;

/** Undefined unless the text names a moment that exists. Digits past the millisecond are dropped. */
export function parseDateTime(text: string): Date | undefined {
  const match = DATE_TIME.exec(text);
  if (!match) return undefined;
  const [, day, dayOfMonth, time, fraction = "", sign, hours = "0", minutes = "0"] = match;
  const date = new Date(`${day}T${time}Z`);
  if (date.getUTCDate() !== Number(dayOfMonth)) return undefined;
  const offsetMinutes = (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes));
  const milliseconds = Number(fraction.slice(0, 3).padEnd(3, "0"));
  date.setTime(date.getTime() + milliseconds - 60_000 * offsetMinutes);
  return date;
}

/** Undefined beyond the range of a `Date`. NaN is how an invalid `Date` travels. */
export function dateFromSeconds(seconds: number): Date | undefined {
  // In two parts, since far from 1970 the product would be a millisecond off.
  const whole = Math.floor(seconds);
  const date = new Date(whole * 1000 + Math.round((seconds - whole) * 1000));
  return Number.isNaN(date.getTime()) && !Number.isNaN(seconds) ? undefined : date;
}
