import assert from "node:assert/strict";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { bytesOf, halfClose, noise, readAvailable } from "./harness.js";

/** A stream on a virtual clock. `timeoutsUntil(time)` runs that long, and lists its TIMER events. */
function timedStream(t, options) {
  const loop = t.newLoop({ clock: new EV.VirtualClock(0) });
  const [near, far] = t.socketpair();
  const times = [];
  const note = (_, revents) => revents === EV.TIMER && times.push(loop.now);
  const stream = t.stream(near, note, { loop, ...options });
  const at = (time, task) => loop.timer(time - loop.now, 0, task);
  async function timeoutsUntil(time) {
    at(time, () => loop.break());
    await t.finish(loop);
    return times;
  }
  return { loop, stream, far, at, timeoutsUntil };
}

export const TIMEOUTS = {
  async "TIMER comes after each silence, and the stream goes on"(t) {
    const { loop, stream, timeoutsUntil } = timedStream(t, { timeout: 10 });
    assert.deepEqual(await timeoutsUntil(35), [10, 20, 30]);
    assert.deepEqual([stream.active, stream.timeout, loop.stats().active], [true, 10, 1]);
  },

  async "reading and sending put the timeout off"(t) {
    const { stream, far, at, timeoutsUntil } = timedStream(t, { timeout: 10 });
    at(8, () => os.write(far, bytesOf("in")));
    at(16, () => stream.write(bytesOf("out")));
    assert.deepEqual(await timeoutsUntil(30), [26]);
  },

  async "bytes that arrive with the deadline win"(t) {
    const clock = new EV.VirtualClock(0);
    const loop = t.newLoop({ clock });
    const [near, far] = t.socketpair();
    const { events } = t.recorder(near, undefined, { loop, timeout: 10 });
    os.write(far, bytesOf("just in time"));
    clock.advance(10);
    loop.runSync(EV.RUN_NOWAIT);
    assert.deepEqual(events, ["READ"]);
  },

  async "bytes that an earlier timer has just written win too"(t) {
    const clock = new EV.VirtualClock(0);
    const loop = t.newLoop({ clock });
    const { stream, events } = t.recorder(t.socketpair()[0], undefined, { loop, timeout: 10 });
    loop.timer(9, 0, () => stream.write(bytesOf("just in time")));
    clock.advance(10);
    loop.runSync(EV.RUN_NOWAIT);
    assert.deepEqual(events, []);
  },

  async "the timeout can be set, changed and turned off"(t) {
    const { stream, at, timeoutsUntil } = timedStream(t);
    for (const [time, timeout] of [
      [100, 10],
      [115, 2],
      [120, 0],
    ]) {
      at(time, () => Object.assign(stream, { timeout }));
    }
    assert.deepEqual(await timeoutsUntil(200), [110, 117, 119]);
  },

  async "a stopped stream with nothing to send has no timeout"(t) {
    const { stream, at, timeoutsUntil } = timedStream(t, { timeout: 10 });
    at(5, () => stream.stop());
    at(50, () => stream.start());
    assert.deepEqual(await timeoutsUntil(65), [60]);
  },

  async "a peer that stops reading times out, however much is written to it"(t) {
    const { stream, far, at, timeoutsUntil } = timedStream(t, { timeout: 10, start: false });
    stream.write(noise(1_000_000));
    at(4, () => readAvailable(far));
    at(12, () => stream.write(bytesOf("more")));
    assert.deepEqual(await timeoutsUntil(20), [14]);
  },

  async "a half-closed connection times out, but keeps no run going"(t) {
    const { loop, far, at, timeoutsUntil } = timedStream(t, { timeout: 10 });
    at(5, () => halfClose(far));
    assert.deepEqual(await timeoutsUntil(20), [15]);
    assert.equal(await t.finish(loop), false);
  },

  async "TIMER takes its turn among timers, by priority and deadline"(t) {
    const clock = new EV.VirtualClock(0);
    const loop = t.newLoop({ clock });
    const log = [];
    const note = ({ data }) => log.push(data);
    loop.timer(3, 0, note, { data: "timer 3" });
    t.stream(t.socketpair()[0], note, { loop, timeout: 2, data: "stream 2" });
    loop.timer(1, 0, note, { data: "timer 1" });
    t.stream(t.socketpair()[0], note, { loop, timeout: 4, data: "urgent" }).priority = 1;
    clock.advance(5);
    loop.runSync(EV.RUN_NOWAIT);
    assert.deepEqual(log, ["urgent", "timer 1", "stream 2", "timer 3"]);
  },

  async "the timeout wakes a loop that waits on the real clock"(t) {
    const began = EV.time();
    const { events } = t.recorder(t.socketpair()[0], (stream) => stream.close(), { timeout: 0.01 });
    await t.until(() => events.length > 0);
    assert.deepEqual(events, ["TIMER"]);
    assert.ok(EV.time() - began >= 0.0099);
  },
};
