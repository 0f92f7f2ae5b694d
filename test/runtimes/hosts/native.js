// Uses Deno's or Bun's own ways, and prints what the loop made of them.

import { AsyncLocalStorage } from "node:async_hooks";
import * as EV from "evwasm";
import * as os from "evwasm/os";

function spawn(script) {
  const args = ["-c", script];
  return globalThis.Bun ? Bun.spawn(["sh", ...args]) : new Deno.Command("sh", { args }).spawn();
}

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

  background() {
    new EV.Loop({ autoRun: true }).io(os.pipe()[0], EV.READ, () => {}, { keepalive: false });
    return "exits";
  },
};

console.log(JSON.stringify(await ATTEMPTS[process.argv[2]]()));
