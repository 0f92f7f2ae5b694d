// node sinon.js FOLDER_OF_SINON. It reports for itself, because sinon's fakes stall node:test.

import { createRequire } from "node:module";
import { testsFor } from "./choice.js";

const sinon = createRequire(import.meta.url)(process.argv[2]);

// sinon would fake these too, for the whole process, and Node's own sockets need them.
const toNotFake = ["nextTick", "queueMicrotask"];

let clock;
const tool = {
  fake(now) {
    clock = sinon.useFakeTimers({ now, toNotFake });
  },
  restore: () => sinon.restore(),
  advance: (ms) => clock.tick(ms),
  clock: () => clock,
};

for (const [name, run] of await testsFor(tool)) {
  await run();
  console.log(`ok ${name}`);
}
console.log("all passed");

// The browser build of evwasm/timers keeps a message port open, which holds Node.
if (process.env.BUNDLE) process.stdout.write("", () => process.exit());
