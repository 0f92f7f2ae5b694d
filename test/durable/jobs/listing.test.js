import { expect, it } from "vitest";
import { EPOCH, virtualJobs } from "../support.js";

const idsOf = ({ jobs }) => jobs.map(({ id }) => id);

async function fiveJobs() {
  const object = await virtualJobs();
  object.send("user/2/mail", 10);
  object.send("user/1/mail", 20);
  object.send("user/10/mail", 30);
  object.jobs.schedule("sweep", 40, null, { id: "user/1/sweep" });
  await object.jobs.schedule("sweep", 50, null, { id: "all" });
  return object;
}

it.each([
  [undefined, ["all", "user/1/mail", "user/1/sweep", "user/10/mail", "user/2/mail"]],
  [{ name: "sweep" }, ["all", "user/1/sweep"]],
  [{ name: "unknown" }, []],
  [{ prefix: "user/1/" }, ["user/1/mail", "user/1/sweep"]],
  [{ prefix: "all" }, ["all"]],
  [{ from: 20, before: 40 }, ["user/1/mail", "user/10/mail"]],
  [{ before: new Date((EPOCH + 11) * 1000) }, ["user/2/mail"]],
  [{ prefix: "user/1", name: "send", from: 21, limit: Infinity }, ["user/10/mail"]],
])("lists by id the jobs that match %j", async (filter, ids) => {
  const page = await (await fiveJobs()).jobs.list(filter);
  expect([idsOf(page), page.cursor]).toEqual([ids, undefined]);
});

it("gives a cursor only if another job matches", async () => {
  const { jobs } = await fiveJobs();
  const first = await jobs.list({ name: "sweep", limit: 1 });
  const second = await jobs.list({ name: "sweep", limit: 1, cursor: first.cursor });
  expect([idsOf(first), idsOf(second)]).toEqual([["all"], ["user/1/sweep"]]);
  expect(second.cursor).toBeUndefined();
});

it("gives each lasting job once, through changes and restarts between the pages", async () => {
  const object = await virtualJobs();
  const lasting = Array.from({ length: 350 }, (_, index) => `job ${(index * 37) % 350}`);
  await Promise.all(lasting.map((id) => object.send(id, 100)));
  const pages = [];
  let cursor;
  do {
    const page = await object.jobs.list({ cursor });
    pages.push(idsOf(page));
    cursor = page.cursor;
    object.jobs.cancel(pages.at(-1).at(-1));
    object.send(pages[0][0], 500);
    await object.send(`before all ${pages.length}`, 1);
    if (pages.length === 2) await object.restart();
  } while (cursor !== undefined);
  expect(pages.map(({ length }) => length)).toEqual([100, 100, 100, 50]);
  expect(pages.flat()).toEqual(lasting.toSorted());
});

it("shows each change at once", async () => {
  const { jobs, send } = await fiveJobs();
  await jobs.list();
  jobs.cancel("user/1/mail");
  expect(idsOf(await jobs.list({ prefix: "user/1/" }))).toEqual(["user/1/sweep"]);
  send("user/1/a", 1);
  expect(idsOf(await jobs.list({ prefix: "user/1/" }))).toEqual(["user/1/a", "user/1/sweep"]);
});
