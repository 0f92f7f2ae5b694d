import { QUARTZ } from "./quartz.js";
import type { Dialect, Schedule } from "./schedule.js";
import { VIXIE } from "./vixie.js";

/** By the value of the `dialect` option. */
export const DIALECTS: ReadonlyMap<string, Dialect> = new Map([
  ["vixie", VIXIE],
  ["quartz", QUARTZ],
]);

export function tryParse(dialect: Dialect, expression: string): Schedule | undefined {
  try {
    return dialect.parse(expression);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}
