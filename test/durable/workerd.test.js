import { describe, it } from "vitest";
import { BACKENDS, deployWorker, killBeforeAndAmongCalls, PATIENCE } from "./deployment.js";

const WORKER = { url: new URL("worker.js", import.meta.url), className: "Timers" };
const deploy = (onTestFinished, backend) => deployWorker(WORKER, onTestFinished, backend);

const idsOf = (calls) => calls.map(({ id }) => id);
const EMPTY = { size: 0, alarm: null, pages: {} };

describe.concurrent("a Durable Object on workerd", () => {
  it("fires 10,000 timers in order, though it is killed before they fire and among them", async ({
    expect,
    onTestFinished,
  }) => {
    const site = await deploy(onTestFinished);
    // Ids and deadlines are both scattered, and each deadline is shared by ten timers.
    const timers = Array.from({ length: 10_000 }, (_, index) => [
      (index * 7919) % 10_000,
      1 + ((index * 37) % 1000) / 1000,
    ]);
    site.holds = () => site.calls.length >= 4000;
    const plan = { url: site.url, restartsFirst: true };
    const startedBy = (await site.call("start", plan, timers)) / 1000;
    const beforeKill = await killBeforeAndAmongCalls(site, timers.length);
    await expect.poll(() => site.call("inspect"), PATIENCE).toEqual(EMPTY);

    // The callback that was cut short is made again, and no other.
    expect(site.calls[0]).toMatchObject({ ...beforeKill.pop(), now: expect.any(Number) });
    const calls = [...beforeKill, ...site.calls];
    const deadlines = new Map(calls.map(({ id, deadline }) => [id, deadline]));
    const inOrder = timers.map(([id]) => id).sort((a, b) => deadlines.get(a) - deadlines.get(b));
    expect(idsOf(calls)).toEqual(inOrder);
    expect(calls.filter(({ now, deadline }) => now < deadline)).toEqual([]);
    expect(timers.filter(([id, after]) => deadlines.get(id) > startedBy + after + 1e-6)).toEqual(
      [],
    );
  });

  it.for(BACKENDS)(
    "retries a callback that throws, on the %s backend",
    async ([, backend], context) => {
      const site = await deploy(context.onTestFinished, backend);
      const timers = [1, 2, 3].map((id) => [id, 0]);
      await site.call("start", { url: site.url, reportEach: true, throwing: 2 }, timers);
      await site.until(() => site.calls.length === 4);
      const [, failed, , retried] = site.calls;
      context.expect(idsOf(site.calls)).toEqual([1, 2, 3, 2]);
      context.expect(retried).toMatchObject({ deadline: failed.deadline, failures: 1 });
      context.expect(retried.now - failed.now).toBeGreaterThan(1.999);
      await context.expect.poll(() => site.call("inspect"), PATIENCE).toEqual(EMPTY);
    },
  );

  it("gets past a callback that takes the object down", async ({ expect, onTestFinished }) => {
    const site = await deploy(onTestFinished);
    const timers = [1, 2, 3].map((id) => [id, 0]);
    await site.call("start", { url: site.url, reportEach: true, fatal: 2 }, timers);
    await site.until(() => site.calls.length === 5);
    expect(site.calls.map(({ id, failures }) => [id, failures])).toEqual([
      [1, 0],
      [2, 0],
      [2, 0],
      [3, 0],
      [2, 1],
    ]);
  });

  it("keeps the alarm across a kill, and takes any deadline", async ({
    expect,
    onTestFinished,
  }) => {
    const site = await deploy(onTestFinished);
    await site.call("start", {}, [[1, "Infinity"]]);
    expect(await site.call("inspect")).toMatchObject({ size: 1, alarm: null });
    const now = await site.call("start", {}, [[2, 1e300]]);
    expect((await site.call("inspect")).alarm).toBeGreaterThan(now + 1e11);

    await site.call("start", {}, [[3, 3600]]);
    const stored = await site.call("inspect");
    const [, , deadline] = stored.pages["evwasm/timers/000000"].timers[2];
    expect(stored).toMatchObject({ size: 3, alarm: deadline });
    await site.kill();
    await site.restart();
    expect(await site.call("inspect")).toEqual(stored);
  });
});
