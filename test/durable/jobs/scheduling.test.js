import { describe, expect, it } from "vitest";
import { EPOCH, fail, gate, virtualJobs } from "../support.js";

const dateAt = (seconds) => new Date((EPOCH + seconds) * 1000);

it("runs each job at its time with its payload, and leaves nothing behind", async () => {
  const object = await virtualJobs();
  await object.send("later", dateAt(30), { to: "b" });
  await object.send("sooner", 10.5, { to: "a" });
  await object.send("equal", 30, null);
  await object.send("overdue", new Date(0), 0);
  await object.restart();
  await object.ringAll();
  expect(object.log).toEqual([
    ["overdue", 0.001],
    ["sooner", 10.5],
    ["later", 30],
    ["equal", 30],
  ]);
  expect(object.payloads).toEqual([0, { to: "a" }, { to: "b" }, null]);
  expect([object.jobs.size, object.storage.values.size]).toEqual([0, 0]);
});

it("runs no job early", async () => {
  const object = await virtualJobs();
  await object.send("a", 10);
  object.clock.advance(9.999);
  await object.jobs.alarm();
  expect([object.log, object.alarmTime()]).toEqual([[], 10]);
});

it("makes up an id for a job that has none, and needs no payload", async () => {
  const { jobs } = await virtualJobs();
  const ids = await Promise.all([jobs.schedule("send", 1), jobs.schedule("sweep", 2)]);
  expect(new Set(ids).size).toBe(2);
  expect(await jobs.get(ids[1])).toStrictEqual({
    id: ids[1],
    name: "sweep",
    payload: undefined,
    deadline: EPOCH + 2,
    due: EPOCH + 2,
    failures: 0,
    running: false,
  });
});

it.each(["__proto__", "a/b c", "0", "日本語", "\ud800", "\0", "x".repeat(256)])(
  "takes %j as an id",
  async (id) => {
    const object = await virtualJobs();
    expect(await object.send(id, 1)).toBe(id);
    await object.restart();
    await object.ringAll();
    expect([object.ids(), object.payloads]).toEqual([[id], [id]]);
  },
);

it("replaces the name, time, payload and failures of a job whose id is in use", async () => {
  const object = await virtualJobs((_, { name }) => name === "send" && fail());
  await object.send("a", 1, "old");
  await object.ring();
  await object.jobs.schedule("sweep", 20, "new", { id: "a" });
  await object.restart();
  expect(await object.jobs.get("a")).toMatchObject({ name: "sweep", failures: 0 });
  await object.ringAll();
  expect([object.log.at(-1), object.payloads]).toEqual([
    ["a", 21],
    ["old", "new"],
  ]);
});

it("cancels a job, says whether there was one, and moves the alarm", async () => {
  const { jobs, send, storage, alarmTime } = await virtualJobs();
  send("a", 1);
  await send("b", 2);
  expect(await Promise.all([jobs.cancel("a"), jobs.cancel("a")])).toEqual([true, false]);
  expect([await jobs.get("a"), jobs.size, alarmTime()]).toEqual([undefined, 1, 2]);
  storage.values.set("the user's own", 1);
  await jobs.clear();
  expect([[...storage.values.keys()], alarmTime()]).toEqual([["the user's own"], null]);
});

it("leaves the jobs beyond a batch to the next alarm", async () => {
  const object = await virtualJobs(() => {}, { batchSize: 2 });
  await Promise.all(["a", "b", "c"].map((id) => object.send(id, 1)));
  await object.ring();
  expect([object.ids(), object.alarmTime()]).toEqual([["a", "b"], 1.001]);
});

describe("a change while a handler runs", () => {
  it.each([
    ["completes", () => {}],
    ["throws", fail],
  ])("has the last word if the handler %s", async (_, end) => {
    const object = await virtualJobs((payload, { id }) => {
      if (payload === "again") return;
      if (id === "a") object.send("a", 50, "again");
      if (id === "b") object.jobs.cancel("b");
      object.jobs.cancel("c");
      end();
    });
    await Promise.all(["a", "b", "c"].map((id) => object.send(id, 1)));
    await object.ring();
    await object.restart();
    await object.ringAll();
    expect([object.payloads, object.log.at(-1)]).toEqual([
      ["a", "b", "again"],
      ["a", 51],
    ]);
  });

  it("spares a new job that takes the cancelled one's place in storage", async () => {
    const slow = gate();
    const object = await virtualJobs((_, { id }) => id === "old" && slow.wait());
    await object.send("old", 1);
    const ringing = object.ring();
    await slow.reached;
    object.jobs.cancel("old");
    await object.send("new", 5);
    expect(await object.jobs.get("new")).toMatchObject({ running: false });
    slow.open();
    await ringing;
    await object.ringAll();
    expect(object.payloads).toEqual(["old", "new"]);
  });
});

describe("a change while a payload is being read", () => {
  async function replaceDuringRead() {
    const object = await virtualJobs();
    const { storage } = object;
    await object.send("a", 1, "old");
    storage.list = async (options) => {
      delete storage.list;
      const stale = await storage.list(options);
      await object.send("a", 5, "new");
      return stale;
    };
    return object;
  }

  it("keeps the old job from running", async () => {
    const object = await replaceDuringRead();
    await object.ringAll();
    expect([object.log, object.payloads]).toEqual([[["a", 6]], ["new"]]);
  });

  it("makes get() give the new job whole", async () => {
    const { jobs } = await replaceDuringRead();
    expect(await jobs.get("a")).toMatchObject({ deadline: EPOCH + 5, payload: "new" });
  });
});
