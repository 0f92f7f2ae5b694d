import { readFileSync } from "node:fs";
import { constants } from "node:os";
import * as EV from "evwasm";
import { describe, expect, it, onTestFinished } from "vitest";
import { noop, testLoop } from "../support/loops.js";
import { inMode, MODES_WITHOUT_KOFFI, shell } from "../support/processes.js";
import { ALL_MODES, NATIVE_MODES, realLoop } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";

const { SIGHUP, SIGUSR2, SIGWINCH } = constants.signals;
const REAL_TIME = 40;

const raise = (signal) => process.kill(process.pid, signal);

function isCaught(signal) {
  const [, mask] = readFileSync("/proc/self/status", "utf8").match(/SigCgt:\s*(\w+)/);
  return ((BigInt(`0x${mask}`) >> BigInt(signal - 1)) & 1n) === 1n;
}

function setUp(mode) {
  const parts = realLoop(mode);
  const watch = (signal, name, options) =>
    parts.loop.signal(signal, () => parts.log.push(name), options);
  return { ...parts, watch };
}

describe.each(ALL_MODES)("signal under %s", (_name, mode) => {
  it("wakes a waiting loop for each of its watchers", async () => {
    const { loop, log, until } = setUp(mode);
    for (const signal of ["USR2", "SIGUSR2", SIGUSR2]) {
      loop.signal(signal, (watcher, revents) => log.push([watcher.signal, revents]));
    }
    shell(`sleep 0.02; kill -USR2 ${process.pid}`);
    await until(() => log.length >= 3);
    expect(log).toEqual(Array(3).fill([SIGUSR2, EV.SIGNAL]));
  });

  it("holds the signal until the last watcher stops", async () => {
    const { log, until, watch } = setUp(mode);
    const [first, second] = [watch("HUP", "first"), watch("HUP", "second")];
    first.stop();
    raise("SIGHUP");
    await until(() => log.length > 0);
    second.stop();
    expect([log, isCaught(SIGHUP)]).toEqual([["second"], false]);
  });

  it.each(["before", "after"])("lives beside a process.on from %s it", async (order) => {
    const { log, until, watch } = setUp(mode);
    const early = order === "after" && watch("HUP", "watcher");
    const heard = new Promise((resolve) => process.once("SIGHUP", resolve));
    const watcher = early || watch("HUP", "watcher");
    raise("SIGHUP");
    await until(() => log.length === 1);
    await heard;

    // The listener has gone, and the watcher stays. Then the other way round.
    raise("SIGHUP");
    await until(() => log.length === 2);
    const heardAgain = new Promise((resolve) => process.once("SIGHUP", resolve));
    watcher.stop();
    raise("SIGHUP");
    await heardAgain;
    expect([log, isCaught(SIGHUP)]).toEqual([["watcher", "watcher"], false]);
  });

  it("is fed by feedSignal at the next poll, and by feedSignalEvent at once", async () => {
    const { loop, log, until, idleFor, watch } = setUp(mode);
    const watcher = watch("HUP", "fed");
    EV.feedSignal("USR2");
    testLoop().loop.feedSignalEvent("HUP");
    EV.feedSignal("HUP");
    EV.feedSignal(SIGHUP);
    expect(watcher.pending).toBe(false);
    await until(() => log.length > 0);
    loop.feedSignalEvent("SIGHUP");
    expect(watcher.pending).toBe(true);
    await idleFor(0.005);
    expect(log).toEqual(["fed", "fed"]);
  });

  it("keeps its signal from a second loop until it stops", async () => {
    const { log, until, watch } = setUp(mode);
    const owner = testLoop({ backend: mode.backend }).loop.signal("HUP", noop);
    const watcher = watch("USR2", "moved");
    expect(() => watch("HUP")).toThrow(/another loop is watching signal 1/);
    expect(() => watcher.set("HUP")).toThrow(/another loop/);
    expect([watcher.active, watcher.signal]).toEqual([true, SIGUSR2]);
    owner.stop();
    watcher.signal = "HUP";
    raise("SIGHUP");
    await until(() => log.length > 0);
    expect([log, isCaught(SIGUSR2)]).toEqual([["moved"], false]);
  });

  it("drops its event when it is stopped, set, aborted or destroyed", async () => {
    const { loop, log, until, watch } = setUp(mode);
    const controller = new AbortController();
    const [stopped, moved] = [watch("HUP", "stopped"), watch("HUP", "set")];
    watch("HUP", "aborted", { signal: controller.signal });
    watch("HUP", "kept");
    function interfere() {
      stopped.stop();
      moved.set("USR2");
      controller.abort();
    }
    loop.signal("HUP", interfere, { priority: 1 });
    raise("SIGHUP");
    await until(() => log.length > 0);
    loop.feedSignalEvent("HUP");
    loop.destroy();
    expect([log, isCaught(SIGHUP), isCaught(SIGUSR2)]).toEqual([["kept"], false, false]);
  });

  it("starts and stops in a flood", async () => {
    const { loop, until, log, watch } = setUp(mode);
    const flood = shell(`for i in $(seq 20000); do kill -WINCH ${process.pid}; done`);
    const ended = new Promise((resolve) => flood.on("exit", resolve));
    let rounds = 0;
    const watcher = loop.signal("WINCH", () => {
      watcher.stop().start();
      if (++rounds < 50) raise("SIGWINCH");
    });
    raise("SIGWINCH");
    await until(() => rounds >= 50);
    watcher.stop();
    flood.kill();
    await ended;
    expect(isCaught(SIGWINCH)).toBe(false);
    watch("HUP", "alive");
    raise("SIGHUP");
    await until(() => log.length > 0);
  });
});

describe.each(NATIVE_MODES)("native signal under %s", (_name, mode) => {
  it("takes a real-time signal", async () => {
    const { log, until, watch } = setUp(mode);
    const watcher = watch(REAL_TIME, "real-time");
    raise(REAL_TIME);
    await until(() => log.length > 0);
    watcher.stop();
    expect([log, isCaught(REAL_TIME)]).toEqual([["real-time"], false]);
  });

  it("merges a flood, and loses no other signal behind it", async () => {
    const { log, until, watch } = setUp(mode);
    watch("USR2", "flood");
    watch("HUP", "single");
    for (let count = 0; count < 6000; count++) raise("SIGUSR2");
    raise("SIGHUP");
    await until(() => log.includes("single") && log.includes("flood"));
    expect(log.sort()).toEqual(["flood", "single"]);
  });

  it("survives loopFork", async () => {
    const { loop, log, until, idleFor, watch } = setUp(mode);
    watch("HUP", "heard");
    await idleFor(0.001);
    loop.loopFork();
    raise("SIGHUP");
    await until(() => log.length > 0);
    expect(log).toEqual(["heard"]);
  });
});

describe.each([...ALL_MODES, ...MODES_WITHOUT_KOFFI])("a process under %s", (_name, mode) => {
  it("lives for a signal watcher, ignores SIGPIPE after it, and exits by itself", async () => {
    const result = await inProcess(async ({ EV, load }) => {
      const { spawn } = await load("node:child_process");
      const loop = newLoop(EV);
      const seen = [];
      loop.signal("PIPE", (watcher) => seen.push(watcher.stop().signal));
      spawn("sh", ["-c", `sleep 0.03; kill -PIPE ${process.pid}`], { stdio: "ignore" }).unref();
      await finish(loop);
      process.kill(process.pid, "SIGPIPE");
      loop.signal("HUP", () => {}, { keepalive: false });
      return seen;
    }, inMode(mode));
    expect(result).toEqual([constants.signals.SIGPIPE]);
  });

  it("dies of SIGTERM again once the watcher has stopped", async () => {
    const running = inProcess(async ({ EV }) => {
      const loop = newLoop(EV);
      loop.signal("TERM", (watcher) => console.log(watcher.stop().signal));
      process.kill(process.pid, "SIGTERM");
      await finish(loop);
      process.kill(process.pid, "SIGTERM");
      EV.sleep(60);
    }, inMode(mode));
    await expect(running).rejects.toMatchObject({ signal: "SIGTERM", stdout: "15\n" });
  });
});

describe("signal", () => {
  it.each([
    ["BACKEND_EPOLL", { ignored: true, listeners: 0 }],
    ["BACKEND_HOST", { ignored: false, listeners: 1 }],
  ])("leaves SIGPIPE harmless on %s", async (backend, expected) => {
    const after = await inProcess(
      async ({ EV, load }) => {
        const { readFileSync } = await load("node:fs");
        const watcher = newLoop(EV).signal("PIPE", () => {});
        const bit = 1n << BigInt(watcher.signal - 1);
        watcher.stop().start().stop();
        process.kill(process.pid, "SIGPIPE");
        const [, mask] = readFileSync("/proc/self/status", "utf8").match(/SigIgn:\s*(\w+)/);
        const ignored = (BigInt(`0x${mask}`) & bit) !== 0n;
        return { ignored, listeners: process.listenerCount("SIGPIPE") };
      },
      inMode({ backend: EV[backend], way: "run" }),
    );
    expect(after).toEqual(expected);
  });

  it("gives back a handler that was not libuv's", () => {
    // Node's own, which starts the inspector.
    const { SIGUSR1 } = constants.signals;
    expect(isCaught(SIGUSR1)).toBe(true);
    testLoop().loop.signal("USR1", noop).stop();
    expect(isCaught(SIGUSR1)).toBe(true);
  });

  it.each([
    ["KILL", /can be caught, got SIGKILL/],
    [constants.signals.SIGSTOP, /can be caught, got SIGSTOP/],
    [32, /can be caught, got 32/],
    ...["NOPE", "hup", "", "1", 0, -1, 1.5, 65, Number.NaN].map((bad) => [bad, /a known signal/]),
    ...[undefined, null, {}].map((bad) => [bad, /name or number/]),
  ])("refuses %o", (signal, message) => {
    const { loop } = testLoop();
    const watcher = loop.signal("HUP", noop);
    expect(() => loop.signal(signal, noop)).toThrow(message);
    expect(() => watcher.set(signal)).toThrow(message);
    expect([watcher.signal, loop.stats().active]).toEqual([SIGHUP, 1]);
  });

  it("refuses to feed an unknown signal", () => {
    expect(() => EV.feedSignal("NOPE")).toThrow(/a known signal/);
    expect(() => testLoop().loop.feedSignalEvent(0)).toThrow(/a known signal/);
  });

  it("refuses what BACKEND_HOST cannot do", () => {
    const { loop } = testLoop({ backend: EV.BACKEND_HOST });
    expect(() => loop.signal(REAL_TIME, noop)).toThrow(EV.UnsupportedError);
    expect(loop.stats().active).toBe(0);
    const watcher = loop.signal("HUP", noop);
    onTestFinished(() => watcher.stop());
    expect(() => loop.runSync()).toThrow(EV.UnsupportedError);
  });

  it("leaves the loop sound when descriptors have run out", async () => {
    const result = await inProcess(
      async ({ EV, load }) => {
        const { openSync, closeSync } = await load("node:fs");
        EV.signal("USR2", () => {}, { keepalive: false });
        const watcher = EV.signal("HUP", () => watcher.stop(), { start: false });
        const [fds, codes] = [[], []];
        for (const exhaust of [
          () => {
            for (;;) fds.push(openSync("/dev/null"));
          },
          () => watcher.start(),
        ]) {
          try {
            exhaust();
          } catch (error) {
            codes.push(error.code);
          }
        }
        for (const fd of fds) closeSync(fd);
        watcher.start();
        process.kill(process.pid, "SIGHUP");
        EV.runSync();
        return codes;
      },
      { maxDescriptors: 128 },
    );
    expect(result).toEqual(["EMFILE", "EMFILE"]);
  });
});
