// 2027 starts on a Friday.

import { cron } from "evwasm/cron";
import { describe, expect, it } from "vitest";
import { runsLike } from "./support.js";

const dialect = "vixie";

const runsAt = (expression, expected) => {
  expect(runsLike(expected, expression, { dialect })).toBe(expected);
};

describe("a day field that starts with * requires both", () => {
  it.each([
    ["0 0 */2 * 1", "01-11 01-25 02-01 02-15"],
    ["0 0 1-7 * */7", "01-03 02-07 03-07"],
    ["0 0 */10,2 * 6", "01-02 05-01 07-31"],
    ["0 0 * * 1", "01-04 01-11"],
    ["0 0 13 * *", "01-13 02-13"],
  ])("%s runs on %s", runsAt);
});

describe("otherwise either will do", () => {
  it.each([
    ["0 0 1,15 * 1", "01-04 01-11 01-15 01-18"],
    ["0 0 1-31/2 * 1", "01-03 01-04 01-05 01-07"],
    ["0 0 2,*/10 * 6", "01-02 01-09 01-11"],
    ["0 0 13 * 0-7", "01-02 01-03"],
    ["0 0 30 2 1", "02-01 02-08"],
  ])("%s runs on %s", runsAt);
});

describe("fields", () => {
  it.each([
    ["0 0 * * 0", "01-03 01-10"],
    ["0 0 * * 7", "01-03 01-10"],
    ["0 0 * * 5-7", "01-02 01-03 01-08"],
    ["0 0 * * fri-sun", "01-02 01-03 01-08"],
    ["0 0 * * sun-sun", "01-03 01-10"],
    ["0 0 * * 1-7/3", "01-03 01-04 01-07"],
    ["0 0 * * Mon-FRI/2", "01-04 01-06 01-08 01-11"],
    ["0 0 1 feb,6-AUG/2 *", "02-01 06-01 08-01"],
    ["0 0 1 */5 *", "06-01 11-01 01-01"],
    ["0 0 $ * *", "01-31 02-28 03-31 04-30"],
    ["0 0 29 2 *", "2028-02-29 2032-02-29"],
    ["*/25 1 * * *", "01-01T01:00 01-01T01:25 01-01T01:50 01-02T01:00"],
    ["*/90 * * * *", "01-01T01:00 01-01T02:00"],
    ["50,05-10/5 09 * * *", "01-01T09:05 01-01T09:10 01-01T09:50"],
    ["\uFEFF 0\t9  *\u00A0* *\r\n", "01-01T09:00"],
    ["@yearly", "2028-01-01T00:00 2029-01-01T00:00"],
    ["@annually", "2028-01-01T00:00"],
    ["@monthly", "02-01T00:00 03-01T00:00"],
    ["@weekly", "01-03T00:00 01-10T00:00"],
    ["@daily", "01-02T00:00 01-03T00:00"],
    [" @midnight\n", "01-02T00:00"],
    ["@hourly", "01-01T01:00 01-01T02:00"],
  ])("%j runs at %s", runsAt);
});

it.each([
  ["", "it needs 5 fields, from minute to day of week, and no command, but has 0"],
  ["0 0 * * * /bin/backup", "no command, but has 6"],
  ["0 15 10 ? * 6L", 'but has 6 ({ dialect: "quartz" } reads it)'],
  ["60 * * * *", 'minute "60" must be a number from 0 to 59'],
  ["0 24 * * *", 'hour "24" must be a number from 0 to 23'],
  ["0 0 0 * *", 'day of month "0" must be a number from 1 to 31'],
  ["0 0 1 0 *", 'month "0" must be a number from 1 to 12 or a name from JAN to DEC'],
  ["0 0 * * 8", 'day of week "8" must be a number from 0 to 7 or a name from SUN to SAT'],
  ["0 0 ? * 1", 'day of month "?" must be'],
  ["0 0 L * *", 'day of month "L" must be'],
  ["0 0 15W * *", 'day of month "15W" must be'],
  ["0 0 1,$ * *", 'day of month "$" must be'],
  ["0 0 * * 5#2", 'day of week "5#2" must be'],
  ["0 0 1 * +5", 'day of week "+5" must be'],
  ["5/10 * * * *", 'minute "5/10" needs a range before its step: 5-59/10'],
  ["*/0 * * * *", "has a step of 0"],
  ["/5 * * * *", 'minute "/5" is not a value, a range or a step'],
  ["*-5 * * * *", 'minute "*-5" is not a value'],
  ["1,,2 * * * *", 'minute "" is not a value'],
  ["0 22-2 * * *", 'hour "22-2" runs backwards; write it as two ranges'],
  ["0 22-0 * * *", "runs backwards"],
  ["0 0 * * fri-mon", "runs backwards"],
  ["0 0 * * fri-sun/2", "runs backwards"],
  ["0~30 * * * *", "asks for a random value"],
  ["0 0 30 2 *", "no date matches it"],
  ["@reboot", "@reboot names no time"],
  ["@DAILY", "is one of @yearly"],
  ["@daily /bin/backup", "a macro stands alone"],
])("refuses %j: %s", (expression, reason) => {
  const read = () => cron(expression, { dialect });
  expect(read).toThrow(RangeError);
  expect(read).toThrow(`expression "${expression}" is invalid in Vixie cron: `);
  expect(read).toThrow(reason);
});
