import { PassThrough, Readable } from "node:stream";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { noop, testLoop } from "../support/loops.js";
import { inProcess } from "../support/script.js";
import { WITHOUT_KOFFI } from "../support/without-koffi.js";

describe.each(["BACKEND_EPOLL", "BACKEND_POLL", "BACKEND_HOST"])("a pollable on %s", (name) => {
  function setUp() {
    const { loop, log } = testLoop({ backend: EV[name] });
    const watch = (source, events) => loop.io(source, events, (_, revents) => log.push(revents));
    return { loop, log, watch, source: EV.pollable(new PassThrough({ objectMode: true })) };
  }

  it("gives each watcher its own events, under RUN_NOWAIT too", () => {
    const { loop, log, watch, source } = setUp();
    for (const events of [EV.READ, EV.WRITE, EV.READ | EV.WRITE, 0]) watch(source, events);
    source.write("x");
    loop.runSync(EV.RUN_NOWAIT);
    expect(log).toEqual([EV.READ, EV.WRITE, EV.READ | EV.WRITE]);
  });

  it("makes runSync() refuse to block, until its watcher stops", () => {
    const { loop, watch, source } = setUp();
    const watcher = watch(source, EV.READ);
    loop.timer(3600, 0, noop, { keepalive: false });
    expect(() => loop.runSync()).toThrow(EV.UnsupportedError);
    expect(() => loop.runSync()).toThrow(/pollables.*use run\(\)/);
    watcher.stop();
    loop.timer(0.002, 0, noop);
    expect(loop.runSync()).toBe(false);
  });

  it("serves once(), and wakes its watchers when it is closed", async () => {
    const { loop, log, source } = setUp();
    loop.once(source, EV.READ, 0.002, (revents) => log.push(revents));
    await loop.run();
    loop.once(source, EV.READ, undefined, (revents) => log.push(revents));
    setTimeout(() => source[Symbol.dispose](), 5);
    await loop.run();
    expect([log, source.ended]).toEqual([[EV.TIMER, EV.READ], true]);
  });
});

describe("pollable()", () => {
  it("gives one pollable for one source", () => {
    const stream = new PassThrough();
    expect(EV.pollable(stream)).toBe(EV.pollable(stream));
  });

  it.each([undefined, null, 0, "text", {}, [[]], new EventTarget()])("refuses %s", (source) => {
    expect(() => EV.pollable(source)).toThrow(/pollable: source must be/);
  });

  it("refuses a locked stream, and leaves its other half unlocked", () => {
    const pair = new TransformStream();
    pair.writable.getWriter();
    expect(() => EV.pollable(pair)).toThrow(/locked/);
    expect(pair.readable.locked).toBe(false);
  });

  it("refuses writes to a source that only reads", () => {
    for (const source of [Readable.from([]), new ReadableStream()]) {
      expect(() => EV.pollable(source).write("x")).toThrow(/not writable/);
    }
  });

  it("works without koffi, and lets the process exit", async () => {
    const log = await inProcess(
      async ({ EV }) => {
        const { port1, port2 } = new MessageChannel();
        const [source, got] = [EV.pollable(port1), []];
        EV.io(source, EV.READ, (watcher) =>
          source.ended ? watcher.stop() : got.push(source.read()),
        );
        setTimeout(() => {
          port2.postMessage("hello");
          port2.close();
        }, 5);
        await EV.run();
        return got;
      },
      { prelude: WITHOUT_KOFFI },
    );
    expect(log).toEqual(["hello"]);
  });
});
