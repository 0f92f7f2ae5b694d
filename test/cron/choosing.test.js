// What tells a user that a line needs a dialect.

import { cron } from "evwasm/cron";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { runsLike } from "./support.js";

let warn;
beforeEach(() => {
  warn = vi.spyOn(console, "warn").mockImplementation(() => {});
});
afterEach(() => warn.mockRestore());

describe("without a dialect", () => {
  it.each([
    ["0 0 */2 * 1", "01-03 01-04 01-05", "vixie"],
    ["0 0 1-7 * */7", "01-02 01-03", "vixie"],
    ["0 0 1-30 * */1", "01-02 01-03", "vixie"],
    ["0 15 10 ? * 6L", "01-30 02-27", "quartz"],
    ["* * * ? * 2-6 2030", "2030-01-01", "quartz"],
    ["0 0 0 ? * MON-FRI/2", "01-04 01-06", "quartz"],
    ["0 0 0 1 6 ? */4", "2028 2032", "quartz"],
  ])("%s stays on %s, and warns once of %s", (expression, expected, dialect) => {
    expect(runsLike(expected, expression)).toBe(expected);
    cron(expression, { timeZone: "Asia/Tokyo" });
    expect(warn).toHaveBeenCalledOnce();
    expect(warn.mock.calls[0][0]).toContain(`"${expression}" runs on other days`);
    expect(warn.mock.calls[0][0]).toContain(`{ dialect: "${dialect}" }`);
  });

  it.each([
    "@weekly",
    "*/5 * * * *",
    "0 9 * * 1-5",
    "0 0 */2 * *",
    "0 0 * * */2",
    "0 0 1,15 * 1",
    "0 0 */2 * +1",
    "0 0 12 LW * ?",
    "0 0 12 ? * MON-FRI",
    "0 0 12 ? * 1-7",
    "0 0 12 ? * FRI#3 2027",
    // As the warnings advise.
    "0 0 1-31/2 * 1",
    "0 15 10 * * 6L",
  ])("%s has one reading, and no warning", (expression) => {
    cron(expression);
    expect(warn).not.toHaveBeenCalled();
  });

  it.each([
    ["0 0/5 * * * ?", "quartz"],
    ["0 0 0 L-3 * ?", "quartz"],
    ["*/90 * * * *", "vixie"],
  ])("%s is still refused, with a pointer to %s", (expression, dialect) => {
    expect(() => cron(expression)).toThrow(`({ dialect: "${dialect}" } reads it)`);
  });

  it("a line that never matches points to no dialect", () => {
    expect(() => cron("0 0 30 2 *")).toThrow(/no date matches it$/);
  });
});

it("a line with a dialect brings no warning", () => {
  cron("0 0 */3 * 2", { dialect: "vixie" });
  cron("0 0 0 ? * 3", { dialect: "quartz" });
  expect(warn).not.toHaveBeenCalled();
});

it.each([
  ["Quartz", RangeError, 'cron: dialect must be "vixie" or "quartz", got "Quartz"'],
  ["toString", RangeError, "dialect must be"],
  [null, TypeError, "dialect must be a string"],
])("the dialect %j is refused", (dialect, type, message) => {
  expect(() => cron("@daily", { dialect })).toThrow(type);
  expect(() => cron("@daily", { dialect })).toThrow(message);
});
