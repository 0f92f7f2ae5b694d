// The kernel's real limits, each met in a process of its own.

import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { FOREIGN_SHELL } from "../support/native-calls.js";
import { inMode } from "../support/processes.js";
import { NATIVE_MODES } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";

describe.each(NATIVE_MODES)("under %s", (_name, mode) => {
  it("loops nest deeper than epoll sets can, and sleep between events", async () => {
    const results = await inProcess(async ({ EV, os, load }) => {
      const { spawn } = await load("node:child_process");
      const results = [];
      for (const depth of [5, 6, 7, 20]) {
        const loops = [newLoop(EV)];
        const embeds = [];
        while (loops.length < depth) {
          loops.push(new EV.Loop({ backend: EV.BACKEND_EPOLL }));
          embeds.push(loops.at(-2).embed(loops.at(-1)));
        }
        const innermost = loops.at(-1);
        const [near, far] = os.pipe();
        const events = [];
        const note = (name) => events.push(name) === 2 && embeds[0].stop();
        innermost.io(near, EV.READ, () => os.read(near, Buffer.of(0)) && note("io"));
        innermost.signal("USR2", () => note("signal"));
        const { pid } = process;
        const script = `sleep 0.05; printf x > /proc/${pid}/fd/${far}; kill -USR2 ${pid}`;
        spawn("sh", ["-c", script], { stdio: "ignore" });
        await finish(loops[0]);
        results.push({ events: events.sort(), sleeps: loops[0].iteration < 10 });
        for (const loop of loops) loop.destroy();
      }
      return results;
    }, inMode(mode));
    expect(results).toEqual(Array(4).fill({ events: ["io", "signal"], sleeps: true }));
  });

  it("none of the loop's descriptors takes the place of standard input", async () => {
    const result = await inProcess(async ({ EV, os, load }) => {
      const { closeSync, existsSync, readdirSync, readlinkSync } = await load("node:fs");
      // libuv keeps /dev/null open from its first stream on.
      const openFiles = () =>
        readdirSync("/proc/self/fd")
          .map((fd) => `/proc/self/fd/${fd}`)
          .filter((link) => existsSync(link) && readlinkSync(link) !== "/dev/null").length;
      const [near] = os.pipe();
      const before = openFiles();
      closeSync(0);
      const loop = newLoop(EV);
      const options = { keepalive: false };
      loop.io(near, EV.READ, () => {}, options);
      loop.async(() => {}, options).handle();
      loop.signal("USR2", () => {}, options);
      loop.child(0, false, () => {}, options);
      loop.stat(".", 0, () => {}, options);
      const seen = {};
      loop.timer(0.01, 0, () => loop.loopFork());
      loop.timer(0.02, 0, () => Object.assign(seen, { isTaken: existsSync("/proc/self/fd/0") }));
      await finish(loop);
      loop.destroy();
      process.on("exit", () => {
        seen.leaked = openFiles() - (before - 1);
      });
      return seen;
    }, inMode(mode));
    expect(result).toEqual({ isTaken: false, leaked: 0 });
  });
});

describe("more loops on one descriptor than epoll allows", () => {
  it.each(["together", "one by one"])("all hear of it when they start %s", async (START) => {
    const heard = await inProcess(
      async ({ EV, os, load }) => {
        const { setImmediate: nextTurn, setTimeout: sleep } = await load("node:timers/promises");
        const [near, far] = os.pipe();
        const runs = [];
        let count = 0;
        while (runs.length < 520) {
          const loop = new EV.Loop({ backend: EV.BACKEND_EPOLL });
          // With a wait before it, it is the descriptor that the kernel refuses, and not the set.
          if (process.env.START === "one by one") {
            loop.timer(1e-4, 0, () => {});
            await loop.run();
          }
          loop.io(near, EV.READ, (watcher) => watcher.stop() && count++);
          runs.push(loop.run());
        }
        await nextTurn();
        await sleep(20);
        os.write(far, Buffer.of(1));
        await Promise.all(runs);
        return count;
      },
      { env: { START } },
    );
    expect(heard).toBe(520);
  });
});

it("an exit behind Node's zombie is found once a shortage of descriptors is over", async () => {
  const seen = await inProcess(
    async ({ EV, load }) => {
      const { spawn } = await load("node:child_process");
      const { closeSync, openSync, readFileSync } = await load("node:fs");
      const pids = [spawn("true", { stdio: "ignore" }).pid, foreignShell("exit 7")];
      const isZombie = (pid) => readFileSync(`/proc/${pid}/stat`, "utf8").includes(") Z");
      while (!pids.every(isZombie)) EV.sleep(0.001);

      const seen = [];
      const hoard = [];
      function onError(error) {
        seen.push(error.code);
        for (const fd of hoard) closeSync(fd);
      }
      const loop = new EV.Loop({ onError });
      loop.child(pids[0], false, () => {}, { keepalive: false });
      try {
        for (;;) hoard.push(openSync("/dev/null"));
      } catch {
        loop.child(0, false, (watcher) => watcher.exitCode && seen.push(watcher.stop().exitCode));
      }
      loop.runSync();
      return seen;
    },
    { maxDescriptors: 64, prelude: FOREIGN_SHELL },
  );
  expect(seen).toEqual(["EMFILE", 7]);
});

it("poll loops go on when together they watch more than poll(2) takes", async () => {
  const { heard, calls } = await inProcess(
    async ({ EV, os, load }) => {
      const { createHook } = await load("node:async_hooks");
      const [near, far] = os.pipe();
      const counts = { heard: 0, calls: 0 };
      const runs = Array.from({ length: 100 }, () => {
        const loop = new EV.Loop({ backend: EV.BACKEND_POLL });
        loop.io(near, EV.READ, (watcher) => watcher.stop() && counts.heard++);
        return loop.run();
      });
      setTimeout(() => createHook({ init: () => counts.calls++ }).enable(), 20);
      setTimeout(() => os.write(far, Buffer.of(1)), 220);
      await Promise.all(runs);
      return { ...counts };
    },
    { maxDescriptors: 64 },
  );
  expect(heard).toBe(100);
  expect(calls).toBeLessThan(600);
});

it.each([0, 1, 2])(
  "native code works after a first use with %i descriptors to spare",
  async (spare) => {
    const result = await inProcess(
      async ({ EV, os, load }) => {
        const { closeSync, openSync } = await load("node:fs");
        const hoard = [];
        const codeOf = (call) => {
          try {
            call();
          } catch (error) {
            return error.message.includes(error.code) && error.code;
          }
        };
        codeOf(() => {
          for (;;) hoard.push(openSync("/dev/null"));
        });
        for (const fd of hoard.splice(0, Number(process.env.SPARE))) closeSync(fd);
        const during = {
          backend: EV.backend(),
          signal: codeOf(() => EV.signal("HUP", () => {})),
          pipes: codeOf(() => [os.pipe(), os.pipe()]),
        };
        for (const fd of hoard) closeSync(fd);
        const events = [];
        EV.once(os.pipe()[1], EV.WRITE, undefined, (revents) => events.push(revents));
        await EV.run();
        return { ...during, events };
      },
      { maxDescriptors: 64, env: { SPARE: String(spare) } },
    );
    expect(result).toEqual({
      backend: EV.BACKEND_EPOLL,
      signal: "EMFILE",
      pipes: "EMFILE",
      events: [EV.WRITE],
    });
  },
);
