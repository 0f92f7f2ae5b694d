import { EventEmitter, once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { serveRoutes } from "../support/web-server.js";
import { startWorkerd } from "../support/workerd.js";

/** Only in memory does workerd have the key-value backend's cache and limits. */
export const BACKENDS = [
  ["SQLite", { sql: true }],
  ["key-value", { sql: false, onDisk: false }],
];

export const PATIENCE = { timeout: 60_000 };

/** workerd on a disk of its own, and a server that hears of its calls. */
export async function deployWorker(worker, onTestFinished, { onDisk = true, sql = true } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "evwasm-durable-"));
  const options = { durableObjects: [worker.className], storage: onDisk ? folder : undefined, sql };
  const events = new EventEmitter();
  const listener = await serveRoutes({
    async "/calls"(request, response) {
      site.calls.push(...(await json(request)));
      if (!site.holds()) response.end();
      events.emit("calls");
    },
  });
  let workerd = await startWorkerd(worker.url, options);
  onTestFinished(async () => {
    await workerd.stop();
    await listener.close();
    rmSync(folder, { recursive: true });
  });

  const site = {
    url: `${listener.url}/calls`,
    calls: [],
    /** Whether to leave the callback that has just reported unfinished. */
    holds: () => false,
    async call(method, ...args) {
      const body = JSON.stringify(args);
      const response = await fetch(`${workerd.url}/one/${method}`, { method: "POST", body });
      if (!response.ok) throw new Error(workerd.output());
      return response.json();
    },
    async until(isDone) {
      while (!isDone()) await once(events, "calls");
    },
    kill: () => workerd.stop(),
    async restart() {
      workerd = await startWorkerd(worker.url, options);
    },
  };
  return site;
}

/**
 * Kills the worker now, and again once `site.holds` a call. Then lets it make all `count` calls, and
 * one over. Returns those from before the second kill, and leaves the rest in `site.calls`.
 */
export async function killBeforeAndAmongCalls(site, count) {
  await site.kill();

  // From here on only the alarm wakes the object.
  await site.restart();
  await site.until(site.holds);
  await site.kill();
  const beforeKill = site.calls.splice(0);

  site.holds = () => false;
  await site.restart();
  await site.until(() => site.calls.length + beforeKill.length > count);
  return beforeKill;
}
