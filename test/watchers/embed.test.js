import { open } from "node:fs/promises";
import { PassThrough } from "node:stream";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { expectNoSpin } from "../support/idleness.js";
import { noop, testLoop, virtualLoop } from "../support/loops.js";
import { NATIVE_MODES, realLoop } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";
import { receive, send, testSocketpair } from "../support/sockets.js";
import { inWorker } from "../support/threads.js";
import { WITHOUT_KOFFI } from "../support/without-koffi.js";

const epollLoop = () => testLoop({ backend: EV.BACKEND_EPOLL }).loop;

/** An outer loop, and an inner one that logs what is sent to `far`. */
function setUp(mode) {
  const real = realLoop(mode);
  const { loop, log, until } = real;
  const [near, far] = testSocketpair();
  const inner = epollLoop();
  inner.io(near, EV.READ, () => log.push(receive(near)));
  return {
    ...real,
    inner,
    far,
    sendSoon: (text) => loop.timer(0.003, 0, () => send(far, text)),
    untilLogged: (count) => until(() => log.length >= count),
  };
}

describe.each(NATIVE_MODES)("embed under %s", (_name, mode) => {
  it("sweeps by itself, and sleeps in between", async () => {
    const real = setUp(mode);
    const { loop, log, inner, sendSoon, untilLogged } = real;
    expect(loop.embed(inner).other).toBe(inner);
    inner.timer(3600, 0, noop);
    sendSoon("x");
    await untilLogged(1);
    await expectNoSpin(real);
    expect([log, inner.iteration, loop.stats().active]).toEqual([["x"], 1, 1]);
  });

  it("calls back until the callback sweeps", async () => {
    const { loop, log, inner, sendSoon, untilLogged } = setUp(mode);
    loop.embed(inner, (watcher, revents) => log.push(revents) === 3 && watcher.sweep());
    sendSoon("x");
    await untilLogged(4);
    expect(log).toEqual([EV.EMBED, EV.EMBED, EV.EMBED, "x"]);
  });

  it("leaves the inner loop alone while it is stopped", async () => {
    const real = setUp(mode);
    const { loop, log, inner, far, idleFor, untilLogged } = real;
    const watcher = loop.embed(inner);
    await idleFor(0.002);
    watcher.stop();
    send(far, "x");
    await expectNoSpin(real, 0.02);
    expect([log, loop.stats().active]).toEqual([[], 0]);
    watcher.start();
    await untilLogged(1);
    expect(log).toEqual(["x"]);
  });

  it("serves inner timers, periodics, idle watchers and fed events", async () => {
    const { loop, log, inner, untilLogged } = setUp(mode);
    loop.embed(inner);
    const began = performance.now();
    inner.timer(0.02, 0, () => log.push(performance.now() - began >= 20));
    await untilLogged(1);
    inner.periodic(inner.now + 0.005, 0, null, () => log.push("periodic"));
    await untilLogged(2);
    inner.idle((watcher) => log.push("idle") && watcher.stop());
    await untilLogged(3);
    inner.timer(1, 0, () => log.push("fed"), { start: false }).feedEvent(EV.TIMER);
    await untilLogged(4);
    expect(log).toEqual([true, "periodic", "idle", "fed"]);
  });

  it("reports an inner bad descriptor at once", async () => {
    const { loop, log, inner, untilLogged } = setUp(mode);
    loop.embed(inner);
    inner.io(1_000_000, EV.READ, (_, revents) => log.push(revents));
    await untilLogged(1);
    expect(log).toEqual([EV.ERROR | EV.READ | EV.WRITE]);
  });

  it("is woken by a worker's send to the inner loop", async () => {
    const { loop, log, inner, untilLogged } = setUp(mode);
    loop.embed(inner);
    const handle = inner.async(() => log.push("async")).handle();
    const ended = inWorker(({ EV, handle }) => EV.sendAsync(handle), { handle });
    await untilLogged(1);
    expect([log, await ended]).toEqual([["async"], [0]]);
  });

  it("finds an inner plain file always ready", async () => {
    const real = setUp(mode);
    const { loop, log, inner, untilLogged } = real;
    const file = await open(new URL(import.meta.url));
    loop.embed(inner);
    inner.io(file, EV.READ, (watcher, revents) => log.push(revents) === 3 && watcher.stop());
    await untilLogged(3);
    await file.close();
    await expectNoSpin(real, 0.02);
    expect(log).toEqual([EV.READ, EV.READ, EV.READ]);
  });

  it("follows a loopFork() from an inner callback", async () => {
    const { loop, log, inner, untilLogged } = setUp(mode);
    loop.embed(inner);
    inner.fork(() => log.push("fork"));
    inner.timer(0.002, 0, () => inner.loopFork());
    await untilLogged(1);
    expect(log).toEqual(["fork"]);
  });

  it("nests", async () => {
    const real = setUp(mode);
    const { loop, log, inner, far, untilLogged } = real;
    const middle = epollLoop();
    loop.embed(middle);
    middle.embed(inner);
    inner.timer(3600, 0, noop);
    inner.timer(0.005, 0, () => log.push("timer") && send(far, "x"));
    await untilLogged(2);
    await expectNoSpin(real);
    expect(log).toEqual(["timer", "x"]);
  });

  it("does not spin on an inner loop that has waited by itself before", async () => {
    const real = setUp(mode);
    real.inner.timer(0.002, 0, () => real.inner.break());
    real.inner.runSync();
    real.loop.embed(real.inner);
    await expectNoSpin(real);
  });

  it("stops with ERROR when the inner loop is destroyed", async () => {
    const real = setUp(mode);
    const { loop, log, inner, untilLogged } = real;
    const watcher = loop.embed(inner, (_, revents) => log.push(revents) && watcher.sweep());
    loop.timer(0.003, 0, () => inner.destroy());
    await untilLogged(1);
    await expectNoSpin(real, 0.02);
    expect([log, loop.stats().active]).toEqual([[EV.ERROR | EV.EMBED], 0]);
  });

  it("survives an inner callback that destroys its own loop", async () => {
    const { loop, inner, until } = setUp(mode);
    const watcher = loop.embed(inner);
    inner.timer(0.002, 0, () => inner.destroy());
    await until(() => !watcher.active);
    expect(loop.stats().active).toBe(0);
  });

  it.each([
    ["outer", ["outer fork", "inner fork", "x"]],
    ["inner", ["inner fork", "x"]],
  ])("goes on after loopFork() on the %s loop", async (which, expected) => {
    const real = setUp(mode);
    const { loop, log, inner, sendSoon, untilLogged } = real;
    loop.embed(inner);
    loop.fork(() => log.push("outer fork"));
    inner.fork(() => log.push("inner fork") && sendSoon("x"));
    loop.timer(0.003, 0, () => (which === "outer" ? loop : inner).loopFork());
    await untilLogged(expected.length);
    await expectNoSpin(real, 0.02);
    expect(log).toEqual(expected);
  });
});

describe.each(NATIVE_MODES.filter(([, { way }]) => way !== "runSync"))(
  "a waiting embed under %s",
  (_name, mode) => {
    it("hears of what the runtime does to the inner loop", async () => {
      const { loop, log, inner, untilLogged } = setUp(mode);
      const stream = new PassThrough({ objectMode: true });
      const source = EV.pollable(stream);
      loop.embed(inner, (watcher, revents) =>
        revents & EV.ERROR ? log.push("gone") : watcher.sweep(),
      );
      inner.io(source, EV.READ, () => log.push(source.read()));
      const sent = inner.async(() => log.push("async"));
      const actions = [
        () => inner.timer(0.001, 0, () => log.push("timer")),
        () => stream.write("chunk"),
        () => sent.send(),
        () => inner.destroy(),
      ];
      for (const action of actions) {
        setTimeout(action, 5);
        await untilLogged(log.length + 1);
      }
      expect(log).toEqual(["timer", "chunk", "async", "gone"]);
    });

    it("shares an inner loop with another embedder, and both sleep", async () => {
      const real = setUp(mode);
      const { loop, log, inner, idleFor, untilLogged } = real;
      const innermost = epollLoop();
      innermost.timer(3600, 0, noop);
      inner.embed(innermost);
      testLoop({ autoRun: true }).loop.embed(inner, (watcher) => watcher.stop());
      await idleFor(0.002);
      loop.embed(inner);
      await expectNoSpin(real);
      setTimeout(() => inner.timer(0.001, 0, () => log.push("timer")), 5);
      await untilLogged(1);
      expect(log).toEqual(["timer"]);
    });
  },
);

describe("embed", () => {
  it("follows a virtual clock that both loops share", () => {
    const { loop, log, clock } = virtualLoop();
    const inner = testLoop({ clock }).loop;
    const watcher = loop.embed(inner);
    inner.timer(100, 100, () => log.push(inner.now) === 3 && watcher.stop());
    loop.runSync();
    expect(log).toEqual([100, 200, 300]);
  });

  it("refuses to block while the inner loop watches a pollable", () => {
    const [loop, inner] = [epollLoop(), epollLoop()];
    const reader = inner.io(EV.pollable(new PassThrough()), EV.READ, noop);
    loop.embed(inner);
    const timer = loop.timer(5, 0, () => loop.break());
    expect(() => loop.runSync()).toThrow(EV.UnsupportedError);
    reader.stop();
    timer.set(0.01, 0);
    expect(loop.runSync()).toBe(true);
  });

  it("refuses cycles, destroyed loops and what is no loop", () => {
    const [first, second, third, gone] = [0, 1, 2, 3].map(epollLoop);
    first.embed(second);
    second.embed(third);
    gone.destroy();
    expect(() => first.embed(first)).toThrow(/cannot contain itself/);
    expect(() => third.embed(first)).toThrow(/cannot contain itself/);
    expect(() => third.embed(gone)).toThrow(/destroyed/);
    expect(() => third.embed({})).toThrow(/otherLoop must be a Loop/);
    expect(() => third.embed(epollLoop(), "sweep")).toThrow(TypeError);
    expect(third.stats().active).toBe(0);
  });

  it.each([
    ["BACKEND_EPOLL", "BACKEND_POLL"],
    ["BACKEND_EPOLL", "BACKEND_HOST"],
    ["BACKEND_HOST", "BACKEND_EPOLL"],
  ])("is unsupported on %s around %s", (...names) => {
    const [outer, inner] = names.map((name) => testLoop({ backend: EV[name] }).loop);
    expect(() => outer.embed(inner)).toThrow(EV.UnsupportedError);
  });

  it("is unsupported without koffi", async () => {
    const result = await inProcess(
      async ({ EV }) => {
        try {
          EV.embed(new EV.Loop());
        } catch (error) {
          return [error instanceof EV.UnsupportedError, EV.embeddableBackends()];
        }
      },
      { prelude: WITHOUT_KOFFI },
    );
    expect(result).toEqual([true, 0]);
  });

  it("lets the process exit once it has stopped", async () => {
    const log = await inProcess(async ({ EV }) => {
      const [inner, events] = [new EV.Loop(), []];
      const watcher = new EV.Loop({ autoRun: true }).embed(inner);
      inner.timer(3600, 0, () => {});
      inner.timer(0.01, 0, () => events.push("timer") && watcher.stop());
      return events;
    });
    expect(log).toEqual(["timer"]);
  });
});
