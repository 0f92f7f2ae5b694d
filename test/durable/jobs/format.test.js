import { readFileSync } from "node:fs";
import { serialize } from "node:v8";
import { expect, it } from "vitest";
import { EPOCH, fail, virtualJobs } from "../support.js";

// What the first release of jobs writes. It must never change.
const VERSION_1 = JSON.parse(readFileSync(new URL("../fixtures/jobs-v1.json", import.meta.url)));
const FIRST_PAGE = "evwasm/jobs/pages/000000";
const FIRST_PAYLOAD = "evwasm/jobs/payloads/00000000";
const PAYDAY = { cron: "0 15 10 ? * 6L", timeZone: "Europe/Berlin", dialect: "quartz" };

async function withStored(values) {
  const object = await virtualJobs();
  object.storage.values = new Map(Object.entries(values));
  return object;
}

it("reads version 1", async () => {
  const object = await withStored(VERSION_1);
  await object.restart();
  const waiting = (after) => ({ deadline: EPOCH + after, due: EPOCH + after, failures: 0 });
  expect((await object.jobs.list()).jobs).toMatchObject([
    { id: "flaky", name: "send", deadline: EPOCH + 1, due: EPOCH + 3, failures: 1 },
    { id: "hourly", name: "sweep", cron: "0 * * * *", ...waiting(3600) },
    { id: "payday", name: "send", ...PAYDAY, ...waiting(1_214_100) },
    { id: "welcome/ada", name: "send", ...waiting(60) },
    { id: "日本語", name: "sweep", ...waiting(60) },
  ]);

  object.clock.advance(1_214_100);
  await object.ring();
  expect(object.payloads).toEqual(["try again", { to: ["ada@example.com"] }, true, null, 12.5]);
  const { deadline } = await object.jobs.get("payday");
  expect([object.jobs.size, deadline]).toEqual([2, Date.parse("2027-02-26T09:15Z") / 1000]);
});

it("writes version 1", async () => {
  const { jobs, send, ring, storage } = await virtualJobs(fail);
  send("welcome/ada", 60, { to: ["ada@example.com"] });
  jobs.schedule("sweep", { cron: "0 * * * *" }, null, { id: "hourly" });
  send("payday", PAYDAY, 12.5);
  send("flaky", 1, "try again");
  const fillers = Array.from({ length: 60 }, (_, index) => `filler ${index}`);
  for (const id of fillers) send(id, 100);
  jobs.schedule("sweep", 60, true, { id: "日本語" });
  await Promise.all(fillers.map((id) => jobs.cancel(id)));
  await ring();
  expect(Object.fromEntries(storage.values)).toEqual(VERSION_1);
});

const ROW = [0, 1, 0, 0, 0, "a", "send", null];
const page = (...jobs) => ({ version: 1, jobs });

it.each([
  ["a newer version", { version: 2 }, "has version 2, but this evwasm reads only 1"],
  ["null", null],
  ["no jobs", { version: 1 }],
  ["a short row", page(ROW.slice(0, -1))],
  ["a slot of another page", page(ROW.with(0, 65))],
  ["an infinite deadline", page(ROW.with(2, Infinity))],
  ["negative failures", page(ROW.with(3, -1))],
  ["an id that is no text", page(ROW.with(5, 7))],
  ["an empty name", page(ROW.with(6, ""))],
  ["a bare cron line", page(ROW.with(7, "@daily"))],
  ["a time zone that is no text", page(ROW.with(7, ["@daily", 1, null]))],
  ["one slot twice", page(ROW, ROW.with(5, "b"))],
  ["one id twice", page(ROW, ROW.with(0, 1))],
])("refuses a page with %s, and writes nothing", async (_, value, problem = "is corrupt") => {
  const { storage, restart } = await withStored({ ...VERSION_1, [FIRST_PAGE]: value });
  await expect(restart()).rejects.toEqual(
    new RangeError(`durableJobs: the value of "${FIRST_PAGE}" in storage ${problem}`),
  );
  expect(storage.writes).toEqual([]);
});

it.each([
  ["is missing", undefined],
  ["has version 2, but this evwasm reads only 1", { version: 2 }],
  ["is corrupt", { version: 1, id: "another job", payload: 1 }],
  ["is corrupt", { version: 1, id: "welcome/ada" }],
])("reports and keeps a job whose payload %s, and runs the others", async (problem, value) => {
  const object = await withStored({ ...VERSION_1, [FIRST_PAYLOAD]: value });
  const message = `durableJobs: the value of "${FIRST_PAYLOAD}" in storage ${problem}`;
  await object.restart();
  object.clock.advance(60);
  await object.ring();
  expect(object.ids()).toEqual(["flaky", "日本語"]);
  expect(object.errors).toEqual([["welcome/ada", message]]);
  await expect(object.jobs.get("welcome/ada")).rejects.toEqual(new RangeError(message));
  expect(object.storage.values.get(FIRST_PAYLOAD)).toEqual(value);
});

it("writes one page and one payload for a job, and fills the gaps that jobs leave", async () => {
  const object = await virtualJobs();
  await Promise.all(Array.from({ length: 200 }, (_, index) => object.send(`${index}`, index + 1)));
  async function writesOfNewJob(id) {
    object.storage.writes = [];
    await object.send(id, 500);
    return object.storage.writes.map((key) => key.replace("evwasm/jobs/", ""));
  }
  await object.jobs.cancel("70");
  await object.jobs.cancel("130");
  expect(await writesOfNewJob("a")).toEqual(["pages/000002", "payloads/00000130"]);
  await object.restart();
  expect(await writesOfNewJob("b")).toEqual(["pages/000001", "payloads/00000070"]);
  expect(await writesOfNewJob("c")).toEqual(["pages/000003", "payloads/00000200"]);
});

it("keeps a page of the longest ids, names and lines within the limit on a value", async () => {
  const object = await virtualJobs();
  const longest = (text) => text.padEnd(256, "語");
  // Cut from wide text, it takes two bytes a character too.
  const cron = `語${"0 0 * * *".padEnd(256)}`.slice(1);
  const when = { cron, timeZone: "America/Argentina/ComodRivadavia", dialect: "vixie" };
  await object.restart([longest("")]);
  const ids = Array.from({ length: 64 }, (_, index) => longest(`${index}`));
  await Promise.all(ids.map((id) => object.jobs.schedule(longest(""), when, null, { id })));
  expect(serialize(object.storage.values.get(FIRST_PAGE)).length).toBeLessThan(128 * 1024);
});
