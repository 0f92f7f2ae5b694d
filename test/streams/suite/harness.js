// What a case of the suite gets. It needs no test runner, so that Deno and Bun can run it too.

import assert from "node:assert/strict";
import { createHash, randomUUID } from "node:crypto";
import { unlinkSync } from "node:fs";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import koffi from "koffi";

/** Only a hang should take this many seconds, however slow the machine. */
const PATIENCE = Number(process.env.STREAM_PATIENCE ?? 60);

const NAMES = { [EV.READ]: "READ", [EV.WRITE]: "WRITE", [EV.TIMER]: "TIMER" };

export const noop = () => {};
export const bytesOf = (text) => Buffer.from(text);

/** Bytes in which no long run repeats, so that any loss, repeat or swap shows. */
export const noise = (length, seed = "noise") =>
  createHash("shake128", { outputLength: length }).update(seed).digest();

export function assertSameBytes(actual, expected) {
  assert.equal(actual.length, expected.length);
  assert.ok(actual.equals(expected), "the bytes differ");
}

const libc = koffi.load(null);
const fcntl = libc.func("int fcntl(int, int)");
const setsockopt = libc.func("int setsockopt(int, int, int, void *, unsigned int)");
export const open = libc.func("int open(const char *, int)");
const shutdown = libc.func("int shutdown(int, int)");
const [F_GETFD, SOL_SOCKET, SO_SNDBUF, SO_LINGER, SHUT_WR] = [1, 1, 7, 13, 1];

/** Asks the kernel itself, so that a fault in evwasm cannot pass for a refusal. */
export function kernelAllowsRing() {
  const [SYS_io_uring_setup, IORING_SETUP_COOP_TASKRUN] = [425, 1 << 8];
  const params = new Uint32Array(30).fill(IORING_SETUP_COOP_TASKRUN, 2, 3);
  const fd = libc.func("int syscall(long, long, void *)")(SYS_io_uring_setup, 1, params);
  if (fd >= 0) os.close(fd);
  return fd >= 0;
}

export const isOpen = (fd) => fcntl(fd, F_GETFD) >= 0;
export const halfClose = (fd) => assert.equal(shutdown(fd, SHUT_WR), 0);

export function limitSendBuffer(fd, bytes) {
  assert.equal(setsockopt(fd, SOL_SOCKET, SO_SNDBUF, Int32Array.of(bytes), 4), 0);
}

/** The read end of a new named pipe, and a function that opens the write end. */
export function namedPipe() {
  const [O_RDONLY, O_WRONLY, O_NONBLOCK] = [0, 1, 0o4000];
  const path = `/tmp/evwasm-${randomUUID()}`;
  assert.equal(libc.func("int mkfifo(const char *, int)")(path, 0o600), 0);
  const readEnd = open(path, O_RDONLY | O_NONBLOCK);
  unlinkSync(path);
  return [readEnd, () => open(`/proc/self/fd/${readEnd}`, O_WRONLY)];
}

/** What can be read at once: the bytes, and whether the end follows them. */
export function readAvailable(fd) {
  const chunks = [];
  for (;;) {
    const buffer = Buffer.allocUnsafe(1 << 16);
    const count = os.read(fd, buffer);
    if (count <= 0) return { bytes: Buffer.concat(chunks), ended: count === 0 };
    chunks.push(buffer.subarray(0, count));
  }
}

class Harness {
  errors = [];
  #loops = [];
  #plainDescriptors = new Set();

  constructor(mode) {
    this.mode = mode;
    this.options = mode.options;
    this.loop = this.newLoop({ autoRun: mode.way === "autoRun" });
  }

  newLoop = (options) => {
    const onError = (error) => this.errors.push(error);
    this.#loops.push(new EV.Loop({ backend: EV[this.mode.backend], onError, ...options }));
    return this.#loops.at(-1);
  };

  /** Closes them after the case, unless a stream has taken them over. */
  own = (...fds) => {
    for (const fd of fds) this.#plainDescriptors.add(fd);
    return fds;
  };

  socketpair = () => this.own(...os.socketpair());
  pipe = () => this.own(...os.pipe());

  tcpPair = () => {
    const listener = os.listen({ port: 0 });
    const near = os.connect(os.localAddress(listener));
    let far = -1;
    while (far < 0) far = os.accept(listener);
    os.close(listener);
    return this.own(near, far);
  };

  /** Makes the caller responsible for it. */
  disown = (fd) => {
    this.#plainDescriptors.delete(fd);
    return fd;
  };

  close = (fd) => os.close(this.disown(fd));

  reset = (fd) => {
    assert.equal(setsockopt(fd, SOL_SOCKET, SO_LINGER, Int32Array.of(1, 0), 8), 0);
    this.close(fd);
  };

  stream = (fd, callback = noop, { loop = this.loop, ...options } = {}) => {
    const stream = loop.stream(fd, callback, { ...this.options, ...options });
    this.disown(fd);
    return stream;
  };

  /** A stream that notes what it gets. A run of READs is one entry of `events`. */
  recorder = (fd, callback = noop, options = {}) => {
    const chunks = [];
    const events = [];
    function record(stream, revents) {
      const isEnd = revents === EV.READ && stream.ended;
      const name = isEnd ? "end" : (NAMES[revents] ?? stream.error?.code ?? revents);
      if (name !== "READ" || events.at(-1) !== name) events.push(name);
      chunks.push(Buffer.from(stream.chunk));
      return callback(stream, revents);
    }
    const bytes = () => Buffer.concat(chunks);
    return { stream: this.stream(fd, record, options), events, bytes, text: () => `${bytes()}` };
  };

  /** Runs the loop, in the mode's way, until the condition holds after an iteration. */
  until = async (condition) => {
    if (condition()) return;
    const { loop, mode } = this;
    let finish = () => loop.break();
    const finished =
      mode.way === "autoRun" &&
      new Promise((resolve) => {
        finish = resolve;
      });
    const watchdog = loop.timer(PATIENCE, 0, noop);
    const isOver = () => condition() || !watchdog.active || this.errors.length > 0;
    const judge = loop.prepare(() => isOver() && finish(), { priority: EV.MINPRI });
    await (finished || loop[mode.way]());
    judge.stop();
    watchdog.stop();
    if (this.errors.length > 0) throw this.errors[0];
    assert.ok(condition(), `never came true: ${condition}`);
  };

  /** Lets some iterations pass, to show that nothing happens. */
  settle = async () => {
    const idle = this.loop.idle(noop);
    const last = this.loop.iteration + 5;
    await this.until(() => this.loop.iteration >= last);
    idle.stop();
  };

  /** Runs the loop until nothing keeps it going. */
  finish = (loop = this.loop) => (this.mode.way === "runSync" ? loop.runSync() : loop.run());

  /** Calls `task` from one of the loop's callbacks. */
  inCallback = async (task) => {
    let isDone = false;
    this.loop.timer(0, 0, () => {
      task();
      isDone = true;
    });
    await this.until(() => isDone);
  };

  dispose() {
    for (const loop of this.#loops) {
      if (loop.stats().memoryBytes > 0) loop.verify();
      loop.destroy();
    }
    for (const fd of this.#plainDescriptors) os.close(fd);
  }
}

export async function runCase(testCase, mode) {
  const harness = new Harness(mode);
  try {
    await testCase(harness);
    if (harness.errors.length > 0) throw harness.errors[0];
  } finally {
    harness.dispose();
  }
}
