import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { noop, testLoop } from "../support/loops.js";
import {
  blockUntil,
  blockUntilDead,
  foreignShell,
  inMode,
  MODES_WITHOUT_KOFFI,
  shell,
  sleeper,
  stateOf,
  temporaryFolder,
} from "../support/processes.js";
import { ALL_MODES, NATIVE_MODES, realLoop } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";

const { SIGKILL, SIGQUIT, SIGSTOP, SIGTERM } = constants.signals;
const REAL_TIME = 40;
const CORE_DUMPED = 0x80;
const STOPPED = (SIGSTOP << 8) | 0x7f;
const CONTINUED = 0xffff;

/** Spawning is slow, so only one mode of each backend and each way gets hundreds of children. */
const CROWDED_MODES = ["runSync on BACKEND_EPOLL", "run on BACKEND_POLL", "autoRun without koffi"];

const byPid = (a, b) => a[0] - b[0];
const allExited = (children) => Promise.all(children.map((child) => once(child, "exit")));

function setUp(mode) {
  const parts = realLoop(mode);
  const note = ({ rpid, rstatus }) => parts.log.push([rpid, rstatus]);
  const watch = (target, options) => parts.loop.child(target, false, note, options);
  return { ...parts, note, watch };
}

describe.each(ALL_MODES)("child under %s", (_name, mode) => {
  it("reports by pid, by ChildProcess and for any, and leaves Node its exit event", async () => {
    const { loop, log, until } = setUp(mode);
    const child = shell("sleep 0.02; exit 7");
    const { pid } = child;
    const exit = once(child, "exit");
    for (const target of [pid, child, 0]) {
      loop.child(target, false, (w, revents) =>
        log.push([w.pid, revents, w.rpid, w.rstatus, w.exitCode, w.termSignal, w.active]),
      );
    }
    await until(() => log.length >= 3);
    const report = [EV.CHILD, pid, 7 << 8, 7, undefined, true];
    expect(log.sort(byPid)).toEqual([0, pid, pid].map((watched) => [watched, ...report]));
    expect([await exit, stateOf(pid)]).toEqual([[7, null], undefined]);
  });

  it("reports a death by signal once, and only to that child's watcher", async () => {
    const { log, until, idleFor, watch } = setUp(mode);
    const [victim, other] = [sleeper(), sleeper()];
    const [watcher] = [watch(victim), watch(other)];
    const exit = once(victim, "exit");
    victim.kill();
    await until(() => log.length > 0);
    await exit;
    watcher.stop().start();
    await idleFor(0.005);
    expect(log).toEqual([[victim.pid, SIGTERM]]);
    expect([watcher.exitCode, watcher.termSignal]).toEqual([undefined, SIGTERM]);
  });

  it.each(["a zombie", "reaped"])("tells all new watchers of a child that is %s", async (state) => {
    const { log, until, idleFor, watch } = setUp(mode);
    const child = shell("exit 3");
    if (state === "reaped") await once(child, "exit");
    else blockUntilDead(child.pid);
    for (const target of [child.pid, 0, child, 0]) watch(target);
    await until(() => log.length >= 4);
    // An iteration has passed, so for "any child" this one is history.
    watch(0);
    await idleFor(0.005);
    expect(log).toEqual(Array(4).fill([child.pid, 3 << 8]));
  });

  it("does not need the child's listeners", async () => {
    const { log, until, watch } = setUp(mode);
    const child = shell("exit 4");
    watch(child).stop();
    await once(child.removeAllListeners(), "exit");
    watch(child.pid);
    await until(() => log.length > 0);
    expect(log).toEqual([[child.pid, 4 << 8]]);
  });

  it("stops with ERROR for a pid that is no child", async () => {
    const { loop, log, until } = setUp(mode);
    loop.child(process.pid, false, (watcher, revents) => log.push([revents, watcher.active]));
    await until(() => log.length > 0);
    expect(log).toEqual([[EV.ERROR | EV.CHILD, false]]);
  });

  it("drops its events when it is stopped, set, aborted or destroyed", async () => {
    const { loop, log, until, watch } = setUp(mode);
    const [child, other] = [sleeper(), sleeper()];
    const controller = new AbortController();
    const [stopped, moved] = [watch(child), watch(child)];
    watch(child, { signal: controller.signal });
    function interfere() {
      stopped.stop();
      moved.set(other);
      controller.abort();
      other.kill();
    }
    loop.child(child, false, interfere, { priority: 1 });
    child.kill();
    await until(() => log.length > 0);
    watch(child);
    loop.destroy();
    expect(log).toEqual([[other.pid, SIGTERM]]);
  });

  it("drops one change by clearPending, and none by a new priority", async () => {
    const { loop, log, until, watch } = setUp(mode);
    const children = [shell("exit 1"), shell("exit 1")];
    await allExited(children);
    const watcher = watch(0);
    const check = loop.check(() => {
      check.stop();
      log.push(watcher.clearPending(), watcher.rpid);
      watcher.feedEvent(EV.CHILD);
      watcher.priority = 1;
    });
    await until(() => log.length >= 3);
    expect(log[0]).toBe(EV.CHILD);
    expect([log[1], log[2][0]].sort()).toEqual(children.map(({ pid }) => pid).sort());
  });
});

describe.each(NATIVE_MODES)("native child under %s", (_name, mode) => {
  it.each(["its pid", "any"])("traces stops and continues of %s", async (target) => {
    const { loop, log, until, note } = setUp(mode);
    const child = sleeper();
    const plain = [];
    loop.child(child, false, ({ rstatus }) => plain.push(rstatus));
    const watcher = loop.child(target === "any" ? 0 : child.pid, true, note);
    const decoded = [];
    for (const signal of ["SIGSTOP", "SIGCONT", "SIGKILL"]) {
      child.kill(signal);
      await until(() => log.length > decoded.length);
      decoded.push(watcher.exitCode ?? watcher.termSignal);
    }
    expect(log).toEqual([STOPPED, CONTINUED, SIGKILL].map((status) => [child.pid, status]));
    expect([decoded, plain]).toEqual([[undefined, undefined, SIGKILL], [SIGKILL]]);
  });

  it("reports a stop from before it started", async () => {
    const { loop, log, until, note } = setUp(mode);
    const child = shell("kill -STOP $$");
    blockUntil(() => stateOf(child.pid) === "T");
    loop.child(child, true, note);
    await until(() => log.length > 0);
    expect(log).toEqual([[child.pid, STOPPED]]);
  });

  it("reaps children that are not Node's, even behind a zombie of Node's", async () => {
    const { log, until, watch } = setUp(mode);
    const [nodes, early] = [shell("exit 1"), foreignShell("exit 2")];
    const exit = once(nodes, "exit");
    blockUntilDead(nodes.pid, early);
    watch(0);
    watch(early);
    const late = Array.from({ length: 100 }, () => foreignShell("exit 3"));
    await until(() => log.length >= 103);
    const expected = [
      [nodes.pid, 1 << 8],
      [early, 2 << 8],
      [early, 2 << 8],
      ...late.map((pid) => [pid, 3 << 8]),
    ];
    expect(log.sort(byPid)).toEqual(expected.sort(byPid));
    expect([[early, ...late].filter(stateOf), await exit]).toEqual([[], [1, null]]);
  });

  it("reaps by pid only the child that it was asked for", async () => {
    const { log, until, watch } = setUp(mode);
    const [wanted, other] = [foreignShell("sleep 0.02; exit 5"), foreignShell("exit 6")];
    blockUntilDead(other);
    watch(wanted);
    await until(() => log.length > 0);
    expect([stateOf(wanted), stateOf(other)]).toEqual([undefined, "Z"]);
    watch(other);
    await until(() => log.length > 1);
    expect(log).toEqual([
      [wanted, 5 << 8],
      [other, 6 << 8],
    ]);
  });

  it.each([
    ["a real-time signal", `kill -${REAL_TIME} $$`, REAL_TIME],
    ["a core dump", "ulimit -c $(ulimit -Hc); kill -QUIT $$", SIGQUIT],
    ["success", "exit 0", undefined],
  ])("has the true status of %s, whoever is first", async (_ending, script, signal) => {
    const { log, until, watch } = setUp(mode);
    const cwd = temporaryFolder();
    const seenByLoop = shell(script, { cwd });
    blockUntilDead(seenByLoop.pid);
    watch(seenByLoop);
    const seenByLibuv = shell(script, { cwd });
    await once(seenByLibuv, "exit");
    const watcher = watch(seenByLibuv);
    await until(() => log.length >= 2);
    // Whether a core is dumped is up to the system, so the kernel's own word is the reference.
    const [[, fromKernel], [, fromLibuv]] = log;
    expect([fromLibuv, fromKernel & ~CORE_DUMPED]).toEqual([fromKernel, signal ?? 0]);
    expect(watcher.termSignal).toBe(signal);
  });

  it("shares SIGCHLD with a signal watcher", async () => {
    const { loop, log, until, watch } = setUp(mode);
    const child = sleeper();
    let signals = 0;
    loop.signal("CHLD", () => signals++);
    watch(child);
    child.kill();
    await until(() => log.length > 0 && signals > 0);
    expect(log).toEqual([[child.pid, SIGTERM]]);
  });
});

describe.each([...ALL_MODES, ...MODES_WITHOUT_KOFFI])("a process under %s", (name, mode) => {
  const crowd = CROWDED_MODES.includes(name) ? 200 : 20;

  it(`hears of each of ${crowd} children that end together, and keeps no zombie`, async () => {
    const { pids, any, each, left } = await inProcess(
      async ({ EV, load }) => {
        const { spawn } = await load("node:child_process");
        const { once } = await load("node:events");
        const { existsSync } = await load("node:fs");
        const loop = newLoop(EV);
        const children = Array.from({ length: Number(process.env.CROWD) }, () =>
          spawn("sleep", ["100"], { stdio: "ignore" }),
        );
        const exits = children.map((child) => once(child, "exit"));
        const pids = children.map(({ pid }) => pid);
        const [any, each] = [[], []];
        loop.child(0, false, (watcher) => {
          if (any.push([watcher.rpid, watcher.rstatus]) === pids.length) watcher.stop();
        });
        for (const pid of pids) {
          loop.child(pid, false, (watcher) => each.push([watcher.rpid, watcher.stop().rstatus]));
        }

        // libuv gets a head start on one half, and a blocking run is first with the other.
        const half = children.length / 2;
        for (const child of children.slice(0, half)) child.kill("SIGKILL");
        await Promise.all(exits.slice(0, half));
        for (const child of children.slice(half)) child.kill("SIGKILL");
        await finish(loop);
        await Promise.all(exits);
        return { pids, any, each, left: pids.filter((pid) => existsSync(`/proc/${pid}`)) };
      },
      { ...inMode(mode), env: { CROWD: String(crowd) } },
    );
    const expected = pids.map((pid) => [pid, SIGKILL]).sort(byPid);
    expect([any.sort(byPid), each.sort(byPid), left]).toEqual([expected, expected, []]);
  });

  it("lives for a child watcher, knows children from before the import, and exits", async () => {
    const { prelude } = inMode(mode);
    const early = `import { spawn } from "node:child_process";
      const early = spawn("sleep", ["100"], { stdio: "ignore" });`;
    const result = await inProcess(
      async ({ EV }) => {
        const loop = newLoop(EV);
        const seen = {};
        early.on("exit", (_code, signal) => Object.assign(seen, { signal }));
        loop.child(0, false, (watcher) => Object.assign(seen, { status: watcher.stop().rstatus }));
        early.kill();
        await finish(loop);
        return seen;
      },
      { prelude: prelude + early },
    );
    expect(result).toEqual({ signal: "SIGTERM", status: SIGTERM });
  });
});

describe("child", () => {
  it("works in workers, each for its own children, and leaves nothing behind", async () => {
    const modes = ALL_MODES.map(([, mode]) => mode).filter(({ way }) => way !== "autoRun");
    const result = await inProcess(
      async ({ load }) => {
        const { Worker } = await load("node:worker_threads");
        const { once } = await load("node:events");
        const { spawn } = await load("node:child_process");
        const { readdirSync } = await load("node:fs");
        async function work(EV) {
          const { parentPort, workerData } = process.getBuiltinModule("node:worker_threads");
          const loop = new EV.Loop({ backend: workerData.backend });
          const seen = [];
          try {
            loop.signal("HUP", () => {});
          } catch (error) {
            seen.push(error.name);
          }
          // Both stay active, for the thread's end to clear up.
          loop.stat(".", 0, () => {}, { keepalive: false });
          loop.child(0, false, (watcher) => {
            seen.push(watcher.exitCode);
            watcher.keepalive = false;
          });
          process
            .getBuiltinModule("node:child_process")
            .spawn("sh", ["-c", "sleep 0.02; exit 9"], { stdio: "ignore" });
          await loop[workerData.way]();
          parentPort.postMessage(seen);
        }
        async function inWorker(workerData) {
          const worker = new Worker(`import("evwasm").then(${work})`, { eval: true, workerData });
          const own = once(spawn("sh", ["-c", "sleep 0.05; exit 1"], { stdio: "ignore" }), "exit");
          const [[seen], [code]] = await Promise.all([
            once(worker, "message"),
            own,
            once(worker, "exit"),
          ]);
          return { seen, code, descriptors: readdirSync("/proc/self/fd").length };
        }
        const results = [];
        for (const mode of JSON.parse(process.env.MODES)) results.push(await inWorker(mode));
        return results;
      },
      { env: { MODES: JSON.stringify(modes) } },
    );
    const { descriptors } = result[0];
    expect(result).toEqual(
      modes.map(() => ({ seen: ["UnsupportedError", 9], code: 1, descriptors })),
    );
  });

  it("refuses what BACKEND_HOST cannot do", () => {
    const { loop } = testLoop({ backend: EV.BACKEND_HOST });
    expect(() => loop.child(0, true, noop)).toThrow(EV.UnsupportedError);
    expect(loop.stats().active).toBe(0);
    loop.child(0, false, noop);
    expect(() => loop.runSync()).toThrow(EV.UnsupportedError);
  });

  it.each([-1, 1.5, 2 ** 31, Number.NaN, "1", null, undefined, {}, { pid: 1, exitCode: null }])(
    "refuses %o for a pid",
    (target) => {
      const { loop } = testLoop();
      const watcher = loop.child(0, false, noop);
      expect(() => loop.child(target, false, noop)).toThrow(/child: pid/);
      expect(() => watcher.set(target)).toThrow(/set: pid/);
      expect([watcher.pid, loop.stats().active]).toEqual([0, 1]);
    },
  );

  it("refuses a process that failed to spawn, and a trace that is no boolean", async () => {
    const { loop } = testLoop();
    const child = spawn(`${temporaryFolder()}/absent`, { stdio: "ignore" });
    expect(() => loop.child(child, false, noop)).toThrow(/failed to spawn/);
    expect(() => loop.child(0, "yes", noop)).toThrow(/child: trace/);
    expect(await once(child, "error")).toMatchObject([{ code: "ENOENT" }]);
  });
});
