// The syntax that the dialects share: fields of numbers, names, ranges and steps.

export interface Field {
  name: string;
  min: number;
  max: number;
  /** What `min` and the values after it are called. */
  names?: string[];
}

export const MINUTES: Field = { name: "minute", min: 0, max: 59 };
export const HOURS: Field = { name: "hour", min: 0, max: 23 };
export const DATES: Field = { name: "day of month", min: 1, max: 31 };
export const MONTHS: Field = {
  name: "month",
  min: 1,
  max: 12,
  names: ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"],
};
export const WEEKDAY_NAMES = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

/** One item of a list, `first-last/step`, of which only `first` is always there. */
export interface Item {
  first: string;
  last: string | undefined;
  step: number | undefined;
}

export function refusal(field: Field, text: string, reason: string): SyntaxError {
  return new SyntaxError(`${field.name} ${JSON.stringify(text)} ${reason}`);
}

export function splitFields(expression: string): string[] {
  return expression.match(/\S+/g) ?? [];
}

export function splitItem(field: Field, text: string): Item {
  const [, first, last, step] = /^([^-/]+)(?:-([^-/]+))?(?:\/(\d+))?$/.exec(text) ?? [];
  if (first === undefined || (first === "*" && last !== undefined)) {
    throw refusal(field, text, "is not a value, a range or a step, such as 5, 1-5 or */5");
  }
  return { first, last, step: step === undefined ? undefined : Number(step) };
}

export const isNumber = (text: string): boolean => /^\d+$/.test(text);

export function readValue(field: Field, text: string): number {
  const { min, max, names } = field;
  const value = isNumber(text) ? Number(text) : min + (names?.indexOf(text.toUpperCase()) ?? -1);
  if (value >= min && value <= max) return value;
  const orName = names ? ` or a name from ${names[0]} to ${names.at(-1)}` : "";
  throw refusal(field, text, `must be a number from ${min} to ${max}${orName}`);
}

/** A range whose end is below its start goes on past the field's highest value. */
export function expand({ min, max }: Field, first: number, last: number, step = 1): number[] {
  const size = max - min + 1;
  const end = last < first ? last + size : last;
  const values = [];
  for (let value = first; value <= end; value += step) {
    values.push(value > max ? value - size : value);
  }
  return values;
}

export function ascending(values: number[]): number[] {
  return [...new Set(values)].sort((a, b) => a - b);
}
