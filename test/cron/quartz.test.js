// 2027 starts on a Friday.

import { cron } from "evwasm/cron";
import { describe, expect, it } from "vitest";
import { runsLike, secondsOf } from "./support.js";

const dialect = "quartz";

const runsAt = (expression, expected) => {
  expect(runsLike(expected, expression, { dialect })).toBe(expected);
};

describe("days of the week count from Sunday as 1", () => {
  it.each([
    ["0 0 0 ? * 1", "01-03 01-10"],
    ["0 0 0 ? * 7", "01-02 01-09"],
    ["0 0 0 ? * L", "01-02 01-09"],
    ["0 0 0 ? * 2-3,6", "01-04 01-05 01-08"],
    ["0 0 0 ? * */3", "01-02 01-03 01-06"],
    ["0 0 0 ? * 2/2", "01-04 01-06 01-08 01-11"],
    ["0 15 10 ? * 6L", "01-29T10:15 02-26T10:15 03-26T10:15 04-30T10:15"],
    ["0 0 0 ? * friL", "01-29 02-26"],
    ["0 0 0 ? * 6#3", "01-15 02-19"],
    ["0 0 0 ? * THU#1", "01-07 02-04"],
    ["0 0 0 ? * 4#5", "03-31 06-30"],
  ])("%s runs on %s", runsAt);
});

describe("days of the month", () => {
  it.each([
    ["0 0 0 L * ?", "01-31 02-28 03-31"],
    ["0 0 0 L 2 ?", "2027-02-28 2028-02-29"],
    ["0 0 0 L-3 * ?", "01-28 02-25"],
    ["0 0 0 L-30 * ?", "03-01 05-01"],
    ["0 0 0 LW * ?", "01-29 02-26 03-31"],
    ["0 0 0 L-1W * ?", "01-29 02-26 03-30"],
    ["0 0 0 15W 5,6,8 ?", "05-14 06-15 08-16"],
    ["0 0 0 1W 5,8 ?", "05-03 08-02"],
    ["0 0 0 31W * ?", "01-29 03-31 05-31"],
    ["0 0 0 2W,15,L * ?", "01-15 01-31 02-02"],
    ["0 0 0 */10 * ?", "01-11 01-21 01-31 02-01"],
  ])("%s runs on %s", runsAt);
});

describe("ranges wrap", () => {
  it.each([
    ["58-1 0 0 * * ?", "01-01T00:00:01 01-01T00:00:58 01-01T00:00:59 01-02T00:00:00"],
    ["0 0 22-2/2 * * ?", "01-01T02 01-01T22 01-02T00"],
    ["0 0 0 30-2/2 * ?", "01-30 02-01 03-01 03-30"],
    ["0 0 0 1 NOV-FEB ?", "02-01 11-01 12-01 01-01"],
    ["0 0 0 ? * SAT-MON", "01-02 01-03 01-04 01-09"],
    ["0 0 0 ? * 6-2/2", "01-03 01-08"],
  ])("%s runs at %s", runsAt);
});

describe("steps and lists", () => {
  it.each([
    ["5/20 * * * * ?", "01-01T00:00:05 01-01T00:00:25 01-01T00:00:45 01-01T00:01:05"],
    ["0 /30 * * * ?", "01-01T00:30 01-01T01:00"],
    ["0 0 0 1 7/6 ?", "2027-07-01 2028-07-01"],
    ["0 5/0 * * * ?", "01-01T00:05 01-01T01:05"],
    ["0 */0 * * * ?", "01-01T00:01 01-01T00:02"],
    ["0 5-10/90 * * * ?", "01-01T00:05 01-01T01:05"],
    ["0 0 0 ? * MON-WED/2", "01-04 01-05 01-06"],
    ["0 0 0 1 FEB/3 ?", "2027-02-01 2028-02-01"],
    ["0 0 1,,2, * * ?", "01-01T01 01-01T02 01-02T01"],
    ["\uFEFF0 0\t9  ?\u00A0* *\r\n", "01-01T09:00"],
  ])("%j runs at %s", runsAt);
});

describe("years", () => {
  it.each([
    ["0 0 0 1 6 ? *", "2027 2028"],
    ["0 0 0 1 6 ? 2040,2029-2030", "2029 2030 2040"],
    ["0 0 0 1 6 ? 2028/5", "2028 2033"],
    ["0 0 0 1 6 ? */4", "2030 2034"],
  ])("%s runs in %s", runsAt);

  it("end in Infinity", () => {
    const next = cron("0 0 0 1 6 ? 2020-2027", { dialect, timeZone: "UTC" });
    expect(next(null, secondsOf("2027-06-01T00:00Z"))).toBe(Infinity);
  });
});

it.each([
  ["0 0 * * 1", 'or 7 with a year, but has 5 ({ dialect: "vixie" } reads it)'],
  ["0 0 0 * * ? 2027 1", "but has 8"],
  ["@daily", "there are no @ macros"],
  ["0 0 0 * * *", 'exactly one of day of month and day of week must be "?"'],
  ["0 0 0 1 * MON", "exactly one"],
  ["0 0 0 ? * ?", "exactly one"],
  ["0 0 ? * * ?", 'hour "?" must be'],
  ["60 0 0 * * ?", 'second "60" must be a number from 0 to 59'],
  ["0 0 0 ? * 0", 'day of week "0" must be a number from 1 to 7 or a name from SUN to SAT'],
  ["0 0 0 ? * 8L", 'day of week "8" must be'],
  ["0 0 0 0/5 * ?", 'day of month "0" must be'],
  ["0 0/60 * * * ?", 'minute "0/60" has a step above 59'],
  ["0 0 */24 * * ?", "has a step above 23"],
  ["0 0 0 ? * MON-6", "mixes a name and a number"],
  ["0 0 0 1 1-MAR ?", "mixes a name and a number"],
  ["0 0 0 ? * 6#6", 'week after # "6" must be a number from 1 to 5'],
  ["0 0 0 ? * 3#1,6#3", "may use L or # only after a single day"],
  ["0 0 0 ? * 2,6L", "only after a single day"],
  ["0 0 0 ? * 2-6L", "only after a single day"],
  ["0 0 0 ? * MONDAY-FRIDAY", 'day of week "MONDAY" must be'],
  ["0 0 0 L-31 * ?", 'offset from L "31" must be a number from 0 to 30'],
  ["0 0 0 32W * ?", 'day of month "32" must be'],
  ["0 0 0 1-15W * ?", "may use L and W only as in"],
  ["0 0 0 W * ?", "may use L and W only as in"],
  ["0 0 , * * ?", 'hour "," has no value'],
  ["0 0 0 * * ? 2030-2027", 'year "2030-2027" runs backwards'],
  ["0 0 0 30 2 ?", "no date matches it"],
  ["0 0 0 29 2 ? 2027", "no date matches it"],
  ["0 0 0 * * ? 27", "no date matches it"],
])("refuses %j: %s", (expression, reason) => {
  const read = () => cron(expression, { dialect });
  expect(read).toThrow(RangeError);
  expect(read).toThrow(`expression "${expression}" is invalid in Quartz: `);
  expect(read).toThrow(reason);
});
