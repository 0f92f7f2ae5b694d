import assert from "node:assert/strict";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import {
  assertSameBytes,
  bytesOf,
  limitSendBuffer,
  noise,
  noop,
  readAvailable,
} from "./harness.js";

const MIB = 2 ** 20;
const LARGE = noise(MIB / 2);

export const WRITING = {
  async "copies what it is given, from any kind of view"(t) {
    const [near, far] = t.socketpair();
    const stream = t.stream(near);
    function writeAll() {
      const bytes = Uint8Array.from(bytesOf("abcdef"));
      assert.equal(stream.write(bytes.subarray(0, 2)), true);
      assert.equal(stream.write(new Uint8Array(0)), true);
      stream.write(new DataView(bytes.buffer, 2, 2));
      stream.write(new Uint16Array(bytes.buffer, 4, 1));
      bytes.fill(0);
    }
    writeAll();
    await t.inCallback(writeAll);
    assert.equal(`${readAvailable(far).bytes}`, "abcdefabcdef");
    assert.equal(stream.bufferedBytes, 0);
  },

  async "a callback's writes have gone out when the run returns"(t) {
    const loop = t.newLoop();
    const [near, far] = t.socketpair();
    const stream = t.stream(near, noop, { loop });
    loop.timer(0, 0, () => {
      stream.write(bytesOf("last words"));
      loop.break();
    });
    await t.finish(loop);
    assert.equal(`${readAvailable(far).bytes}`, "last words");
  },

  async "a callback's writes go out before its nested run waits"(t) {
    const [near, far] = t.socketpair();
    const [writer, { text }] = [t.stream(near), t.recorder(far)];
    await t.inCallback(() => {
      writer.write(bytesOf("nested"));
      while (text() !== "nested") t.loop.runSync(EV.RUN_ONCE);
    });
  },

  async "echoes its own chunk, with back-pressure"(t) {
    const [near, far] = t.socketpair();
    limitSendBuffer(near, 8192);
    let [pauses, mostBuffered] = [0, 0];
    t.stream(near, (stream, revents) => {
      if (revents === EV.WRITE) stream.start();
      else if (stream.ended) stream.end();
      else if (!stream.write(stream.chunk)) pauses += Number(!stream.stop().active);
      mostBuffered = Math.max(mostBuffered, stream.bufferedBytes);
    });
    const client = t.recorder(far);
    const sent = noise(2 * MIB);
    client.stream.write(sent);
    client.stream.end();
    await t.until(() => client.stream.closed);
    assertSameBytes(client.bytes(), sent);
    assert.ok(pauses > 0 && mostBuffered <= 320 * 1024, `${pauses} pauses, ${mostBuffered} bytes`);
  },

  async "tells of a peer that stops reading, and gives one WRITE once all is out"(t) {
    for (const open of [t.socketpair, t.pipe]) {
      const [far, near] = open();
      const { stream, events } = t.recorder(near);
      assert.equal(stream.write(LARGE), false);
      assert.equal(stream.write(bytesOf("tail")), false);
      await t.settle();
      const first = readAvailable(far).bytes;
      assert.deepEqual([events, stream.bufferedBytes], [[], LARGE.length + 4 - first.length]);

      const reader = t.recorder(far);
      await t.until(() => events.length > 0);
      assert.equal(stream.bufferedBytes, 0);
      await t.until(() => first.length + reader.bytes().length === LARGE.length + 4);
      await t.settle();
      assertSameBytes(
        Buffer.concat([first, reader.bytes()]),
        Buffer.concat([LARGE, bytesOf("tail")]),
      );
      assert.deepEqual(events, ["WRITE"]);
    }
  },

  async "gives no WRITE unless write() has returned false"(t) {
    const [near, far] = t.socketpair();
    limitSendBuffer(near, 4096);
    const { stream, events } = t.recorder(near);
    assert.equal(stream.write(noise(40_000)), true);
    assert.ok(stream.bufferedBytes > 0);
    const reader = t.recorder(far);
    await t.until(() => reader.bytes().length === 40_000);
    assert.deepEqual(events, []);
  },

  async "keeps the order of interleaved writes, through partial sends"(t) {
    const links = Array.from({ length: 4 }, (_, index) => {
      const [near, far] = t.socketpair();
      if (index % 2) limitSendBuffer(near, 4096);
      return { writer: t.stream(near), reader: t.recorder(far), sent: [] };
    });
    const isThrough = ({ reader, sent }) => reader.bytes().length === Buffer.concat(sent).length;
    for (const sizes of [[12_000], [1, 2, 3], [5000, 7000, 30_000, 1], Array(300).fill(97)]) {
      await t.inCallback(() => {
        for (const size of sizes) {
          for (const [index, { writer, sent }] of links.entries()) {
            sent.push(noise(size, `${index} ${sent.length}`));
            writer.write(sent.at(-1));
          }
        }
      });
      await t.until(() => links.every(isThrough));
    }
    for (const { reader, sent } of links) assertSameBytes(reader.bytes(), Buffer.concat(sent));
  },

  async "writes while stopped, and keeps a run going until that is out"(t) {
    const loop = t.newLoop();
    const [near, far] = t.socketpair();
    const writer = t.recorder(near, noop, { loop, start: false });
    const reader = t.recorder(far, noop, { loop, keepalive: false });
    writer.stream.write(LARGE);
    assert.equal(loop.stats().active, 1);
    assert.equal(await t.finish(loop), false);
    assert.deepEqual([writer.events, writer.stream.bufferedBytes], [["WRITE"], 0]);
    reader.stream.keepalive = true;
    writer.stream.close();
    await t.finish(loop);
    assertSameBytes(reader.bytes(), LARGE);
  },

  async "output keeps no run going without keepalive"(t) {
    const loop = t.newLoop();
    const stream = t.stream(t.socketpair()[0], noop, { loop, start: false });
    stream.write(LARGE);
    assert.equal(loop.runSync(EV.RUN_NOWAIT), true);
    stream.keepalive = false;
    assert.equal(await t.finish(loop), false);
  },

  async "stop() does not lose a pending WRITE"(t) {
    const [near, far] = t.socketpair();
    const { stream, events } = t.recorder(near);
    stream.write(LARGE);
    t.stream(far);
    const check = t.loop.check(() => stream.pending && check.stop() && stream.stop());
    await t.until(() => events.length > 0);
    assert.deepEqual([events, check.active], [["WRITE"], false]);
  },

  async "past its limit it throws, and queues nothing"(t) {
    const [near, far] = t.socketpair();
    const stream = t.stream(near, noop, { maxBufferedBytes: MIB / 2 });
    const tooMuch = { code: "ENOBUFS", syscall: "write", message: /maxBufferedBytes/ };
    assert.throws(() => stream.write(new Uint8Array(MIB / 2 + 1)), tooMuch);
    stream.write(LARGE);
    const filler = noise(MIB / 2 - stream.bufferedBytes, "filler");
    stream.write(filler);
    assert.throws(() => stream.write(bytesOf("x")), tooMuch);
    assert.equal(stream.bufferedBytes, MIB / 2);
    stream.maxBufferedBytes = Infinity;
    stream.write(bytesOf("y"));
    stream.end();
    const reader = t.recorder(far);
    await t.until(() => reader.stream.ended);
    assertSameBytes(reader.bytes(), Buffer.concat([LARGE, filler, bytesOf("y")]));
  },

  async "has a limit of 32 MiB by default"({ socketpair, stream }) {
    const writer = stream(socketpair()[0]);
    assert.equal(writer.maxBufferedBytes, 32 * MIB);
    assert.throws(() => writer.write(new Uint8Array(32 * MIB + 1)), { code: "ENOBUFS" });
  },

  async "a writer that heeds false never meets a small limit"(t) {
    const [near] = t.socketpair();
    const stream = t.stream(near, noop, { maxBufferedBytes: 1000 });
    await t.inCallback(() => {
      while (stream.write(new Uint8Array(400)));
    });
    assert.ok(stream.bufferedBytes >= 500 && stream.bufferedBytes <= 1000);
  },

  async "a writer with a quick peer has to let timers run"(t) {
    const [near, far] = t.socketpair();
    const [piece, sink] = [new Uint8Array(50_000), new Uint8Array(50_000)];
    const iterations = [];
    function pump(stream) {
      iterations.push(t.loop.iteration);
      for (let goesOn = true; goesOn; os.read(far, sink)) goesOn = stream.write(piece);
    }
    pump(t.stream(near, pump, { start: false, priority: EV.MAXPRI }));
    const timer = t.loop.timer(0.001, 0, noop);
    await t.until(() => !timer.active && iterations.length > 3);
    assert.equal(new Set(iterations).size, iterations.length);
  },
};
