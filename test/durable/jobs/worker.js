// A Durable Object for workerd.test.js. A POST to /<object>/<method> calls it with JSON arguments.

import { DurableObject } from "cloudflare:workers";
import { durableJobs, durableTimers } from "evwasm/durable";
import { FILLERS, largestThatFits, richPayload, toText } from "./payload-samples.js";

const REPORT_SIZE = 500;
const MOST_BATCHES = 100;

export class Jobs extends DurableObject {
  #jobs;
  #timers;
  #plan;
  #calls = [];
  #awaitsRestart = false;

  constructor(ctx, env) {
    super(ctx, env);
    ctx.blockConcurrencyWhile(async () => {
      this.#plan = await ctx.storage.get("plan");
      await this.open(["send"]);
    });
  }

  /** Forgets all that is not in storage, as a deployment with these handlers would. */
  async open(names) {
    const { storage } = this.ctx;
    const handler = (payload, job) => this.#run(payload, job);
    const handlers = Object.fromEntries(names.map((name) => [name, handler]));
    const onError = ({ message }, { id }) => this.#report([{ id, error: message }]);
    this.#timers = await durableTimers(storage, (id) => this.#report([{ id }]));
    this.#jobs = await durableJobs(storage, handlers, { onError });
  }

  alarm(info) {
    return this.#jobs.alarm(info);
  }

  /** Awaits no write, since the answer must not leave before they are all stored. */
  schedule(plan, jobs) {
    this.#plan = plan;
    this.#awaitsRestart = plan.restartsFirst;
    this.ctx.storage.put("plan", plan);
    for (const [id, when, payload] of jobs) this.#jobs.schedule("send", when, payload, { id });
  }

  /** Schedules one batch after another until it is killed, and reports those that are on disk. */
  async flood(url, batchSize) {
    this.#plan = { url };
    for (let batch = 0; batch < MOST_BATCHES; batch++) {
      const ids = Array.from({ length: batchSize }, (_, index) => `${batch}/${index}`);
      await Promise.all(ids.map((id) => this.#jobs.schedule("send", 3600, { id }, { id })));
      await this.ctx.storage.sync();
      this.#report([{ batch }]);
      await scheduler.wait(1);
    }
  }

  /** Schedules a job that is due at once, and begins anew without its handler. */
  orphan(url) {
    this.#plan = { url, reportEach: true };
    return this.ctx.blockConcurrencyWhile(async () => {
      await this.#jobs.schedule("send", 0, "kept", { id: "orphan" });
      await this.open([]);
    });
  }

  startTimer(id, after) {
    return this.#timers.start(id, after);
  }

  cancel(id) {
    return this.#jobs.cancel(id);
  }

  async payloads() {
    const { jobs } = await this.#jobs.list({ limit: Infinity });
    const whole = await Promise.all(jobs.map(({ id }) => this.#jobs.get(id)));
    return whole.map(({ id, payload }) => [id, payload]);
  }

  /** Stores the largest payload of each kind, and a rich one. Says which came back the same. */
  async storeSamples() {
    const samples = { rich: richPayload() };
    await this.#jobs.schedule("send", 3600, samples.rich, { id: "rich" });
    for (const [id, fill] of Object.entries(FILLERS)) {
      const schedule = (size) => this.#jobs.schedule("send", 3600, fill(size), { id });
      samples[id] = fill(await largestThatFits(schedule));
    }
    await this.open(["send"]);
    const payloads = await this.payloads();
    return payloads.filter(([id, got]) => toText(got) === toText(samples[id])).map(([id]) => id);
  }

  async inspect() {
    const { storage } = this.ctx;
    const { size: keys } = await storage.list({ prefix: "evwasm/" });
    return { size: this.#jobs.size, alarm: await storage.getAlarm(), keys };
  }

  async #run(payload, { id, deadline, failures }) {
    const { reportEach, throwing, fatal } = this.#plan;
    // However slow the test is to kill it, no handler completes before.
    if (this.#awaitsRestart) await scheduler.wait(600_000);
    this.#calls.push({ id, payload, deadline, failures, now: Date.now() / 1000 });
    const isLastOfReport = (this.#jobs.size - 1) % REPORT_SIZE === 0;
    if (reportEach || isLastOfReport) await this.#report(this.#calls.splice(0));
    if (failures === 0 && id === throwing) throw new Error("planned");
    if (failures === 0 && id === fatal) this.ctx.abort();
  }

  /** The test can hold a handler open by not answering. */
  async #report(calls) {
    await (await fetch(this.#plan.url, { method: "POST", body: JSON.stringify(calls) })).text();
  }
}

export default {
  async fetch(request, env) {
    const [, name, method] = new URL(request.url).pathname.split("/");
    const result = await env.Jobs.getByName(name)[method](...(await request.json()));
    return Response.json(result ?? null);
  },
};
