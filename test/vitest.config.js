import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    root: fileURLToPath(new URL("..", import.meta.url)),
    include: ["test/**/*.test.js"],
    // Node loads the built package itself, as it does for users.
    server: { deps: { external: [/\/dist\//] } },
    // Much of the time goes into waiting for real processes.
    maxWorkers: Math.max(availableParallelism() - 1, 2),
    execArgv: ["--expose-gc"],
    expect: { requireAssertions: true },
    // Only a hang should reach these, however slow the machine.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
