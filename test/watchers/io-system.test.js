// Descriptors in loops that really wait, with the "special problems" of libev's manual.

import { execFileSync } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import koffi from "koffi";
import { describe, expect, it } from "vitest";
import { expectNoSpin } from "../support/idleness.js";
import { NATIVE_MODES, realLoop } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";
import { closeAfterTest, fill, receive, send, testSocketpair } from "../support/sockets.js";

const BOTH = EV.READ | EV.WRITE;
const libc = koffi.load(null);
const dup = libc.func("int dup(int)");
const dup2 = libc.func("int dup2(int, int)");

describe.each(NATIVE_MODES)("io under %s", (_name, mode) => {
  function setUp() {
    const parts = realLoop(mode);
    const { loop, log, until } = parts;
    return {
      ...parts,
      watch: (source, events) => loop.io(source, events, (_, revents) => log.push(revents)),
      untilLogged: (count) => until(() => log.length >= count),
    };
  }

  it("fires until all is read, and then sleeps", async () => {
    const real = setUp();
    const { loop, log, untilLogged } = real;
    const [near, far] = testSocketpair();
    loop.io(near, EV.READ, () => log.push(os.read(near, new Uint8Array(1))));
    loop.timer(0.005, 0, () => send(far, "abc"));
    await untilLogged(3);
    await expectNoSpin(real);
    expect(log).toEqual([1, 1, 1]);
  });

  it("gives each watcher of a descriptor its own events", async () => {
    const { log, watch, untilLogged } = setUp();
    const [near, far] = testSocketpair();
    send(far, "x");
    for (const events of [EV.READ, EV.WRITE, BOTH, 0]) watch(near, events);
    await untilLogged(3);
    expect(log.slice(0, 3)).toEqual([EV.READ, EV.WRITE, BOTH]);
  });

  it.each([
    ["a pipe", () => os.pipe()],
    ["IPv4", () => connected({ host: "127.0.0.1", port: 0 })],
  ])("carries megabytes through %s", async (_kind, open) => {
    const { loop, log, until } = setUp();
    const [readEnd, writeEnd] = open();
    closeAfterTest(readEnd);
    const sent = Buffer.alloc(4 << 20, "a pattern of odd length");
    const got = Buffer.alloc(sent.length + 1);
    let [written, read] = [0, 0];
    loop.io(writeEnd, EV.WRITE, (watcher) => {
      written += Math.max(os.write(writeEnd, sent.subarray(written)), 0);
      if (written === sent.length) os.close(watcher.stop().source);
    });
    loop.io(readEnd, EV.READ, (watcher) => {
      const count = os.read(readEnd, got.subarray(read));
      if (count === 0) log.push(watcher.stop());
      read += Math.max(count, 0);
    });
    await until(() => log.length > 0);
    expect(got.subarray(0, read).equals(sent)).toBe(true);
  });

  it("follows a number that a callback closes and reuses", async () => {
    const { loop, log, untilLogged } = setUp();
    const [near, far] = testSocketpair();
    const [otherNear, otherFar] = testSocketpair();
    const watcher = loop.io(near, EV.READ, () => log.push(receive(near)));
    loop.timer(0.005, 0, () => {
      send(far, "old");
      dup2(otherNear, near);
      watcher.set(near, EV.READ);
      loop.timer(0.005, 0, () => send(otherFar, "new"));
    });
    await untilLogged(1);
    expect(log).toEqual(["new"]);
  });

  it.each(["left free", "reused"])(
    "hears nothing from a duplicate that outlives a close, with the number %s",
    async (fate) => {
      const real = setUp();
      const { log, watch, idleFor } = real;
      const [near, far] = os.socketpair();
      const [quiet] = testSocketpair();
      closeAfterTest(dup(near), far);
      const old = watch(near, EV.READ);
      await idleFor(0.002);
      old.stop();
      if (fate === "reused") watch(closeAfterTest(dup2(quiet, near))[0], EV.READ);
      else os.close(near);
      send(far, "x");
      await expectNoSpin(real);
      expect(log).toEqual([]);
    },
  );

  it("serves both a descriptor and its duplicate", async () => {
    const { loop, log, untilLogged } = setUp();
    const [near, far] = testSocketpair();
    const fds = [near, ...closeAfterTest(dup(near))];
    for (const fd of fds) loop.io(fd, EV.READ, (watcher) => log.push(watcher.stop().source));
    loop.timer(0.002, 0, () => send(far, "x"));
    await untilLogged(2);
    expect(new Set(log)).toEqual(new Set(fds));
  });

  it.each([
    ["a plain file", new URL(import.meta.url)],
    ["/dev/null", "/dev/null"],
  ])("finds %s always ready, and sleeps once its watcher stops", async (_kind, path) => {
    const real = setUp();
    const fd = openSync(path);
    const watcher = real.watch(fd, BOTH);
    await real.untilLogged(3);
    watcher.stop();
    closeSync(fd);
    expect(real.log.slice(0, 3)).toEqual([BOTH, BOTH, BOTH]);
    await expectNoSpin(real);
  });

  it("wakes the writer of a full pipe whose reader goes, and survives SIGPIPE", async () => {
    const { loop, log, watch, untilLogged } = setUp();
    const [readEnd, writeEnd] = os.pipe();
    fill(closeAfterTest(writeEnd)[0]);
    watch(writeEnd, EV.WRITE);
    loop.timer(0.005, 0, () => os.close(readEnd));
    await untilLogged(1);
    expect(log[0]).toBe(EV.WRITE);
    expect(() => send(writeEnd, "x")).toThrow(expect.objectContaining({ code: "EPIPE" }));
  });

  it("gives the last data before a hang-up, and does not spin on one that nobody wants", async () => {
    const real = setUp();
    const { loop, log, untilLogged } = real;
    const [near, far] = os.socketpair();
    closeAfterTest(near);
    loop.io(near, EV.READ, (watcher) => {
      if (log.push(receive(near)) === 2) watcher.events = 0;
    });
    loop.timer(0.002, 0, () => send(far, "last") && os.close(far));
    await untilLogged(2);
    await expectNoSpin(real);
    expect(log).toEqual(["last", ""]);
  });

  it("stops the watchers of a closed descriptor, and no other", async () => {
    const { log, watch, untilLogged } = setUp();
    const good = watch(testSocketpair()[0], EV.READ);
    const closed = dup2(good.source, 900);
    os.close(closed);
    const bad = [watch(closed, EV.READ), watch(closed, EV.WRITE)];
    await untilLogged(2);
    expect(log).toEqual([EV.ERROR | BOTH, EV.ERROR | BOTH]);
    expect([good, ...bad].map(({ active }) => active)).toEqual([true, false, false]);
  });

  it("serves once() by readiness, by timeout and by feedFdEvent()", async () => {
    const { loop, log, untilLogged } = setUp();
    const [near, far] = testSocketpair();
    const note = (revents) => log.push(revents);
    loop.once(near, EV.WRITE, 3600, note);
    await untilLogged(1);
    loop.once(near, EV.READ, 0.002, note);
    await untilLogged(2);
    loop.once(far, EV.READ, undefined, note);
    loop.timer(0.002, 0, () => loop.feedFdEvent(far, BOTH));
    await untilLogged(3);
    expect([log, loop.stats().active]).toEqual([[EV.WRITE, EV.TIMER, EV.READ], 0]);
  });

  it("runs the fork watchers after loopFork(), and goes on waiting", async () => {
    const { loop, log, untilLogged } = setUp();
    const [near, far] = testSocketpair();
    loop.io(near, EV.READ, () => log.push(receive(near)));
    loop.fork(() => log.push("fork") && loop.timer(0.002, 0, () => send(far, "x")));
    loop.timer(0.002, 0, () => loop.loopFork());
    await untilLogged(2);
    expect(log).toEqual(["fork", "x"]);
  });
});

function connected(address) {
  const listener = os.listen(address);
  const client = os.connect(os.localAddress(listener));
  os.setNonBlocking(listener, false);
  const server = os.accept(listener);
  os.close(listener);
  return [server, client];
}

/** A prelude that counts calls into the C library, by name, in `globalThis.calls`. */
const COUNT_CALLS = `
  import Module from "node:module";
  globalThis.calls = {};
  const counted = (name, call) => (...args) => {
    calls[name] = (calls[name] ?? 0) + 1;
    return call(...args);
  };
  function func(library, prototype) {
    const [call, name] = [library.func(prototype), prototype.match(/(\\w+)\\(/)[1]];
    return Object.assign(counted(name, call), { async: counted(name, (...args) => call.async(...args)) });
  }
  const realLoad = Module._load;
  Module._load = (name, ...rest) => {
    const real = realLoad(name, ...rest);
    if (name !== "koffi") return real;
    return { ...real, load: (path) => ({ func: func.bind(null, real.load(path)) }) };
  };`;

it("tells the kernel of a descriptor's changes once an iteration", async () => {
  const updates = await inProcess(
    async ({ EV, os }) => {
      const loop = new EV.Loop({ backend: EV.BACKEND_EPOLL });
      const [near] = os.socketpair();
      const before = calls.epoll_ctl;
      for (let round = 0; round < 50; round++) {
        loop
          .io(near, EV.WRITE, () => {})
          .stop()
          .start().events = EV.READ;
      }
      const counts = [calls.epoll_ctl - before];
      for (let round = 0; round < 2; round++) {
        loop.runSync(EV.RUN_NOWAIT);
        counts.push(calls.epoll_ctl - before);
      }
      return counts;
    },
    { prelude: COUNT_CALLS },
  );
  expect(updates).toEqual([0, 1, 1]);
});

const hardLimit = execFileSync("sh", ["-c", "ulimit -Hn"], { encoding: "utf8" });

it.skipIf(Number(hardLimit) < 10_100).each(NATIVE_MODES.filter(([, { way }]) => way !== "autoRun"))(
  "sleeps on 10,000 descriptors under %s",
  async (_name, { backend, way }) => {
    const result = await inProcess(
      async ({ EV, os }) => {
        const loop = new EV.Loop();
        const seen = { events: 0 };
        const waits = () => (calls.poll ?? 0) + (calls.epoll_wait ?? 0);
        for (let pair = 0; pair < 5000; pair++) {
          for (const fd of os.socketpair()) loop.io(fd, EV.READ, () => seen.events++);
        }
        loop.runSync(EV.RUN_NOWAIT);
        const before = waits();
        loop.timer(0.2, 0, () => {
          seen.waits = waits() - before;
          loop.destroy();
        });
        await loop[process.env.WAY]();
        return seen;
      },
      { prelude: COUNT_CALLS, env: { LIBEV_FLAGS: String(backend), WAY: way } },
    );
    expect(result.events).toBe(0);
    expect(result.waits).toBeGreaterThan(0);
    expect(result.waits).toBeLessThan(8);
  },
);
