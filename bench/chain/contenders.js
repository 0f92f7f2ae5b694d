// `onRead(pair)` passes the byte on, and returns whether the lap is over.

import { Socket } from "node:net";
import { setImmediate as nextIteration } from "node:timers/promises";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { expectEngine } from "../streams/engine.js";
import { timeoutOf } from "./workload.js";

const BYTE = Buffer.from("e");
const inbox = Buffer.alloc(1);

function onTimeout() {
  process.abort();
}

function evwasm(method, fds, timeouts, onRead) {
  const loop = new EV.Loop();
  const timers = fds.map((_, pair) => loop.timer(0, timeoutOf(pair), onTimeout, { start: false }));
  function onReadable({ data: pair }) {
    if (timeouts) timers[pair].again();
    if (os.read(fds[pair][0], inbox) !== 1) process.abort();
    if (onRead(pair)) loop.break();
  }
  const readers = fds.map(([fd], pair) => loop.io(fd, EV.READ, onReadable, { data: pair }));

  // In a callback, timers count from the loop's time, as libev's and libuv's always do.
  const restarter = loop.idle(
    () => {
      for (let pair = 0; pair < fds.length; pair++) {
        readers[pair].set(fds[pair][0], EV.READ);
        if (timeouts) timers[pair].again();
      }
    },
    { start: false },
  );
  return {
    restartAll() {
      restarter.feedEvent(EV.CUSTOM);
      return loop[method](EV.RUN_NOWAIT);
    },
    send: (pair) => os.write(fds[pair][1], BYTE),
    finishLap: () => loop[method](),
  };
}

function streams(method, ioUring, fds, timeouts, onRead) {
  const loop = new EV.Loop();
  function onEvent({ chunk, data: pair }) {
    if (chunk.length === 0) process.abort();
    // Without the ring a write is made at once, so a byte can catch up with the one before it.
    for (let byte = 0; byte < chunk.length; byte++) if (onRead(pair)) loop.break();
  }
  const readers = fds.map(([fd], pair) =>
    loop.stream(fd, onEvent, { ioUring, data: pair, timeout: timeouts ? timeoutOf(pair) : 0 }),
  );
  const writers = fds.map(([, fd]) => loop.stream(fd, onEvent, { ioUring, start: false }));
  expectEngine(readers[0], ioUring);
  return {
    restartAll() {
      for (const reader of readers) reader.stop().start();
      return loop[method](EV.RUN_NOWAIT);
    },
    send: (pair) => writers[pair].write(BYTE),
    finishLap: () => loop[method](),
  };
}

function net(fds, timeouts, onRead) {
  let endLap;
  const timers = fds.map((_, pair) => timeouts && setTimeout(onTimeout, timeoutOf(pair) * 1000));
  const writers = fds.map(([, fd]) => new Socket({ fd, readable: false }));

  // `onread` is the fastest way that `net` has: it bypasses the stream, and allocates no buffers.
  const readers = fds.map(([fd], pair) => {
    function callback() {
      if (timeouts) timers[pair].refresh();
      if (onRead(pair)) endLap();
    }
    return new Socket({ fd, writable: false, onread: { buffer: inbox, callback } });
  });
  return {
    async restartAll() {
      for (let pair = 0; pair < fds.length; pair++) {
        readers[pair].pause().resume();
        if (timeouts) timers[pair].refresh();
      }
      await nextIteration();
    },
    send: (pair) => writers[pair].write(BYTE),
    finishLap: () =>
      new Promise((resolve) => {
        endLap = resolve;
      }),
  };
}

export const CONTENDERS = {
  "epoll-sync": (...args) => evwasm("runSync", ...args),
  epoll: (...args) => evwasm("run", ...args),
  stream: (...args) => streams("run", true, ...args),
  "stream-sync": (...args) => streams("runSync", true, ...args),
  "stream-epoll": (...args) => streams("run", false, ...args),
  node: net,
};
