// Runs the suite on Node, Deno or Bun, prints the outcomes, and exits by itself.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { runSuite } from "../suite/index.js";

const folder = mkdtempSync(join(tmpdir(), "evwasm-suite-"));
let files = 0;

const outcomes = await runSuite({
  canBlock: true,
  sendFromThread: (handle) =>
    once(
      new Worker(new URL("process-sender.js", import.meta.url), { workerData: handle }),
      "message",
    ),
  system: {
    spawn: (script) => spawn("sh", ["-c", script], { stdio: "ignore" }),
    unusedPath: () => join(folder, `file-${files++}`),
    createFile: (path) => writeFileSync(path, ""),
  },
});
rmSync(folder, { recursive: true });
console.log(JSON.stringify(outcomes));
