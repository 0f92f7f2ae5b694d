import { checkString } from "../../common/arguments.js";
import { isText, MAX_TEXT_LENGTH } from "./job-layout.js";

export function checkText(value: unknown, name: string): asserts value is string {
  checkString(value, name);
  const { length } = value;
  if (!isText(value)) {
    throw new RangeError(`${name} must have 1 to ${MAX_TEXT_LENGTH} characters, got ${length}`);
  }
}
