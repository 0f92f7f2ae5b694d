// Simulations: Linux is made to answer as another system does, by that system's sources.

import { constants } from "node:os";
import { describe, expect, it } from "vitest";
import { FOREIGN_SHELL, replacingCalls } from "../support/native-calls.js";
import { temporaryFolder } from "../support/processes.js";
import { inProcess } from "../support/script.js";

const { SIGSTOP } = constants.signals;

/** koffi and Node's own modules load first, while they can still see the true system. */
const posingAs = (platform) => `
  import { createRequire } from "node:module";
  import "node:child_process";
  createRequire(process.cwd() + "/")("koffi");
  Object.defineProperty(process, "platform", { value: "${platform}" });`;

/** macOS's flags and `siginfo_t`. It has no `__WNOTHREAD`, and WEXITED brings stops too. */
function waitid({ real }, idType, id, info, flags) {
  const LINUX_FOR_DARWIN = { 1: 1, 4: 4 | 2, 8: 2, 16: 8, 32: 0x1000000 };
  const pairs = Object.entries(LINUX_FOR_DARWIN);
  const linuxFlags = pairs.reduce((sum, [ours, theirs]) => (flags & ours ? sum | theirs : sum), 0);
  const result = real(idType, id, info, linuxFlags);
  [info[3], info[5]] = [info[4], info[6]];
  return result;
}

function fcntl({ real, koffi }, fd, command, type, argument) {
  const [F_SETFL, DARWIN_NONBLOCK, LINUX_NONBLOCK] = [4, 0x4, 0o4000];
  if (command !== F_SETFL) return real(fd, command, type, argument);
  if (globalThis.fcntlError) return koffi.errno(globalThis.fcntlError) && -1;
  return real(fd, command, type, argument & DARWIN_NONBLOCK ? LINUX_NONBLOCK : 0);
}

const AS_MACOS =
  FOREIGN_SHELL + posingAs("darwin") + replacingCalls(`{ waitid: ${waitid}, fcntl: ${fcntl} }`);

describe.each(["run", "runSync"])("macOS under %s", (WAY) => {
  const options = { prelude: AS_MACOS, env: { WAY } };

  it("does not take a child's stop for its exit", async () => {
    const seen = await inProcess(async ({ EV, load }) => {
      const { spawn } = await load("node:child_process");
      const { readFileSync } = await load("node:fs");
      const script = "kill -STOP $$; exit 7";
      const seen = {};
      for (const [name, start, target] of [
        ["Node's", () => spawn("sh", ["-c", script], { stdio: "ignore" }).pid, (pid) => pid],
        ["foreign", () => foreignShell(script), (pid) => pid],
        ["any", () => foreignShell(script), () => 0],
      ]) {
        const pid = start();
        while (!readFileSync(`/proc/${pid}/stat`, "utf8").includes(") T")) EV.sleep(0.001);
        EV.child(target(pid), false, (watcher) => {
          seen[name] = watcher.stop().rstatus;
        });
        EV.timer(0.01, 0, () => process.kill(pid, "SIGCONT"));
        await EV[process.env.WAY]();
      }
      return seen;
    }, options);
    expect(seen).toEqual({ "Node's": 7 << 8, foreign: 7 << 8, any: 7 << 8 });
  });

  it("traces a stop, and finds an exit behind a stopped child", async () => {
    const seen = await inProcess(async ({ EV }) => {
      const stopped = foreignShell("kill -STOP $$");
      const statuses = [];
      EV.child(stopped, true, (watcher) => {
        statuses.push(watcher.stop().rstatus);
        foreignShell("exit 5");
      });
      EV.child(0, false, (watcher) => statuses.push(watcher.stop().rstatus));
      await EV[process.env.WAY]();
      process.kill(stopped, "SIGKILL");
      return statuses;
    }, options);
    expect(seen).toEqual([(SIGSTOP << 8) | 0x7f, 5 << 8]);
  });

  it("leaves a worker its children, and reaps any child again once that has gone", async () => {
    const seen = await inProcess(async ({ EV, load }) => {
      const { Worker } = await load("node:worker_threads");
      const { spawn } = await load("node:child_process");
      const { once } = await load("node:events");
      const { readFileSync } = await load("node:fs");
      // The worker blocks, so that its child stays a zombie while the main thread looks.
      const source = `
        const { parentPort, workerData } = require("node:worker_threads");
        const child = require("node:child_process").spawn("sh", ["-c", "exit 9"]);
        child.on("exit", (code) => parentPort.postMessage(code));
        parentPort.postMessage(child.pid);
        Atomics.wait(workerData, 0, 0);`;
      const gate = new Int32Array(new SharedArrayBuffer(4));
      const worker = new Worker(source, { eval: true, execArgv: [], workerData: gate });
      const [pid] = await once(worker, "message");
      while (!readFileSync(`/proc/${pid}/stat`, "utf8").includes(") Z")) EV.sleep(0.001);

      const codes = [];
      async function watchAny(startChild) {
        EV.child(0, false, (watcher) => codes.push(watcher.stop().exitCode));
        startChild();
        await EV[process.env.WAY]();
      }
      await watchAny(() => spawn("sh", ["-c", "exit 1"], { stdio: "ignore" }));
      if (codes[0] !== 1) process.exit(1);
      worker.on("message", (code) => codes.push(code));
      Atomics.store(gate, 0, 1);
      Atomics.notify(gate, 0);
      await once(worker, "exit");
      await watchAny(() => foreignShell("exit 2"));
      return codes;
    }, options);
    expect(seen).toEqual([1, 9, 2]);
  });
});

describe("macOS", () => {
  it("only polls a path under runSync(), and is notified under run()", async () => {
    const waited = await inProcess(
      async ({ EV, load }) => {
        const { mkdirSync } = await load("node:fs");
        const waited = {};
        for (const [way, interval] of [
          ["runSync", 0.2],
          ["run", Infinity],
        ]) {
          const path = `${process.env.FOLDER}/${way}`;
          const began = performance.now();
          EV.stat(path, interval, (watcher) => watcher.stop());
          mkdirSync(path);
          await EV[way]();
          waited[way] = performance.now() - began;
        }
        return waited;
      },
      { prelude: AS_MACOS, env: { FOLDER: temporaryFolder() } },
    );
    expect(waited).toEqual({
      runSync: expect.toSatisfy((ms) => ms >= 200),
      run: expect.any(Number),
    });
  });

  it("closes new descriptors that cannot be made non-blocking", async () => {
    const result = await inProcess(
      async ({ os, load }) => {
        const { readdirSync } = await load("node:fs");
        const before = readdirSync("/proc/self/fd").length;
        globalThis.fcntlError = (await load("node:os")).constants.errno.ENOMEM;
        const codes = [os.pipe, os.socketpair, () => os.listen({ port: 0 })].map((open) => {
          try {
            return open();
          } catch (error) {
            return error.code;
          }
        });
        return { codes, leaked: readdirSync("/proc/self/fd").length - before };
      },
      { prelude: AS_MACOS },
    );
    expect(result).toEqual({ codes: Array(3).fill("ENOMEM"), leaked: 0 });
  });
});

describe("Windows", () => {
  it("has exit codes of 32 bits", async () => {
    const seen = await inProcess(
      async ({ EV, load }) => {
        const { spawn } = await load("node:child_process");
        const seen = [];
        for (const code of [3221225477, 2 ** 32 - 1, 2 ** 24, 256]) {
          const child = spawn("true", { stdio: "ignore" });
          EV.child(child, false, (watcher) =>
            seen.push([watcher.exitCode, watcher.stop().termSignal]),
          );
          const { onexit } = child._handle;
          child._handle.onexit = () => onexit(code, "");
          await EV.run();
        }
        return seen;
      },
      { prelude: posingAs("win32") },
    );
    expect(seen).toEqual([3221225477, 2 ** 32 - 1, 2 ** 24, 256].map((code) => [code, null]));
  });

  it("holds no folder open for a stat watcher, and polls whatever the interval", async () => {
    const result = await inProcess(
      async ({ EV, load }) => {
        const { default: fs } = await load("node:fs");
        const watched = [];
        fs.watch = (path) => watched.push(path);
        const path = `${process.env.FOLDER}/new`;
        const watcher = EV.stat(path, Infinity, () => watcher.stop());
        fs.mkdirSync(path);
        await EV.run();
        return { watched, exists: watcher.attr.nlink > 0 };
      },
      { prelude: posingAs("win32"), env: { FOLDER: temporaryFolder() } },
    );
    expect(result).toEqual({ watched: [], exists: true });
  });
});

it("musl keeps signal 34, which glibc does not", async () => {
  function sigaction({ real, koffi }, signal, ...rest) {
    const EINVAL = 22;
    return signal >= 32 && signal <= 34 ? koffi.errno(EINVAL) && -1 : real(signal, ...rest);
  }
  const outcomes = async ({ EV }) =>
    [34, 35].map((signal) => {
      try {
        return EV.signal(signal, () => {}).stop().signal;
      } catch (error) {
        return String(error);
      }
    });
  const refusal = "RangeError: signal: signal must be a signal that can be caught, got 34";
  const prelude = replacingCalls(`{ sigaction: ${sigaction} }`);
  expect(await inProcess(outcomes, { prelude })).toEqual([refusal, 35]);
  expect(await inProcess(outcomes)).toEqual([34, 35]);
});
