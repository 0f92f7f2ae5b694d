import assert from "node:assert/strict";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { assertSameBytes, bytesOf, namedPipe, noise, noop } from "./harness.js";

export const READING = {
  async "names its engine and its descriptor"({ mode, socketpair, stream }) {
    const [near] = socketpair();
    const { engine, fd, active, closed, bufferedBytes } = stream(near);
    assert.deepEqual(
      [engine, fd, active, closed, bufferedBytes],
      [mode.engine, near, true, false, 0],
    );
  },

  async "reads sockets and pipes to their end"(t) {
    for (const open of [t.socketpair, t.tcpPair, t.pipe]) {
      const [near, far] = open();
      const { stream, events, text } = t.recorder(near);
      os.write(far, bytesOf("one"));
      await t.until(() => text() === "one");
      os.write(far, bytesOf("two"));
      t.close(far);
      await t.until(() => stream.ended);
      await t.settle();
      assert.deepEqual([text(), events, stream.active], ["onetwo", ["READ", "end"], false]);
    }
  },

  async "a named pipe waits for its first writer, and carries messages"(t) {
    const [readEnd, openWriteEnd] = namedPipe();
    const reader = t.recorder(readEnd);
    await t.settle();
    const writer = t.stream(openWriteEnd());
    for (const expected of ["x", "xx", "xxx"]) {
      await t.inCallback(() => writer.write(bytesOf("x")));
      await t.until(() => reader.text() === expected);
    }
    writer.end();
    await t.until(() => reader.stream.ended);
    assert.deepEqual(reader.events, ["READ", "end"]);
  },

  async "has a chunk only during its callback"({ socketpair, recorder, until }) {
    const [near, far] = socketpair();
    const { stream, text } = recorder(near, ({ chunk }) => assert.ok(chunk instanceof Uint8Array));
    assert.equal(stream.chunk.length, 0);
    os.write(far, bytesOf("one"));
    await until(() => text() === "one");
    assert.equal(stream.chunk.length, 0);
  },

  async "reads messages of every size, in any order"({ socketpair, recorder, until }) {
    const [near, far] = socketpair();
    const { bytes } = recorder(near);
    const sent = [];
    for (const size of [1, 48, 49, 4159, 4160, 1, 4161, 8192, 2, 3, 100_000, 4160, 4160, 1]) {
      sent.push(noise(size, `message ${sent.length}`));
      assert.equal(os.write(far, sent.at(-1)), size);
      await until(() => bytes().length === Buffer.concat(sent).length);
    }
    assertSameBytes(bytes(), Buffer.concat(sent));
  },

  async "stop() while a receive is in flight loses nothing"(t) {
    const [near, far] = t.socketpair();
    const { stream, events, text } = t.recorder(near);
    await t.settle();
    stream.stop();
    for (const word of ["one", "two"]) {
      os.write(far, bytesOf(word));
      await t.settle();
    }
    t.close(far);
    await t.settle();
    assert.deepEqual([events, stream.pending], [[], false]);
    stream.start();
    await t.until(() => stream.ended);
    assert.deepEqual([text(), events], ["onetwo", ["READ", "end"]]);
  },

  async "what came for a stopped stream outlasts the traffic of others"(t) {
    const [[near, far], [busyNear, busyFar]] = [t.socketpair(), t.socketpair()];
    const { stream, text } = t.recorder(near);
    await t.settle();
    stream.stop();
    os.write(far, bytesOf("kept"));
    let bounces = 0;
    const bounce = (busy) => ++bounces < 200 && busy.write(busy.chunk);
    t.stream(busyNear, bounce);
    t.stream(busyFar, bounce).write(bytesOf("noise"));
    await t.until(() => bounces === 200);
    stream.start();
    await t.until(() => text().length > 0);
    assert.equal(text(), "kept");
  },

  async "dropping its pending event loses nothing"(t) {
    const drops = [
      (stream) => stream.stop().start(),
      (stream) => assert.equal(stream.clearPending(), EV.READ),
      (stream) => Object.assign(stream, { priority: -1 }),
    ];
    for (const drop of drops) {
      const [near, far] = t.socketpair();
      const { stream, text } = t.recorder(near);
      const check = t.loop.check(() => {
        if (!stream.pending) return;
        check.stop();
        drop(stream);
        assert.equal(stream.pending, false);
      });
      os.write(far, bytesOf("kept"));
      await t.until(() => text() === "kept");
      assert.equal(check.active, false);
    }
  },

  async "reads nothing before its start"({ socketpair, recorder, settle, until }) {
    const [near, far] = socketpair();
    os.write(far, bytesOf("early"));
    const { stream, events, text } = recorder(near, noop, { start: false });
    await settle();
    assert.deepEqual(events, []);
    stream.start();
    await until(() => text() === "early");
  },

  async "a nested run leaves the outer chunk alone"(t) {
    const [[near, far], [otherNear, otherFar]] = [t.socketpair(), t.socketpair()];
    const seen = [];
    const note = (stream) => seen.push(`${Buffer.from(stream.chunk)}`);
    const runUntil = (count) => {
      while (seen.length < count) t.loop.runSync(EV.RUN_ONCE);
    };
    t.stream(otherNear, note);
    t.stream(near, (stream) => {
      if (seen.length === 0) {
        for (let count = 1; count <= 100; count++) {
          os.write(count === 1 ? otherFar : far, bytesOf("inner"));
          runUntil(count);
        }
      }
      note(stream);
    });
    os.write(far, bytesOf("outer"));
    await t.until(() => seen.length === 101);
    assert.deepEqual(seen, [...Array(100).fill("inner"), "outer"]);
  },

  async "goes on after a callback has tried to transfer its chunk"(t) {
    const [near, far] = t.socketpair();
    const { text } = t.recorder(near, ({ chunk }) => {
      try {
        structuredClone(chunk.buffer, { transfer: [chunk.buffer] });
      } catch (error) {
        assert.match(error.name, /DataCloneError|TypeError/);
      }
    });
    for (const expected of ["x", "xx", "xxx"]) {
      os.write(far, bytesOf("x"));
      await t.until(() => text() === expected);
    }
  },

  async "a flood starves neither other streams nor timers"(t) {
    const [[floodNear, floodFar], [near, far]] = [t.socketpair(), t.socketpair()];
    const flood = noise(100_000);
    const iterations = [];
    t.stream(floodNear, () => {
      iterations.push(t.loop.iteration);
      os.write(floodFar, flood);
    });
    os.write(floodFar, flood);
    const { text } = t.recorder(near, noop, { priority: EV.MINPRI });
    t.loop.timer(0.002, 0, () => os.write(far, bytesOf("heard")), { priority: EV.MINPRI });
    await t.until(() => text() === "heard" && iterations.length > 20);
    assert.equal(new Set(iterations).size, iterations.length);
  },
};
