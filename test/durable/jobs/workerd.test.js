import { describe, it } from "vitest";
import { BACKENDS, deployWorker, killBeforeAndAmongCalls, PATIENCE } from "../deployment.js";
import { FILLERS } from "./payload-samples.js";

const WORKER = { url: new URL("worker.js", import.meta.url), className: "Jobs" };
const deploy = (onTestFinished, backend) => deployWorker(WORKER, onTestFinished, backend);

const EMPTY = { size: 0, alarm: null, keys: 0 };
const idsOf = (calls) => calls.map(({ id }) => id);
const dueAtOnce = (...ids) => ids.map((id) => [id, 0, { for: id }]);

/** Deadlines are scattered, and each is shared by ten jobs. */
const TEN_THOUSAND = Array.from({ length: 10_000 }, (_, index) => [
  `job/${(index * 7919) % 10_000}`,
  1 + ((index * 37) % 1000) / 1000,
  { index, text: "x".repeat(index % 300) },
]);

function expectEachOnceInOrder(expect, calls) {
  const deadlines = new Map(calls.map(({ id, deadline }) => [id, deadline]));
  const inOrder = TEN_THOUSAND.toSorted(([a], [b]) => deadlines.get(a) - deadlines.get(b));
  expect(calls.map(({ id, payload }) => [id, payload])).toEqual(
    inOrder.map(([id, , payload]) => [id, payload]),
  );
  expect(calls.filter(({ now, deadline }) => now < deadline)).toEqual([]);
}

describe.concurrent("jobs in a workerd that dies", () => {
  it("runs 10,000 in order, though it is killed before they run and among them", async ({
    expect,
    onTestFinished,
  }) => {
    const site = await deploy(onTestFinished);
    site.holds = () => site.calls.length >= 4000;
    await site.call("schedule", { url: site.url, restartsFirst: true }, TEN_THOUSAND);
    const beforeKill = await killBeforeAndAmongCalls(site, TEN_THOUSAND.length);
    await expect.poll(() => site.call("inspect"), PATIENCE).toEqual(EMPTY);

    // The job that was cut short runs again, and no other.
    expect(site.calls[0]).toEqual({ ...beforeKill.pop(), now: expect.any(Number) });
    expectEachOnceInOrder(expect, [...beforeKill, ...site.calls]);
  });

  it("stores jobs and payloads together or not at all, though it is killed among the writes", async ({
    expect,
    onTestFinished,
  }) => {
    // Each batch takes several calls of put().
    const batchSize = 300;
    const site = await deploy(onTestFinished);
    const flooding = site.call("flood", site.url, batchSize).catch(() => {});
    await site.until(() => site.calls.length >= 3);
    await site.kill();
    await flooding;
    await site.restart();

    const payloads = await site.call("payloads");
    const { length } = payloads;
    expect(length).toBeGreaterThanOrEqual(site.calls.length * batchSize);
    expect(length % batchSize).toBe(0);
    expect(payloads).toEqual(payloads.map(([id]) => [id, { id }]));
    expect((await site.call("inspect")).keys).toBe(length + Math.ceil(length / 64));
  });

  it("gets past a handler that takes the object down", async ({ expect, onTestFinished }) => {
    const site = await deploy(onTestFinished);
    const plan = { url: site.url, reportEach: true, fatal: "b" };
    await site.call("schedule", plan, dueAtOnce("a", "b", "c"));
    await site.until(() => site.calls.length === 5);
    const calls = site.calls.map(({ payload, failures }) => `${payload.for}${failures}`);
    expect(calls).toEqual(["a0", "b0", "b0", "c0", "b1"]);
  });
});

describe.concurrent.for(BACKENDS)("jobs on workerd's %s backend", ([, backend]) => {
  it("retries one that throws, and skips one that is cancelled", async (context) => {
    const site = await deploy(context.onTestFinished, backend);
    const plan = { url: site.url, reportEach: true, throwing: "a" };
    await site.call("schedule", plan, [...dueAtOnce("a", "b"), ["c", 3600, null]]);
    context.expect(await site.call("cancel", "c")).toBe(true);
    await site.until(() => site.calls.length === 4);
    context.expect(site.calls.filter(({ payload }) => payload)).toMatchObject([
      { payload: { for: "a" }, failures: 0 },
      { payload: { for: "b" }, failures: 0 },
      { payload: { for: "a" }, failures: 1 },
    ]);
    context.expect(site.calls).toContainEqual({ id: "a", error: "planned" });
    await context.expect.poll(() => site.call("inspect"), PATIENCE).toEqual(EMPTY);
  });

  it("runs a cron job until it is cancelled, beside a timer", async (context) => {
    const site = await deploy(context.onTestFinished, backend);
    const when = { cron: "* * * * * ?", timeZone: "Asia/Tokyo", dialect: "quartz" };
    await site.call("schedule", { url: site.url, reportEach: true }, [["tick", when, "again"]]);
    await site.call("startTimer", 7, 0.5);
    const ticks = () => site.calls.filter(({ id }) => id === "tick");
    await site.until(() => ticks().length >= 2 && idsOf(site.calls).includes(7));
    await site.call("cancel", "tick");
    const [first, second] = ticks();
    context
      .expect([first.payload, second.payload, second.deadline % 1])
      .toEqual(["again", "again", 0]);
    context.expect(second.deadline).toBeGreaterThan(first.deadline);
    await context.expect.poll(() => site.call("inspect"), PATIENCE).toEqual(EMPTY);
  });

  it("reports one whose handler has gone, and runs it once that is back", async (context) => {
    const site = await deploy(context.onTestFinished, backend);
    await site.call("orphan", site.url);
    await site.until(() => site.calls.length > 0);
    await site.call("open", ["send"]);
    await site.until(() => site.calls.at(-1).payload);
    context.expect(site.calls[0].error).toBe('durableJobs: there is no handler "send" any more');
    context.expect(site.calls.at(-1)).toMatchObject({ id: "orphan", payload: "kept", failures: 0 });
  });

  it("stores every payload that schedule() takes, up to the largest", async (context) => {
    const site = await deploy(context.onTestFinished, backend);
    const kinds = ["rich", ...Object.keys(FILLERS)];
    context.expect(await site.call("storeSamples")).toEqual(kinds.toSorted());
  });
});

it("runs 10,000 jobs in order on the key-value backend", async ({ expect, onTestFinished }) => {
  const [, backend] = BACKENDS.find(([name]) => name === "key-value");
  const site = await deploy(onTestFinished, backend);
  await site.call("schedule", { url: site.url }, TEN_THOUSAND);
  await site.until(() => site.calls.length === TEN_THOUSAND.length);
  await expect.poll(() => site.call("inspect"), PATIENCE).toEqual(EMPTY);
  expectEachOnceInOrder(expect, site.calls);
});
