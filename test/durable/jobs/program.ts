// A user's program. It is compiled against the built declarations, and never run.

import { type DurableJobs, type DurableStorage, durableJobs } from "evwasm/durable";

declare const storage: DurableStorage;

const jobs = await durableJobs(storage, {
  send: (payload: { to: string }, job) => payload.to + job.id,
  count: (payload: number) => payload,
  sweep() {},
});

export const id: string = await jobs.schedule("send", new Date(), { to: "a" });
jobs.schedule("sweep", { cron: "@daily", dialect: "vixie" });
jobs.schedule("count", 5, 1, { id });

const job = await jobs.get(id);
export const to: string | undefined = job?.name === "send" ? job.payload.to : undefined;

// The types of the payloads can be left out of a field or an argument.
export const untyped: DurableJobs = jobs;
untyped.schedule("any name", 1, { any: "payload" });

// @ts-expect-error: there is no such handler.
jobs.schedule("sned", 1, { to: "a" });
// @ts-expect-error: that is another handler's payload.
jobs.schedule("send", 1, 5);
// @ts-expect-error: this handler needs a payload.
jobs.schedule("send", 1);
// @ts-expect-error: text is no time.
jobs.schedule("sweep", "tomorrow");
