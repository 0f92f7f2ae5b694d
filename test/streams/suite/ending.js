import assert from "node:assert/strict";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import {
  assertSameBytes,
  bytesOf,
  halfClose,
  isOpen,
  noise,
  noop,
  readAvailable,
} from "./harness.js";

const LARGE = noise(500_000);

/** Does `task` once from a callback and once from outside, which engines may treat differently. */
async function insideAndOutside(t, task) {
  for (const call of [t.inCallback, (action) => action()]) await task(call);
}

export const ENDING = {
  async "end() sends what is queued, then the end, and goes on reading"(t) {
    for (const [open, sent] of [
      [t.socketpair, LARGE],
      [t.tcpPair, bytesOf("short")],
    ]) {
      await insideAndOutside(t, async (call) => {
        const [near, far] = open();
        const [ours, theirs] = [t.recorder(near), t.recorder(far)];
        await call(() => {
          ours.stream.write(sent);
          ours.stream.end();
          ours.stream.end();
        });
        await t.until(() => theirs.stream.ended);
        assertSameBytes(theirs.bytes(), sent);
        assert.deepEqual([isOpen(near), isOpen(far)], [true, true]);

        theirs.stream.write(bytesOf("reply"));
        theirs.stream.end();
        assert.deepEqual([theirs.stream.closed, isOpen(far)], [true, false]);
        await t.until(() => ours.stream.ended);
        assert.deepEqual([ours.text(), ours.stream.closed], ["reply", true]);
      });
    }
  },

  async "after a half-close it sends a long answer, closes, and lets the run end"(t) {
    const loop = t.newLoop();
    const [near, far] = t.socketpair();
    function answer(stream, revents) {
      if (revents !== EV.READ) return;
      stream.write(LARGE);
      stream.end();
    }
    const server = t.recorder(near, answer, { loop });
    halfClose(far);
    const client = t.recorder(far, noop, { loop });
    await t.finish(loop);
    assertSameBytes(client.bytes(), LARGE);
    assert.deepEqual([server.events, server.stream.closed], [["end", "WRITE"], true]);
  },

  async "a pipe closes with its one direction"(t) {
    const loop = t.newLoop();
    const [readEnd, writeEnd] = t.pipe();
    const [reader, writer] = [readEnd, writeEnd].map((fd) => t.recorder(fd, noop, { loop }));
    assert.throws(() => reader.stream.write(bytesOf("x")), { code: "EPIPE" });
    writer.stream.write(LARGE);
    writer.stream.end();
    await t.finish(loop);
    assertSameBytes(reader.bytes(), LARGE);
    assert.deepEqual([reader.stream.closed, writer.stream.closed], [true, true]);
    assert.deepEqual([reader.events, writer.events], [["READ", "end"], ["WRITE"]]);
  },

  async "close() sends what fits, and the peer sees the end at once"(t) {
    await insideAndOutside(t, async (call) => {
      const [near, far] = t.socketpair();
      const { stream, events } = t.recorder(near);
      await t.settle();
      await call(() => {
        stream.write(bytesOf("bye"));
        stream.close();
        assert.deepEqual(readAvailable(far), { bytes: bytesOf("bye"), ended: true });
        assert.deepEqual([isOpen(near), stream.closed, stream.active], [false, true, false]);
      });
      assert.equal(stream.start().active, false);
      await t.settle();
      assert.deepEqual(events, []);
    });
  },

  async "close() drops queued output and pending events, and keeps the chunk"(t) {
    const loop = t.newLoop();
    const pairs = [t.socketpair(), t.socketpair()];
    const seen = [];
    function closeAll(stream) {
      for (const each of streams) each.close();
      seen.push(`${Buffer.from(stream.chunk)}`);
    }
    const streams = pairs.map(([near]) => t.stream(near, closeAll, { loop, timeout: 100 }));
    for (const stream of streams) stream.write(LARGE);
    for (const [, far] of pairs) os.write(far, bytesOf("last"));
    await t.finish(loop);
    assert.deepEqual([seen, ...streams.map((stream) => stream.bufferedBytes)], [["last"], 0, 0]);
  },

  async "a number that is reused at once gets none of the old file's bytes"(t) {
    await insideAndOutside(t, async (call) => {
      const [near, far] = t.socketpair();
      const old = t.recorder(near);
      old.stream.write(LARGE);
      await t.settle();
      let fresh;
      let freshFar;
      await call(() => {
        os.write(far, bytesOf("stale"));
        old.stream.close();
        // Any lower numbers that are free come first.
        let pair = t.socketpair();
        while (!pair.includes(near)) pair = t.socketpair();
        freshFar = pair.find((fd) => fd !== near);
        fresh = t.recorder(near);
        fresh.stream.write(bytesOf("new"));
        old.stream.close();
        old.stream.end();
      });
      os.write(freshFar, bytesOf("fresh"));
      await t.until(() => fresh.text().length > 0);
      await t.settle();
      assert.deepEqual([old.events, fresh.text()], [[], "fresh"]);
      assert.deepEqual(readAvailable(freshFar), { bytes: bytesOf("new"), ended: false });
    });
  },

  async "a reset comes as ERROR after the last bytes, and others go on"(t) {
    const [[near, far], [otherNear, otherFar]] = [t.tcpPair(), t.socketpair()];
    const [{ stream, events, text }, other] = [t.recorder(near), t.recorder(otherNear)];
    os.write(far, bytesOf("last"));
    t.reset(far);
    await t.until(() => stream.error);
    assert.deepEqual([text(), events], ["last", ["READ", "ECONNRESET"]]);
    assert.deepEqual([stream.error.errno, stream.error.syscall], [-104, "read"]);
    assert.deepEqual([stream.active, stream.ended, stream.closed], [false, false, true]);
    os.write(otherFar, bytesOf("fine"));
    await t.until(() => other.text() === "fine");
  },

  async "a stopped stream hears of a reset when it starts again"(t) {
    const [near, far] = t.tcpPair();
    const { stream, events } = t.recorder(near);
    await t.settle();
    stream.stop();
    t.reset(far);
    await t.settle();
    assert.deepEqual([events, stream.error], [[], undefined]);
    stream.start();
    await t.until(() => events.length > 0);
    assert.deepEqual(events, ["ECONNRESET"]);
  },

  async "a failed write loses no input that had arrived"(t) {
    await insideAndOutside(t, async (call) => {
      const [near, far] = t.socketpair();
      const { stream, events, bytes } = t.recorder(near, (self, revents) => {
        if (revents === EV.READ) self.write(bytesOf("unheard"));
      });
      await call(() => {
        os.write(far, noise(20_000));
        t.close(far);
        stream.write(bytesOf("unheard"));
      });
      await t.until(() => stream.closed);
      assertSameBytes(bytes(), noise(20_000));
      assert.deepEqual([events, stream.error.syscall], [["READ", "EPIPE"], "write"]);
    });
  },

  async "a stream that waits for WRITE gets ERROR if its peer goes"(t) {
    for (const open of [t.socketpair, t.pipe]) {
      const loop = t.newLoop();
      const [far, near] = open();
      const { stream, events } = t.recorder(near, noop, { loop });
      assert.equal(stream.write(LARGE), false);
      stream.stop();
      loop.timer(0, 0, () => t.close(far));
      await t.finish(loop);
      assert.match(events.join(), /^(EPIPE|ECONNRESET)$/);
      assert.deepEqual([stream.bufferedBytes, stream.closed], [0, true]);
    }
  },

  async "a stream that stops after a failed write still gets ERROR"(t) {
    const loop = t.newLoop();
    const [near, far] = t.socketpair();
    const { stream, events } = t.recorder(near, noop, { loop });
    t.close(far);
    assert.equal(stream.write(bytesOf("unheard")), false);
    stream.stop();
    await t.finish(loop);
    assert.deepEqual(events, ["EPIPE"]);
  },

  async "a refused connection comes as ERROR"(t) {
    // A connected socket holds its port, so that nobody can be listening there.
    const [taken] = t.tcpPair();
    for (const writes of [false, true]) {
      const { stream, events } = t.recorder(os.connect(os.localAddress(taken)));
      if (writes) stream.write(bytesOf("hello"));
      await t.until(() => stream.closed);
      assert.deepEqual(events, ["ECONNREFUSED"]);
    }
  },

  async "loopFork() loses nothing"(t) {
    const [near, far] = t.socketpair();
    const writer = t.stream(near);
    const reader = t.recorder(far, () => t.loop.loopFork());
    writer.write(LARGE);
    writer.end();
    t.loop.loopFork();
    await t.until(() => reader.stream.ended);
    assertSameBytes(reader.bytes(), LARGE);
  },

  async "destroy() in a callback sends what fits, closes all, and keeps the chunk"(t) {
    const loop = t.newLoop();
    const [[near, far], [stoppedNear, stoppedFar]] = [t.socketpair(), t.socketpair()];
    const stopped = t.stream(stoppedNear, noop, { loop }).stop();
    stopped.write(LARGE);
    let seen;
    function lastCall(self) {
      self.write(bytesOf("bye"));
      loop.destroy();
      seen = `${Buffer.from(self.chunk)}`;
      assert.deepEqual([isOpen(near), isOpen(stoppedNear)], [false, false]);
    }
    const stream = t.stream(near, lastCall, { loop, timeout: 100 });
    os.write(far, bytesOf("last"));
    await t.finish(loop);
    assert.equal(seen, "last");
    assert.deepEqual(readAvailable(far), { bytes: bytesOf("bye"), ended: true });
    assert.equal(readAvailable(stoppedFar).ended, true);

    const successors = t.socketpair();
    for (const each of [stream, stopped]) {
      assert.deepEqual([each.closed, each.bufferedBytes], [true, 0]);
      assert.throws(() => each.write(bytesOf("x")), /destroyed/);
      assert.throws(() => each.start(), /destroyed/);
      each.end();
      each.close();
    }
    assert.ok(successors.every(isOpen));
  },
};

export const CONNECTING = {
  async "writes and ends on a socket that is still connecting"(t) {
    // With its backlog full, the listener ignores a connection until the client tries again.
    const [listener] = t.own(os.listen({ port: 0 }, 0));
    t.own(os.connect(os.localAddress(listener)));
    const [late] = t.own(os.connect(os.localAddress(listener)));
    assert.throws(() => os.peerAddress(late), { code: "ENOTCONN" });
    const stream = t.stream(late);
    stream.write(bytesOf("early"));
    stream.end();
    const accepted = [];
    t.loop.io(listener, EV.READ, () => accepted.push(t.recorder(os.accept(listener))));
    await t.until(() => accepted[1]?.stream.ended);
    assert.equal(accepted[1].text(), "early");
  },
};
