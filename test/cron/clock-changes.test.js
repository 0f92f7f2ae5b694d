import { cron } from "evwasm/cron";
import { describe, expect, it } from "vitest";
import { inProcess } from "../support/script.js";
import { runsLike, secondsOf } from "./support.js";

const from = (timeZone, start) => (dialect, expression, expected) => {
  expect(runsLike(expected, expression, { dialect, timeZone }, start)).toBe(expected);
};

describe("New York skips from 02:00 to 03:00, at 07:00 UTC", () => {
  it.each([
    ["vixie", "30 2 * * *", "03-08T07:00 03-09T06:30"],
    ["vixie", "0,30 2,3 * * *", "03-08T07:00 03-08T07:30 03-09T06:00"],
    ["vixie", "30 0-4/2 * * *", "03-08T05:30 03-08T07:00 03-08T08:30"],
    ["vixie", "30 */2 * * *", "03-08T05:30 03-08T08:30"],
    ["vixie", "*/30 2 * * *", "03-09T06:00"],
    ["quartz", "0 30 2 * * ?", "03-09T06:30"],
    ["quartz", "0 30 * * * ?", "03-08T05:30 03-08T06:30 03-08T07:30"],
  ])("%s runs %s at %s", from("America/New_York", "2026-03-08T05:00Z"));
});

describe("New York repeats the hour from 01:00, at 06:00 UTC", () => {
  it.each([
    ["vixie", "30 1 * * *", "11-01T05:30 11-02T06:30"],
    ["vixie", "0-59/30 1,2 * * *", "11-01T05:00 11-01T05:30 11-01T07:00"],
    ["vixie", "*/30 1 * * *", "11-01T05:00 11-01T05:30 11-01T06:00 11-01T06:30 11-02T06:00"],
    ["vixie", "@hourly", "11-01T05:00 11-01T06:00 11-01T07:00"],
    ["quartz", "0 30 1 * * ?", "11-01T06:30 11-02T06:30"],
    ["quartz", "0 0/30 * * * ?", "11-01T04:30 11-01T06:00 11-01T06:30 11-01T07:00"],
  ])("%s runs %s at %s", from("America/New_York", "2026-11-01T04:00Z"));
});

it.each([
  ["Australia/Lord_Howe", "2026-10-03", "vixie", "15 2 * * *", "10-03T15:30 10-04T15:15"],
  ["Australia/Lord_Howe", "2026-04-04", "quartz", "0 45 1 * * ?", "04-04T15:15 04-05T15:15"],
  ["America/Santiago", "2026-09-01", "vixie", "0 0 * * 0", "09-06T04:00 09-13T03:00"],
  ["Pacific/Apia", "2011-12-29", "vixie", "0 12 * * *", "12-29T22:00 12-30T22:00"],
  ["Africa/Monrovia", "1971-01-01", "vixie", "@daily", "01-01T00:44:30"],
  ["Europe/Berlin", "2026-01-01", "vixie", "0 12 1 7,12 *", "07-01T10:00 12-01T11:00"],
  ["America/New_York", "2026-07-01", "vixie", "30 2 8 3 *", "2027-03-08T07:30"],
  ["America/New_York", "2025-07-01", "vixie", "30 2 8 3 *", "2026-03-08T07:00"],
  ["America/New_York", "2026-01-01", "quartz", "0 30 1 1 11 ?", "2026-11-01T06:30"],
])("in %s from %s, %s runs %s at %s", (timeZone, start, ...row) => from(timeZone, start)(...row));

it.each([
  ["vixie", "*/20 * * * *"],
  ["vixie", "10,50 1,2 * * *"],
  ["quartz", "0 10,50 1,2 * * ?"],
])("the runs of %s's %s do not depend on when it is asked", (dialect, expression) => {
  const next = cron(expression, { dialect, timeZone: "America/New_York" });
  for (const start of ["2026-03-08T04:00Z", "2026-11-01T03:00Z"].map(secondsOf)) {
    let run = next(null, start);
    for (let now = start; now < start + 6 * 3600; now += 300) {
      if (run <= now) run = next(null, run);
      expect([next(null, now), next(null, run - 0.001)]).toEqual([run, run]);
    }
  }
});

it("a time that is skipped every year never comes", () => {
  const next = cron("0 30 2 ? 3 1#2", { dialect: "quartz", timeZone: "America/New_York" });
  expect(next(null, secondsOf("2026-01-01"))).toBe(Infinity);
});

it("the default zone is the system's", async () => {
  const time = await inProcess(
    async ({ load }) => {
      const { cron: parse } = await load("evwasm/cron");
      return parse("30 2 * * *", { dialect: "vixie" })(null, Date.parse("2026-03-08") / 1000);
    },
    { env: { TZ: "America/New_York" } },
  );
  expect(time).toBe(secondsOf("2026-03-08T07:00Z"));
});
