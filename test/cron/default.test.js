import { cron } from "evwasm/cron";
import { describe, expect, it } from "vitest";
import { inProcess } from "../support/script.js";
import { isoRuns, secondsOf } from "./support.js";

/** The UTC times, to the minute, at which a periodic fires from `from` on. */
function runs(expression, timeZone, from, count) {
  return isoRuns(expression, { timeZone }, from, count).map((iso) => iso.slice(5, 16));
}

describe("when daylight saving starts", () => {
  it.each([
    [
      "30 2 * * *",
      "America/New_York",
      "2026-03-07T00:00Z",
      ["03-07T07:30", "03-08T07:00", "03-09T06:30"],
    ],
    [
      "30 2 * * *",
      "Europe/Berlin",
      "2026-03-28T00:00Z",
      ["03-28T01:30", "03-29T01:00", "03-30T00:30"],
    ],
    ["30 2,14 * * *", "America/New_York", "2026-03-08T00:00Z", ["03-08T07:00", "03-08T18:30"]],
    ["15 2 * * *", "Australia/Lord_Howe", "2026-10-03T00:00Z", ["10-03T15:30", "10-04T15:15"]],
    ["0 0 * * *", "America/Santiago", "2026-09-05T12:00Z", ["09-06T04:00", "09-07T03:00"]],
  ])("%s in %s runs as the gap ends", (expression, zone, from, expected) => {
    expect(runs(expression, zone, from, expected.length)).toEqual(expected);
  });
});

describe("when daylight saving ends", () => {
  it.each([
    ["30 1 * * *", "America/New_York", "2026-11-01T00:00Z", ["11-01T05:30", "11-02T06:30"]],
    ["30 1 * * *", "Europe/London", "2026-10-25T00:00Z", ["10-25T00:30", "10-26T01:30"]],
    [
      "15,45 1 * * *",
      "America/New_York",
      "2026-11-01T00:00Z",
      ["11-01T05:15", "11-01T05:45", "11-02T06:15"],
    ],
    ["30 1 * * *", "America/New_York", "2026-11-01T06:10Z", ["11-02T06:30"]],
  ])("%s in %s, from %s, does not run in the repeated hour", (expression, zone, from, expected) => {
    expect(runs(expression, zone, from, expected.length)).toEqual(expected);
  });

  it("an hourly job goes on every hour", () => {
    const expected = ["11-01T04:30", "11-01T05:30", "11-01T06:30", "11-01T07:30"];
    expect(runs("30 * * * *", "America/New_York", "2026-11-01T04:00Z", 4)).toEqual(expected);
  });

  it("the same holds in the system's zone", async () => {
    const times = await inProcess(
      async ({ load }) => {
        const { cron: parse } = await load("evwasm/cron");
        const next = (expression, iso) =>
          new Date(parse(expression)(null, Date.parse(iso) / 1000) * 1000).toISOString();
        return [next("30 1 * * *", "2026-11-01T05:30Z"), next("30 2 * * *", "2026-03-08T00:00Z")];
      },
      { env: { TZ: "America/New_York" } },
    );
    expect(times).toEqual(["2026-11-02T06:30:00.000Z", "2026-03-08T07:00:00.000Z"]);
  });
});

describe("cron()", () => {
  const from = secondsOf("2026-01-01T00:00:00Z");
  const next = (expression, now = from) => cron(expression, { timeZone: "UTC" })(null, now);

  it.each([
    ["*/15 * * * * *", 15],
    ["@daily", 86_400],
    ["0 9 * * mon-fri", 9 * 3600],
    ["\uFEFF 0\t9  *\u00A0* *\r\n", 9 * 3600],
  ])("reads %j", (expression, seconds) => {
    expect(next(expression)).toBe(from + seconds);
  });

  it("answers with a time after now, also between seconds", () => {
    expect([next("* * * * *", from - 1e-4), next("* * * * *", from + 1e-4)]).toEqual([
      from,
      from + 60,
    ]);
  });

  it("answers Infinity once no time is left", () => {
    expect(next("0 0 0 1 1 * 2020")).toBe(Infinity);
  });

  it.each(["", "* * * *", "61 * * * *", "0 0 30 2 *", "2026-01-01T00:00:00", "@reboot"])(
    "refuses %j, and quotes it",
    (expression) => {
      expect(() => cron(expression)).toThrow(`expression "${expression}" is invalid`);
    },
  );

  it("refuses an unknown zone and wrong types", () => {
    expect(() => cron("@daily", { timeZone: "Mars/Olympus" })).toThrow(/timeZone.*Mars/);
    expect(() => cron("@daily", "UTC")).toThrow(/options must be/);
    expect(() => cron(5)).toThrow(/expression must be/);
  });
});
