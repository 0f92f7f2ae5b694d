import { spawn } from "node:child_process";
import * as EV from "evwasm";

const MAX_BACKOFF = 60;

/** Runs a command, and runs it again whenever it ends, until `stop()`. Times are seconds. */
export function supervise([program, ...args], { backoff, stable, grace }, log) {
  let child;
  let startedAt;
  let pause = backoff;
  let isWanted = true;

  /** What the next exit leads to. */
  let afterExit;

  const retryTimer = EV.timer(0, 0, start, { start: false });
  const killTimer = EV.timer(grace, 0, () => child.kill("SIGKILL"), { start: false });

  function start() {
    retryTimer.stop();
    startedAt = EV.now();
    afterExit = retryLater;

    // Detached, so that Ctrl-C in a terminal reaches the supervisor alone.
    child = spawn(program, args, { stdio: "inherit", detached: true });
    child.on("error", (error) => log(error.message));
    if (child.pid) {
      log(`started ${child.pid}`);
      EV.child(child, false, onExit);
    } else {
      child = undefined;
      retryLater();
    }
  }

  function onExit(watcher) {
    const { rpid, exitCode, termSignal } = watcher;
    log(termSignal ? `${rpid} died of signal ${termSignal}` : `${rpid} exited with ${exitCode}`);
    watcher.stop();
    killTimer.stop();
    child = undefined;
    afterExit();
  }

  function retryLater() {
    if (EV.now() - startedAt >= stable) pause = backoff;
    log(`restarting in ${pause} s`);
    retryTimer.set(pause).start();
    pause = Math.min(pause * 2, MAX_BACKOFF);
  }

  /** Ends the process, by force if it outstays its grace, and then calls `next`. */
  function terminate(next) {
    retryTimer.stop();
    afterExit = next;
    if (!child) {
      next();
    } else if (!child.killed) {
      child.kill("SIGTERM");
      killTimer.set(grace).start();
    }
  }

  function restart() {
    pause = backoff;
    if (isWanted) terminate(start);
  }

  function stop() {
    isWanted = false;
    terminate(() => log("stopped"));
  }

  return { start, restart, stop };
}
