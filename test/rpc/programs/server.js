// A server for a child process or a worker, in any runtime.

import { serve } from "evwasm/rpc";
import { procedures } from "./tour.js";

const extras = {
  describe: () => ({ pid: process.pid, args: process.argv.slice(2), env: { ...process.env } }),
  exit: (status) => process.exit(status),
  crash: () => new Promise(() => setTimeout(() => null.crash)),
  block() {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100_000);
  },
  /** Outlives the connection, and notes a SIGTERM in place of exiting. */
  linger() {
    setTimeout(() => {}, 100_000);
    process.on("SIGTERM", () => {
      process.title = "heard SIGTERM";
    });
  },
};

const target = process.argv[2] === "stdio://" ? "stdio://" : "parent://";
await serve(target, { ...procedures, ...extras }, { closeTimeout: 0 });
