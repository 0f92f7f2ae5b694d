import { checkObject, checkString } from "../../common/arguments.js";
import { isText, MAX_TEXT_LENGTH } from "./job-layout.js";

export function checkText(value: unknown, name: string): asserts value is string {
  checkString(value, name);
  const { length } = value;
  if (!isText(value)) {
    throw new RangeError(`${name} must have 1 to ${MAX_TEXT_LENGTH} characters, got ${length}`);
  }
}

/** A misspelt key would otherwise pass for one that was left out. */
export function checkKeys(value: object, known: readonly string[], name: string): void {
  checkObject(value, name);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    const keys = known.join(", ");
    throw new TypeError(`${name} has the unknown key ${JSON.stringify(unknown)}; known: ${keys}`);
  }
}
