import { open } from "node:fs/promises";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { describe, expect, it, onTestFinished } from "vitest";
import { nextTurn, noop, RUNNERS, testLoop, virtualLoop } from "../support/loops.js";
import { expectNoLeaks } from "../support/real-loops.js";
import { closeAfterTest, fill, receive, send, testSocketpair } from "../support/sockets.js";

const BOTH = EV.READ | EV.WRITE;

const STEPPED = ["BACKEND_EPOLL", "BACKEND_POLL"].flatMap((backend) =>
  RUNNERS.map(([way, run]) => [`${way} on ${backend}`, run, EV[backend]]),
);

describe.each(STEPPED)("io under %s", (_name, run, backend) => {
  function setUp() {
    expectNoLeaks();
    const { loop, log } = testLoop({ backend });
    const watch = (source, events) => loop.io(source, events, (_, revents) => log.push(revents));
    async function poll() {
      await run(loop, EV.RUN_NOWAIT);
      return log.splice(0);
    }
    return { loop, log, watch, poll };
  }

  it("is level-triggered", async () => {
    const { watch, poll } = setUp();
    const [near, far] = testSocketpair();
    watch(near, EV.READ);
    expect(await poll()).toEqual([]);
    send(far, "x");
    expect([await poll(), await poll()]).toEqual([[EV.READ], [EV.READ]]);
    receive(near);
    expect(await poll()).toEqual([]);
  });

  it("gives each watcher of a descriptor the events that it asked for", async () => {
    const { watch, poll } = setUp();
    const [near, far] = testSocketpair();
    const watchers = [EV.READ, EV.WRITE, BOTH, 0].map((events) => watch(near, events));
    send(far, "x");
    expect(await poll()).toEqual([EV.READ, EV.WRITE, BOTH]);
    watchers[1].stop();
    watchers[2].events = EV.READ;
    expect(await poll()).toEqual([EV.READ, EV.READ]);
  });

  it("waits until a full socket has room", async () => {
    const { loop, log, watch, poll } = setUp();
    const [near, far] = testSocketpair();
    fill(near);
    watch(near, EV.WRITE);
    expect(await poll()).toEqual([]);
    loop.timer(0.005, 0, () => {
      while (receive(far));
    });
    while (log.length === 0) await run(loop, EV.RUN_ONCE);
    expect(log).toEqual([EV.WRITE]);
  });

  it("moves to another source", async () => {
    const { watch, poll } = setUp();
    const [near, far] = testSocketpair();
    send(far, "x");
    const watcher = watch(far, EV.READ);
    expect(await poll()).toEqual([]);
    const source = { fd: near };
    watcher.source = source;
    expect(await poll()).toEqual([EV.READ]);
    expect(watcher.source).toBe(source);
  });

  it("reports a hang-up as readable", async () => {
    const { watch, poll } = setUp();
    const [readEnd, writeEnd] = os.pipe();
    closeAfterTest(readEnd);
    watch(readEnd, EV.READ);
    os.close(writeEnd);
    expect([await poll(), receive(readEnd)]).toEqual([[EV.READ], ""]);
  });

  it("finds a plain file always ready", async () => {
    const { loop, log, watch } = setUp();
    const file = await open(new URL(import.meta.url));
    onTestFinished(() => file.close());
    watch(file, EV.READ);
    await run(loop, EV.RUN_ONCE);
    await run(loop, EV.RUN_ONCE);
    expect(log).toEqual([EV.READ, EV.READ]);
  });

  it("stops only the watcher of a bad descriptor, with ERROR and without waiting", async () => {
    const { loop, log, watch } = setUp();
    const good = watch(testSocketpair()[0], EV.READ);
    const bad = watch(1_000_000, EV.READ);
    await run(loop, EV.RUN_ONCE);
    expect([log, bad.active, good.active]).toEqual([[EV.ERROR | BOTH], false, true]);
  });

  it("follows a number that was closed and reused between two iterations", async () => {
    const { watch, poll } = setUp();
    const before = os.socketpair();
    const old = watch(before[0], EV.READ);
    await poll();
    old.stop();
    for (const fd of before) os.close(fd);
    const [near, far] = testSocketpair();
    expect(near).toBe(before[0]);
    watch(near, EV.READ);
    send(far, "x");
    expect(await poll()).toEqual([EV.READ]);
  });

  it("serves hundreds of ready descriptors in one iteration", async () => {
    const { watch, poll } = setUp();
    for (let pair = 0; pair < 200; pair++) {
      for (const fd of testSocketpair()) watch(fd, EV.WRITE);
    }
    expect(await poll()).toHaveLength(400);
  });

  it("goes on after loopFork()", async () => {
    const { loop, watch, poll } = setUp();
    watch(testSocketpair()[0], EV.WRITE);
    await poll();
    loop.loopFork();
    expect(await poll()).toEqual([EV.WRITE]);
  });

  it("takes events from feedFdEvent()", async () => {
    const { loop, watch, poll } = setUp();
    const [near, far] = testSocketpair();
    watch(near, EV.READ);
    loop.feedFdEvent(near, BOTH);
    loop.feedFdEvent(far, BOTH);
    expect(await poll()).toEqual([EV.READ]);
  });

  it("polls no more often than ioCollectInterval, but holds up no timer", async () => {
    const { loop, log } = virtualLoop({ backend });
    const [near, far] = testSocketpair();
    loop.ioCollectInterval = 10;
    loop.io(near, EV.READ, () => log.push([receive(near), loop.now]), { keepalive: false });
    loop.timer(1, 0, () => send(far, "first"));
    loop.timer(20, 0, () => send(far, "second"));
    loop.timer(22, 0, noop);
    await run(loop);
    expect(log).toEqual([
      ["first", 11],
      ["second", 22],
    ]);
  });
});

it("wakes a waiting run() when a descriptor becomes ready", async () => {
  const { loop, log } = testLoop();
  const [near, far] = testSocketpair();
  loop.io(near, EV.READ, (watcher) => log.push(receive(near)) && watcher.stop());
  const running = loop.run();
  await nextTurn();
  send(far, "hello");
  await running;
  expect(log).toEqual(["hello"]);
});
