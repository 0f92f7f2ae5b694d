// A Durable Object for workerd.test.js. A POST to /<object>/<method> calls it with JSON arguments.

import { DurableObject } from "cloudflare:workers";
import { durableTimers } from "evwasm/durable";

const REPORT_SIZE = 500;

export class Timers extends DurableObject {
  #timers;
  #plan;
  #calls = [];
  #awaitsRestart = false;

  constructor(ctx, env) {
    super(ctx, env);
    ctx.blockConcurrencyWhile(async () => {
      this.#plan = await ctx.storage.get("plan");
      this.#timers = await durableTimers(ctx.storage, (id, call) => this.#fire(id, call), {
        onError() {},
      });
    });
  }

  alarm(info) {
    return this.#timers.alarm(info);
  }

  /** Awaits no write, since the answer must not leave before they are all stored. */
  start(plan, timers) {
    this.#plan = plan;
    this.#awaitsRestart = plan.restartsFirst;
    this.ctx.storage.put("plan", plan);
    for (const [id, after] of timers) this.#timers.start(id, Number(after));
    return Date.now();
  }

  async inspect() {
    const { storage } = this.ctx;
    const pages = Object.fromEntries(await storage.list({ prefix: "evwasm/" }));
    return { size: this.#timers.size, alarm: await storage.getAlarm(), pages };
  }

  /** Reports calls to the test, which can hold a callback open by not answering. */
  async #fire(id, { deadline, failures }) {
    const { url, reportEach, throwing, fatal } = this.#plan;
    // However slow the test is to kill it, no callback completes before.
    if (this.#awaitsRestart) await scheduler.wait(600_000);
    this.#calls.push({ id, deadline, failures, now: Date.now() / 1000 });
    if (reportEach || this.#timers.size % REPORT_SIZE === 0) {
      const body = JSON.stringify(this.#calls.splice(0));
      await (await fetch(url, { method: "POST", body })).text();
    }
    if (failures === 0 && id === throwing) throw new Error("planned");
    if (failures === 0 && id === fatal) this.ctx.abort();
  }
}

export default {
  async fetch(request, env) {
    const [, name, method] = new URL(request.url).pathname.split("/");
    const result = await env.Timers.getByName(name)[method](...(await request.json()));
    return Response.json(result ?? null);
  },
};
