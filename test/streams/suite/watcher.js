import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { bytesOf, isOpen, noop, readAvailable } from "./harness.js";

export const WATCHER = {
  async "runs by priority, and after checks and timers, beside io watchers"(t) {
    const loop = t.newLoop();
    const log = [];
    const note = (watcher) => log.push(watcher.stop().data);
    function readable() {
      const [near, far] = t.socketpair();
      os.write(far, bytesOf("x"));
      return near;
    }
    t.stream(readable(), note, { loop, data: "low stream", priority: -2 });
    loop.io(readable(), EV.READ, note, { data: "io", priority: -1 });
    t.stream(readable(), note, { loop, data: "stream" });
    loop.timer(0, 0, note, { data: "timer" });
    loop.check(note, { data: "check" });
    t.stream(readable(), note, { loop, data: "high stream", priority: 2 });
    await t.finish(loop);
    assert.deepEqual(log, ["high stream", "check", "timer", "stream", "io", "low stream"]);
    assert.equal(loop.iteration, 1);
  },

  async "priorities hold among hundreds of streams that are ready at once"(t) {
    const loop = t.newLoop();
    const priorities = [];
    const pairs = Array.from({ length: 200 }, t.socketpair);
    pairs.forEach(([near], index) => {
      const note = (stream) => priorities.push(stream.stop().priority);
      t.stream(near, note, { loop, priority: (index % 5) - 2 });
    });
    for (const [, far] of pairs) os.write(far, bytesOf("x"));
    await t.finish(loop);
    assert.deepEqual([priorities.length, loop.iteration], [200, 1]);
    assert.deepEqual(
      priorities,
      priorities.toSorted((a, b) => b - a),
    );
  },

  async "what a callback sends is read in the next iteration"(t) {
    const [near, far] = t.socketpair();
    const log = [];
    const bounce = (stream) => log.push("read") < 9 && stream.write(stream.chunk);
    t.stream(near, bounce);
    t.stream(far, bounce).write(bytesOf("x"));
    t.loop.prepare(() => log.push("prepare"));
    await t.until(() => log.length > 9);
    assert.deepEqual(log.slice(0, 8), Array(4).fill(["prepare", "read"]).flat());
  },

  async "an idle stream lets the loop sleep"(t) {
    const [near, far] = t.socketpair();
    const { text } = t.recorder(near, (stream) => stream.write(stream.chunk));
    os.write(far, bytesOf("x"));
    await t.until(() => text() === "x");
    // A loop reads the clock whenever it wakes, so a spin shows as thousands of readings.
    const { now } = performance;
    let readings = 0;
    performance.now = () => ++readings && now.call(performance);
    try {
      const timer = t.loop.timer(0.02, 0, noop);
      await t.until(() => !timer.active);
    } finally {
      performance.now = now;
    }
    assert.ok(readings > 0 && readings < 150, `${readings} readings`);
  },

  async "fed and invoked events reach the callback, and take no bytes"(t) {
    const [near, far] = t.socketpair();
    const calls = [];
    const note = (self, revents) => calls.push([revents, self.chunk.length, self.ended]);
    const stream = t.stream(near, note, { start: false });
    os.write(far, bytesOf("abc"));
    stream.invoke(EV.WRITE);
    stream.feedEvent(EV.READ);
    assert.equal(stream.pending, true);
    await t.until(() => calls.length === 2);
    const check = t.loop.check(() => stream.pending && check.stop() && stream.feedEvent(EV.CUSTOM));
    stream.start();
    await t.until(() => calls.length === 4);
    assert.deepEqual(calls, [
      [EV.WRITE, 0, false],
      [EV.READ, 0, false],
      [EV.CUSTOM, 0, false],
      [EV.READ, 3, false],
    ]);
  },

  async "an error in its callback goes to onError, and it goes on"(t) {
    const reports = [];
    const loop = t.newLoop({ onError: (error, watcher) => reports.push([error.message, watcher]) });
    const [near, far] = t.socketpair();
    const stream = t.stream(near, ({ chunk }) => assert.fail(`${chunk.length} bytes`), { loop });
    os.write(far, bytesOf("abc"));
    t.close(far);
    await t.finish(loop);
    assert.deepEqual(reports, [
      ["3 bytes", stream],
      ["0 bytes", stream],
    ]);
  },

  async "an abort stops it for good, and disposal closes it"(t) {
    const [near, far] = t.socketpair();
    const controller = new AbortController();
    const { stream, events } = t.recorder(near, noop, { signal: controller.signal });
    controller.abort();
    os.write(far, bytesOf("unheard"));
    assert.equal(stream.start().active, false);
    await t.settle();
    assert.deepEqual([events, isOpen(near)], [[], true]);
    stream[Symbol.dispose]();
    assert.equal(isOpen(near), false);
  },

  async "iterating yields its events, up to the end"(t) {
    const loop = t.newLoop();
    const [near, far] = t.socketpair();
    const iterator = t.stream(near, noop, { loop })[Symbol.asyncIterator]();
    os.write(far, bytesOf("abc"));
    t.close(far);
    await t.finish(loop);
    const events = [];
    for await (const revents of iterator) events.push(revents);
    assert.deepEqual(events, [EV.READ, EV.READ]);
  },

  async "works in an embedded loop"(t) {
    const inner = t.newLoop({ backend: EV.BACKEND_EPOLL });
    const [near, far] = t.socketpair();
    t.stream(near, (stream) => stream.write(stream.chunk), { loop: inner });
    t.loop.embed(inner);
    const { stream, text } = t.recorder(far);
    for (const expected of ["x", "xx", "xxx"]) {
      stream.write(bytesOf("x"));
      await t.until(() => text() === expected);
    }
  },

  async "closing one stream from outside does not hide what has come for another"(t) {
    const [[near, far], [otherNear]] = [t.socketpair(), t.socketpair()];
    const loop = t.newLoop();
    const { text } = t.recorder(near, (stream) => stream.close(), { loop });
    const other = t.stream(otherNear, noop, { loop });
    const running = loop.run();
    await delay(5);
    os.write(far, bytesOf("heard"));
    other.close();
    await running;
    assert.equal(text(), "heard");
  },

  async "leaves the loop's backend as it is"(t) {
    const [near, far] = t.socketpair();
    t.stream(near).write(bytesOf("x"));
    assert.deepEqual([t.loop.backend, `${readAvailable(far).bytes}`], [EV[t.mode.backend], "x"]);
  },
};
