// What the installers of Debian packages and of npm peers share.

import { closeSync, openSync } from "node:fs";
import { createRequire } from "node:module";

const LOCK_EX = 2;

/** Keeps `npm run test:unit` free of peers, also on a machine that happens to have them. */
export function refuseInUnitTests(peer) {
  if (process.env.EVWASM_UNIT_TESTS) {
    throw new Error(`This file needs ${peer}. Add it to WITH_PEERS in test/vitest.config.js`);
  }
}

/**
 * Runs `work` once no other process holds the lock on `folder`. The kernel's lock ends with its
 * process, so an interrupted run leaves none behind.
 */
export function whileLocked(folder, work) {
  const koffi = createRequire(import.meta.url)("koffi");
  const flock = koffi.load(null).func("int flock(int, int)");
  const fd = openSync(folder, "r");
  try {
    if (flock(fd, LOCK_EX) !== 0) throw new Error(`Cannot lock ${folder}: errno ${koffi.errno()}`);
    return work();
  } finally {
    closeSync(fd);
  }
}
