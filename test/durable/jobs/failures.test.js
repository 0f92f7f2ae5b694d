import { describe, expect, it, onTestFinished, vi } from "vitest";
import { EPOCH, fail, gate, virtualJobs } from "../support.js";

it("tries a job that fails again with a fresh payload, and holds no other up", async () => {
  const calls = [];
  const object = await virtualJobs((payload, job) => {
    if (job.id === "other") return;
    calls.push([payload.pop(), job.deadline, job.failures]);
    if (job.failures < 3) fail();
  });
  object.send("flaky", 10, ["whole"]);
  await object.send("other", 10);
  await object.ring();
  expect(await object.jobs.get("flaky")).toMatchObject({ due: EPOCH + 12, failures: 1 });
  await object.ring();
  await object.restart();
  await object.ringAll();
  expect(object.log.map(([, time]) => time)).toEqual([10, 10, 12, 16, 24]);
  expect(calls).toEqual([0, 1, 2, 3].map((failures) => ["whole", EPOCH + 10, failures]));
  expect(object.errors).toEqual(Array(3).fill(["flaky", "planned"]));
});

it("keeps a job and its payload in storage until its handler has completed", async () => {
  const slow = gate();
  const object = await virtualJobs(slow.wait);
  await object.send("a", 1);
  const stored = structuredClone(object.storage.values);
  const ringing = object.ring();
  await slow.reached;
  expect(object.storage.values).toEqual(stored);
  expect(await object.jobs.get("a")).toMatchObject({ running: true, payload: "a" });
  slow.open();
  await ringing;
  expect(object.storage.values.size).toBe(0);
});

it("postpones a job in which the object has died twice, and shows that only afterwards", async () => {
  let death;
  const object = await virtualJobs((_, { id }) => id === "fatal" && death.wait());
  object.send("fatal", 1);
  await object.send("next", 1);
  for (const isRetry of [false, true]) {
    death = gate();
    object.ring({ isRetry });
    await death.reached;
    expect(await object.jobs.get("fatal")).toMatchObject({ failures: 0, running: true });
    await object.restart();
  }
  await object.ring();
  expect(object.ids()).toEqual(["fatal", "fatal", "next"]);
  expect(await object.jobs.get("fatal")).toMatchObject({ failures: 1, payload: "fatal" });
});

it("logs a failure with the job's id and name by default", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const object = await virtualJobs(fail, { onError: undefined });
  await object.send("a", 1);
  await object.ring();
  expect(logged.mock.calls).toEqual([
    ['evwasm: error in durable job "a" (send):', new Error("planned")],
  ]);
});

describe("a job whose handler has gone", () => {
  async function deployWithoutSend() {
    const object = await virtualJobs();
    object.send("orphan", 10, { kept: true });
    await object.jobs.schedule("sweep", 10, null, { id: "other" });
    await object.restart(["sweep"]);
    await object.ring();
    return object;
  }

  it("is reported and kept, and holds no other up", async () => {
    const { jobs, ids, errors } = await deployWithoutSend();
    expect(ids()).toEqual(["other"]);
    expect(errors).toEqual([["orphan", 'durableJobs: there is no handler "send" any more']]);
    expect((await jobs.list({ name: "send" })).jobs).toMatchObject([{ id: "orphan" }]);
    expect(await jobs.get("orphan")).toMatchObject({ payload: { kept: true } });
    expect(await jobs.cancel("orphan")).toBe(true);
  });

  it("is reported ever more seldom, and runs with no failures once the handler is back", async () => {
    const object = await deployWithoutSend();
    const pauses = [];
    while (pauses.length < 14) {
      pauses.push(object.alarmTime() - (object.clock.now - EPOCH));
      await object.ring();
    }
    expect(pauses).toEqual([2, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 3600, 3600]);
    expect(object.errors).toHaveLength(15);
    await object.restart();
    expect(await object.jobs.get("orphan")).toMatchObject({ deadline: EPOCH + 10, failures: 0 });
    await object.ringAll();
    expect(object.payloads).toEqual([null, { kept: true }]);
  });
});

describe("when storage fails", () => {
  it("a job and its payload go with the next change", async () => {
    const object = await virtualJobs();
    object.storage.isBroken = true;
    await expect(object.send("a", 10)).rejects.toThrow("storage is broken");
    expect(await object.jobs.get("a")).toMatchObject({ payload: "a" });
    object.storage.isBroken = false;
    await object.send("b", 20);
    await object.restart();
    await object.ringAll();
    expect(object.payloads).toEqual(["a", "b"]);
  });

  it.each([0, 1, 2, 3])("put number %i of one write parts no job from its payload", async (nth) => {
    const object = await virtualJobs();
    const put = object.storage.put.bind(object.storage);
    let count = 0;
    object.storage.put = async (entries) => (count++ === nth ? fail() : put(entries));
    // Four full pages, of which no two fit in one put.
    const writes = Array.from({ length: 256 }, (_, index) => object.send(`job ${index}`, 1));
    await expect(Promise.all(writes)).rejects.toThrow("planned");
    await object.restart();
    await object.ringAll();
    expect(object.log.length).toBeGreaterThan(100);
    expect([object.payloads, object.errors]).toEqual([object.ids(), []]);
    expect(object.storage.values.size).toBe(0);
  });

  it("a write that overtakes a failing one brings that one's payload along", async () => {
    const object = await virtualJobs();
    const slow = gate();
    object.storage.put = () => slow.wait().then(fail);
    const first = object.send("a", 1);
    await slow.reached;
    delete object.storage.put;
    await object.send("b", 2);
    slow.open();
    await expect(first).rejects.toThrow("planned");
    await object.restart();
    await object.ringAll();
    expect(object.payloads).toEqual(["a", "b"]);
  });
});
