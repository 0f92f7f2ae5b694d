// Children that exit or are killed, some of them before their watcher starts.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";

const CHILDREN = 6;

export async function children({ site: { loops }, ledger }, random) {
  for (let count = 0; count < CHILDREN; count++) {
    const loop = random.pick(loops);
    const signal = random.pick([undefined, undefined, "SIGTERM", "SIGKILL"]);
    const code = signal ? undefined : random.integer(256);
    const script = signal ? "exec sleep 100" : `exit ${code}`;
    const child = spawn("sh", ["-c", script], { stdio: "ignore" });
    const seenByNode = ledger.settles("Node's own exit event", once(child, "exit"));
    if (random.chance(0.5)) await loop.delay(random.upTo(0.05));

    const exit = ledger.expect("child");
    const watcher = loop.child(random.pick([child, child.pid]), false, () => {
      if (watcher.exitCode !== code || watcher.termSignal !== constants.signals[signal]) {
        ledger.fail(`wrong status: ${watcher.rstatus} for a child that ended by ${signal ?? code}`);
      }
      exit.deliver();
    });
    if (signal) child.kill(signal);
    await Promise.all([exit.done, seenByNode]);

    // A second report would come now.
    await loop.delay(random.upTo(0.2));
    watcher.stop();
  }
}
