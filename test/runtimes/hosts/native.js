// Uses Deno's or Bun's own ways, and prints what the loop made of them.

import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker as NodeWorker } from "node:worker_threads";
import * as EV from "evwasm";
import * as os from "evwasm/os";

function spawn(script) {
  const args = ["-c", script];
  return globalThis.Bun ? Bun.spawn(["sh", ...args]) : new Deno.Command("sh", { args }).spawn();
}

const WAITING_WORKER = new URL("waiting-worker.js", import.meta.url);

const ATTEMPTS = {
  async children() {
    const [first, second, gone] = ["exit 5", "kill -HUP $$", "exit 6"].map(spawn);
    const watch = (child) => EV.child(child, false, (watcher) => watcher.stop());
    const watchers = [watch(first), watch(second)];
    await (gone.exited ?? gone.status);
    watchers.push(watch(gone));
    await EV.run();
    return watchers.map(({ rstatus }) => rstatus);
  },

  async stores() {
    const storage = new AsyncLocalStorage();
    const seen = [];
    function callback() {
      seen.push(storage.getStore() ?? "none");
      storage.enterWith("a callback's");
    }
    storage.run("the starter's", () => [EV.timer(0, 0, callback), EV.timer(0, 0, callback)]);
    await storage.run("the runner's", EV.run);
    return seen;
  },

  /** The process must not wait for the thread that waits for the descriptor. */
  exit() {
    EV.io(os.pipe()[0], EV.READ, () => {});
    EV.run();
    setTimeout(() => process.exit(), 50);
    return "exits";
  },

  /** Prints only if the process lives to the end of a run that nothing else waits for. */
  noSpareThread() {
    process.env.UV_THREADPOOL_SIZE = "1";
    const watcher = EV.io(os.pipe()[0], EV.READ, () => {});
    EV.timer(0.2, 0, () => watcher.stop());
    EV.run().then(() => console.log('"finished"'));
  },

  /** More workers wait for descriptors than Bun's pool has threads, and then all are terminated. */
  async crowd() {
    const count = Math.min(availableParallelism(), 16) + 4;
    const workers = Array.from({ length: count }, () => new NodeWorker(WAITING_WORKER));
    await Promise.all(workers.map((worker) => once(worker, "message")));
    const [input, output] = os.pipe();
    const watcher = EV.io(input, EV.READ, () => watcher.stop());
    setTimeout(() => os.write(output, Uint8Array.of(1)), 50);
    await EV.run();
    await Promise.all(workers.map((worker) => worker.terminate()));
    return "woken";
  },

  async webWorker() {
    const worker = new Worker(WAITING_WORKER, { type: "module" });
    const { data } = await new Promise((resolve) => worker.addEventListener("message", resolve));
    worker.terminate();
    return data;
  },

  background() {
    new EV.Loop({ autoRun: true }).io(os.pipe()[0], EV.READ, () => {}, { keepalive: false });
    return "exits";
  },
};

const outcome = await ATTEMPTS[process.argv[2]]();
if (outcome !== undefined) console.log(JSON.stringify(outcome));
