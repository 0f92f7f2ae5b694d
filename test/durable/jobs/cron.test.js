import { describe, expect, it } from "vitest";
import { EPOCH, fail, virtualJobs } from "../support.js";

// EPOCH is 08:00 UTC on Friday, 2027-01-15.
const HOUR = 3600;
const HOURLY = { cron: "0 * * * *", timeZone: "UTC" };

async function datesOf(when, count, from = "2027-01-15T08:00Z") {
  const dates = [];
  const object = await virtualJobs((_, { deadline }) => dates.push(new Date(deadline * 1000)));
  object.clock.advance(Date.parse(from) / 1000 - EPOCH);
  await object.send("a", when);
  while (dates.length < count) {
    await object.restart();
    await object.ring();
  }
  return dates.map((date) => date.toISOString().slice(0, 16));
}

it("keeps a cron job's time zone across restarts and a change of the clocks", async () => {
  const when = { cron: "0 9 * * *", timeZone: "Europe/Berlin" };
  expect(await datesOf(when, 2, "2027-03-27")).toEqual(["2027-03-27T08:00", "2027-03-28T07:00"]);
});

it.each([
  ["vixie", "0 0 */2 * 1", ["2027-01-25T00:00", "2027-02-01T00:00"]],
  ["quartz", "0 15 10 ? * 6L", ["2027-01-29T10:15", "2027-02-26T10:15"]],
])("keeps the dialect %s across restarts", async (dialect, cron, dates) => {
  expect(await datesOf({ cron, dialect, timeZone: "UTC" }, 2)).toEqual(dates);
});

it("gives each run the payload as it was stored, and tells the job's line", async () => {
  const object = await virtualJobs((payload) => payload.count++);
  await object.send("a", HOURLY, { count: 0 });
  await object.ring();
  await object.ring();
  expect(object.payloads).toEqual([{ count: 1 }, { count: 1 }]);
  expect(await object.jobs.get("a")).toMatchObject({ ...HOURLY, deadline: EPOCH + 3 * HOUR });
});

it("makes one run for all that it has missed", async () => {
  const object = await virtualJobs();
  await object.send("a", HOURLY);
  object.clock.advance(5.5 * HOUR);
  await object.ring();
  expect([object.log, object.alarmTime()]).toEqual([[["a", 5.5 * HOUR]], 6 * HOUR]);
});

it("goes back to its schedule once a failed run has succeeded", async () => {
  const object = await virtualJobs((_, { failures }) => failures === 0 && fail());
  await object.send("a", HOURLY);
  for (let alarm = 0; alarm < 3; alarm++) await object.ring();
  expect(object.log.map(([, time]) => time)).toEqual([HOUR, HOUR + 2, 2 * HOUR]);
});

it("removes a job after its last run", async () => {
  const object = await virtualJobs();
  await object.send("a", { cron: "0 0 9,10 15 1 * 2027", timeZone: "UTC" });
  await object.ringAll();
  expect([object.ids(), object.storage.values.size]).toEqual([["a", "a"], 0]);
});

it("reports and keeps a job whose time zone this runtime does not know", async () => {
  const object = await virtualJobs();
  await object.send("a", HOURLY);
  const [row] = object.storage.values.get("evwasm/jobs/pages/000000").jobs;
  row.at(-1)[1] = "Mars/Olympus";
  await object.restart();
  await object.ring();
  expect([object.log, object.jobs.size]).toEqual([[], 1]);
  expect(object.errors).toEqual([["a", expect.stringContaining('got "Mars/Olympus"')]]);
});

describe("a constructor that schedules its cron job at each start", () => {
  async function wakeAndSchedule(name, when) {
    const object = await virtualJobs();
    await object.send("a", HOURLY, "old");
    object.clock.advance(HOUR + 1);
    await object.restart();
    await object.jobs.schedule(name, when, "new", { id: "a" });
    await object.ring();
    return [object.log[0][1], ...object.payloads];
  }

  it("does not put off the run that woke it", async () => {
    expect(await wakeAndSchedule("send", HOURLY)).toEqual([HOUR + 1, "new"]);
  });

  it.each([
    ["handler", "sweep", HOURLY, 2 * HOUR],
    ["line", "send", { ...HOURLY, cron: "30 * * * *" }, 1.5 * HOUR],
    ["time zone", "send", { ...HOURLY, timeZone: "Asia/Kolkata" }, 1.5 * HOUR],
  ])("begins anew with another %s", async (_, name, when, time) => {
    expect(await wakeAndSchedule(name, when)).toEqual([time, "new"]);
  });
});

it("does not repeat a run whose handler schedules the same line", async () => {
  const object = await virtualJobs((count) => object.send("a", HOURLY, count + 1));
  await object.send("a", HOURLY, 0);
  await object.ring();
  await object.ring();
  expect([object.log.at(-1), object.payloads]).toEqual([
    ["a", 2 * HOUR],
    [0, 1],
  ]);
});
