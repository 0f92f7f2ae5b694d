// Prints what two timeouts that are due together see, on the runtime's timers or on evwasm's.

import { AsyncLocalStorage } from "node:async_hooks";
import process from "node:process";

const { setTimeout } = process.argv[2] === "evwasm" ? await import("evwasm/timers") : globalThis;
const storage = new AsyncLocalStorage();
const log = [];

function callback() {
  Promise.resolve().then(() => log.push(`promise of ${storage.getStore()}`));
  process.nextTick(() => log.push(`tick of ${storage.getStore()}`));
  log.push(`callback of ${storage.getStore()}`);
}

storage.run("a", () => setTimeout(callback, 1));
storage.run("b", () => setTimeout(callback, 1));
setTimeout(callback, 1);
setTimeout(() => console.log(JSON.stringify(log)), 2);
