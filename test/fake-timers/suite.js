// What must hold under every tool's fake timers. It runs inside those tools, so it asserts with
// node:assert. A tool has `fake()`, `restore()` and `advance(ms)`, and all but node:test have a
// `clock()` with the further methods of their shared engine.

import assert from "node:assert/strict";

const { setTimeout: realTimeout } = globalThis;
const realPause = (ms) => new Promise((resolve) => realTimeout(resolve, ms));

const EPOCH = Date.parse("2030-01-01T00:00:00Z");

const TIMERS = {
  "a timer fires when the clock reaches it, and not a millisecond sooner"({ loop, log, tool }) {
    for (const ms of [1000, 1, 7, 100, 300, 1100, 59_999, 86_400_000]) {
      loop.timer(ms / 1000, 0, () => log.push(ms));
      tool.advance(ms - 1);
      assert.deepEqual(log, []);
      tool.advance(1);
      assert.deepEqual(log.splice(0), [ms]);
    }
  },

  async "it does not fire in real time"({ loop, log, tool }) {
    loop.timer(0.005, 0, () => log.push("fired"));
    await realPause(60);
    assert.deepEqual(log, []);
    tool.advance(5);
    assert.deepEqual(log, ["fired"]);
  },

  "repeats, periodics, pools and maps do not drift"({ loop, tool }) {
    const counts = [0, 0, 0, 0];
    loop.timer(0.1, 0.1, () => counts[0]++);
    loop.periodic(0, 0.1, null, () => counts[1]++);
    loop.timerPool(() => counts[2]++).start(5, 0.1, 0.1);
    loop.timerMap(() => counts[3]++).start("key", 0.1, 0.1);
    for (let count = 0; count < 200; count++) {
      tool.advance(99);
      assert.deepEqual(counts, Array(4).fill(count));
      tool.advance(1);
      assert.deepEqual(counts, Array(4).fill(count + 1));
    }
  },

  "thousands of timers fire at their own milliseconds"({ loop, log, tool }) {
    const pool = loop.timerPool((id) => log.push(Date.now() - EPOCH - (id % 50)));
    for (let id = 0; id < 3000; id++) pool.start(id, (1 + (id % 50)) / 1000);
    for (let ms = 0; ms < 50; ms++) tool.advance(1);
    assert.deepEqual(log, Array(3000).fill(1));
  },

  "again(), stop() and suspend() count fake time"({ loop, log, tool }) {
    const timer = loop.timer(0.3, 0.3, () => log.push(Date.now() - EPOCH));
    tool.advance(200);
    timer.again();
    tool.advance(100);
    timer.stop();
    tool.advance(1000);
    timer.start();
    loop.suspend();
    tool.advance(1000);
    loop.resume();
    tool.advance(199);
    assert.deepEqual(log, []);
    tool.advance(1);
    assert.deepEqual(log, [2500]);
  },

  "collect intervals hold nothing up"({ loop, log, tool }) {
    loop.timeoutCollectInterval = loop.ioCollectInterval = 30;
    for (const seconds of [1, 2]) loop.timer(seconds, 0, () => log.push(seconds));
    tool.advance(1000);
    tool.advance(1000);
    assert.deepEqual(log, [1, 2]);
  },

  "the wall time is the fake one"({ EV, loop, tool }) {
    tool.advance(1234);
    assert.deepEqual([loop.now, EV.time()], Array(2).fill((EPOCH + 1234) / 1000));
  },

  async "run() ends after the last timer, and delays chain"({ loop, log, tool }) {
    loop.autoRun = false;
    const chain = loop.delay(10).then(() => loop.delay(20));
    const running = loop.run();
    tool.advance(10_000);
    await realPause(0);
    tool.advance(20_000);
    await chain;
    log.push(await running);
    assert.deepEqual(log, [false]);
  },

  "a loop that nobody runs fires nothing until it is asked"({ EV, loop, log, tool }) {
    loop.autoRun = false;
    loop.timer(0.3, 0, () => log.push("fired"));
    for (let step = 0; step < 3; step++) tool.advance(100);
    assert.deepEqual(log, []);
    loop.runSync(EV.RUN_NOWAIT);
    assert.deepEqual(log, ["fired"]);
  },

  "runSync() refuses a wait that could never end"({ loop, log, tool }) {
    loop.autoRun = false;
    loop.timer(1, 0, () => log.push("fired"));
    assert.throws(() => loop.runSync(), /runSync: fake timers cannot advance while it blocks/);
    tool.advance(1000);
    assert.deepEqual([loop.runSync(), log], [false, ["fired"]]);
  },

  "sleep() takes real time, and returns"({ EV }) {
    const began = process.uptime();
    EV.sleep(0.01);
    assert.ok(process.uptime() - began >= 0.0099);
  },

  async "other events need no advance"({ loop }) {
    const revents = await new Promise((resolve) => {
      loop.async((_watcher, events) => resolve(events)).send();
    });
    assert.notEqual(revents, 0);
  },

  "a virtual clock takes no notice"({ EV, tool }) {
    const loop = new EV.Loop({ clock: new EV.VirtualClock() });
    loop.timer(5, 0, () => {});
    tool.advance(60_000);
    loop.runSync();
    assert.equal(loop.now, 5);
  },

  async "once they are restored, a timer waits out its rest in real time"({ loop, tool }) {
    const delay = loop.delay(3600.03);
    tool.advance(3_600_000);
    loop.nowUpdate();
    const began = process.uptime();
    tool.restore();
    await delay;
    assert.ok(process.uptime() - began >= 0.029);
    assert.ok(Math.abs(loop.now - Date.now() / 1000) < 60);
  },

  async "the default loop works in both times"({ EV, log, tool }) {
    EV.timer(60, 0, () => log.push("fake"));
    const running = EV.run();
    tool.advance(60_000);
    await running;
    tool.restore();
    EV.timer(0.002, 0, () => log.push("real"));
    await EV.run();
    EV.timer(0.002, 0, () => log.push("blocking"));
    EV.runSync();
    assert.deepEqual(log, ["fake", "real", "blocking"]);
  },

  async "a timer keeps its remaining time from one clock to the next"({ loop, log, tool }) {
    tool.restore();
    const timer = loop.timer(1000, 0, () => log.push("fired"));
    await realPause(5);
    tool.fake(EPOCH);
    const remaining = Math.floor(timer.remaining);
    assert.ok(remaining > 800 && remaining < 1000);
    tool.advance(remaining * 1000 - 1);
    assert.deepEqual(log, []);
    tool.advance(1001);
    assert.deepEqual(log, ["fired"]);
  },

  async "evwasm/timers hands over, and takes over again"({ timers, log, tool }) {
    timers.setTimeout((word) => log.push(word), 1000, "timeout");
    timers.clearTimeout(timers.setTimeout(() => log.push("cleared"), 500));
    const interval = timers.setInterval(() => log.push("interval"), 400);
    tool.advance(999);
    timers.clearInterval(interval);
    tool.advance(1000);
    assert.deepEqual(log, ["interval", "interval", "timeout"]);
    tool.restore();
    assert.equal(await new Promise((resolve) => timers.setTimeout(resolve, 2, "real")), "real");
  },

  async "one of its timeouts from before stays in real time"({ timers, tool }) {
    tool.restore();
    const early = new Promise((resolve) => timers.setTimeout(resolve, 5, "real"));
    tool.fake(EPOCH);
    tool.advance(86_400_000);
    assert.equal(await early, "real");
    tool.restore();
    const began = process.uptime();
    await new Promise((resolve) => timers.setTimeout(resolve, 20));
    assert.ok(process.uptime() - began >= 0.018);
  },

  "createTimers() follows its loop"({ timers, loop, log, tool }) {
    timers.createTimers(loop).setTimeout(() => log.push("fired"), 1000);
    tool.advance(999);
    assert.deepEqual(log, []);
    tool.advance(1);
    assert.deepEqual(log, ["fired"]);
  },
};

/** node:test moves its clock to the end of a tick before it fires anything, and has only ticks. */
const OF_THE_ENGINE = {
  "one advance passes through each deadline, among the test's own timeouts"({ loop, log, tool }) {
    const note = (name) => log.push(`${name} ${Date.now() - EPOCH}`);
    loop.timer(0.4, 0.4, () => note("repeat"));
    loop.timer(0.1, 0, () => loop.timer(0.2, 0, () => note("nested")));
    setTimeout(() => note("timeout"), 500);
    tool.advance(1000);
    assert.deepEqual(log, ["nested 300", "repeat 400", "timeout 500", "repeat 800"]);
  },

  async "promises run between deadlines of an async advance"({ loop, log, tool }) {
    (async () => {
      for (const seconds of [1, 2, 3]) log.push(await loop.delay(seconds).then(() => Date.now()));
    })();
    await tool.clock().tickAsync(6000);
    assert.deepEqual(log, [EPOCH + 1000, EPOCH + 3000, EPOCH + 6000]);
  },

  "the tool sees one timeout, at the next deadline"({ loop, log, tool }) {
    const clock = tool.clock();
    const timers = [1, 2, 3, 4, 5].map((seconds) =>
      loop.timer(seconds, 0, () => log.push(seconds)),
    );
    timers[0].stop();
    assert.equal(clock.countTimers(), 1);
    clock.next();
    assert.deepEqual(log, [2]);
    clock.runToLast();
    assert.deepEqual(log, [2, 3]);
    clock.runAll();
    assert.deepEqual([log, Date.now() - EPOCH, clock.countTimers()], [[2, 3, 4, 5], 5000, 0]);
  },

  "a destroyed loop leaves no timeout behind"({ loop, tool }) {
    loop.timerPool(() => {}).start(0, 1);
    loop.destroy();
    assert.equal(tool.clock().countTimers(), 0);
  },

  "setting the system time moves periodics, and not timers"({ loop, log, tool }) {
    loop.timer(100, 0, () => log.push("timer"));
    loop.periodic(0, 3600, null, () => log.push("hourly"));
    tool.clock().setSystemTime(EPOCH + 7_199_000);
    loop.nowUpdate();
    tool.advance(1000);
    assert.deepEqual(log, ["hourly"]);
    tool.advance(99_000);
    assert.deepEqual(log, ["hourly", "timer"]);
  },

  "a reset of the clock does not turn time back"({ loop, log, tool }) {
    loop.timer(10, 0, () => log.push("old"));
    tool.advance(9000);
    loop.nowUpdate();
    tool.clock().reset();
    loop.timer(2, 0, () => log.push("new"));
    tool.advance(2000);
    assert.deepEqual(log, ["old", "new"]);
  },

  "a spy on the fake setTimeout changes nothing"({ loop, timers, log, tool }) {
    const fake = setTimeout;
    globalThis.setTimeout = (...args) => fake(...args);
    loop.timer(1, 0, () => log.push("loop"));
    timers.setTimeout(() => log.push("timers"), 2000);
    tool.advance(2000);
    globalThis.setTimeout = fake;
    assert.deepEqual(log, ["loop", "timers"]);
  },

  "a callback may advance the clock"({ loop, log, tool }) {
    loop.timer(1, 0, () => tool.advance(1000));
    loop.timer(2, 0, () => log.push("second"));
    tool.advance(1000);
    tool.advance(1);
    assert.deepEqual(log, ["second"]);
  },
};

const OF_NODE = {
  async "descriptors work, beside a fake timeout"({ EV, load, loop, log, tool }) {
    const os = await load("evwasm/os");
    const [readable, writable] = os.pipe();
    const next = () => new Promise((resolve) => loop.once(readable, EV.READ, 30, resolve));
    const timedOut = next();
    await realPause(5);
    tool.advance(30_000);
    log.push(await timedOut);
    const read = next();
    await realPause(5);
    os.write(writable, Uint8Array.of(1));
    log.push(await read);
    const later = loop.delay(0.005);
    tool.restore();
    await later;
    for (const fd of [readable, writable]) os.close(fd);
    assert.deepEqual(log, [EV.TIMER, EV.READ]);
  },

  async "evwasm/rpc answers in real time, and times out in fake time"({ load, tool }) {
    const { connect, serve } = await load("evwasm/rpc");
    const { arrived, hang } = hanging();
    const server = await serve("tcp://127.0.0.1:0", { hang, echo: (text) => text });
    const client = await connect(server.url, { timeout: 30 });
    const long = "x".repeat(3_000_000);
    const echoes = await Promise.all([long, "a", "b"].map((text) => client.call("echo", text)));
    assert.ok(echoes.join("") === `${long}ab`);
    await timesOut(client.call("hang"), arrived, tool);
    await client.disconnect();
    await server.close({ timeout: 0 });
  },

  async "so does the cluster"({ load, tool }) {
    const { createClient, createHost, memoryBus } = await load("evwasm/cluster");
    const { arrived, hang } = hanging();
    const bus = memoryBus();
    await createHost(bus, { id: 1, protocol: "test", methods: { hang } });
    const client = await createClient(bus, { hostTimeout: 600 });
    await timesOut(client.remoteCall("test", 1, "hang", null, 30), arrived, tool);
    await bus.close();
  },

  async "so does Event::RPC"({ load, tool }) {
    const { EventRpcClient, EventRpcServer } = await load("evwasm/event-rpc");
    const { arrived, hang, release } = hanging();
    class Slow {
      hang() {
        return hang();
      }
    }
    const methods = { new: "_constructor", hang: 1 };
    const server = new EventRpcServer({ classes: { Slow: { class: Slow, methods } } });
    await server.start();
    const client = new EventRpcClient({ host: "127.0.0.1", port: server.port, callTimeout: 30 });
    await client.connect();
    await timesOut((await client.classes.Slow.new()).hang(), arrived, tool);
    release();
    await server.stop();
  },

  async "so does Ext.Direct"({ load, tool }) {
    const { Api, ExtDirectClient } = await load("evwasm/ext-direct");
    const { arrived, hang } = hanging();
    const api = new Api({ actions: { Slow: { methods: { hang: { len: 0, handler: hang } } } } });
    const client = await ExtDirectClient.connect({ api, timeout: 30 });
    await timesOut(client.call({ action: "Slow", method: "hang", arg: [] }), arrived, tool);
    client.close();
  },
};

/** A procedure that answers only once it is released. */
function hanging() {
  const parts = {};
  const released = new Promise((resolve) => Object.assign(parts, { release: resolve }));
  parts.arrived = new Promise((resolve) => {
    parts.hang = () => resolve() ?? released;
  });
  return parts;
}

/** Asserts that a call gives up after exactly 30 fake seconds. */
async function timesOut(call, arrived, tool) {
  let outcome = "waiting";
  const settled = call.catch((error) => {
    outcome = error.name;
  });
  await arrived;
  tool.advance(29_999);
  await realPause(5);
  assert.equal(outcome, "waiting");
  tool.advance(1);
  await settled;
  assert.equal(outcome, "TimeoutError");
}

/**
 * Returns `[name, test]` pairs. `load` imports an entry point. With `importsUnderFakes`, the fakes
 * are on while evwasm loads and makes its default loop. `portable` leaves out what needs Node.
 */
export async function fakeTimerTests(tool, { load, importsUnderFakes, portable }) {
  if (importsUnderFakes) tool.fake(0);
  const EV = await load("evwasm");
  const timers = await load("evwasm/timers");
  const others = portable ? [] : ["os", "rpc", "cluster", "event-rpc", "ext-direct"];
  for (const name of others) await load(`evwasm/${name}`);
  EV.now();
  if (importsUnderFakes) tool.restore();

  const tests = { ...TIMERS, ...(tool.clock && OF_THE_ENGINE), ...(!portable && OF_NODE) };
  return Object.entries(tests).map(([name, test]) => [
    name,
    async () => {
      tool.fake(EPOCH);
      const errors = [];
      const loop = new EV.Loop({ autoRun: true, onError: (error) => errors.push(error) });
      try {
        await test({ EV, timers, load, loop, tool, log: [] });
        assert.deepEqual(errors, []);
      } finally {
        loop.destroy();
        tool.restore();
      }
    },
  ]);
}

/** One test that a tool must report as failed, for an assertion in a callback. */
export async function failingTests(tool, load) {
  const EV = await load("evwasm");
  async function test() {
    tool.fake(EPOCH);
    const loop = new EV.Loop({ autoRun: true, onError: EV.throwUncaught });
    loop.timer(1, 0, () => assert.fail("the callback's assertion"));
    tool.advance(1000);
    tool.restore();
    await realPause(0);
  }
  return [["fails", test]];
}
