// What is taken for granted about Node and libuv is checked, and the loop works without it.

import { constants } from "node:os";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { replacingCalls } from "../support/native-calls.js";
import { inProcess } from "../support/script.js";

/** A prelude after which `change(socket)` is applied to each new socket. */
const withSockets = (change) => `
  import net from "node:net";
  net.Socket = class extends net.Socket {
    constructor(options) {
      super(options);
      if (options.onread) (${change})(this);
    }
  };`;

/** Leaves the socket's `destroy` as `destroy`, whatever is assigned to it. */
const pinDestroy = (destroy) => `(socket) =>
  Object.defineProperty(socket, "destroy", { get: () => ${destroy}, set() {} })`;

describe("an epoll loop under run()", () => {
  async function waitTwice({ EV, os, load }) {
    const { createHook } = await load("node:async_hooks");
    // koffi names a call on the pool after its function.
    const kinds = new Set();
    createHook({ init: (_id, kind) => kinds.add(kind) }).enable();
    const events = [];
    for (const _ of [1, 2]) {
      const loop = new EV.Loop({ backend: EV.BACKEND_EPOLL });
      const [near, far] = os.pipe();
      loop.once(near, EV.READ, undefined, (revents) => events.push(revents));
      setTimeout(() => os.write(far, Buffer.of(1)), 60);
      await loop.run();
    }
    return { events, usesThread: kinds.has("poll") };
  }

  const events = [EV.READ, EV.READ];

  it("takes no thread on this Node", async () => {
    expect(await inProcess(waitTwice)).toEqual({ events, usesThread: false });
  });

  it.each([
    ["fails on ENOBUFS", withSockets(pinDestroy("net.Socket.prototype.destroy"))],
    [
      "says nothing of ENOBUFS",
      withSockets(pinDestroy("(error) => error || net.Socket.prototype.destroy.call(socket)")),
    ],
    ["does not pause", withSockets("(socket) => { socket.pause = () => socket; }")],
    [
      "has another descriptor",
      withSockets(`(socket) => Object.defineProperty(socket._handle, "fd", { value: -1 })`),
    ],
    ["has no loop to be found", replacingCalls("{ napi_get_uv_event_loop: () => 1 }")],
  ])("waits on a thread if a socket %s", async (_what, prelude) => {
    expect(await inProcess(waitTwice, { prelude })).toEqual({ events, usesThread: true });
  });
});

describe("the status of a child that libuv has reaped", () => {
  async function statuses({ EV, load }) {
    const { spawn } = await load("node:child_process");
    const { once } = await load("node:events");
    EV.child(0, false, () => {}).stop();
    const watchers = [];
    for (const script of ["kill -TERM $$", "kill -40 $$", "exit 0"]) {
      const child = spawn("sh", ["-c", script], { stdio: "ignore" });
      await once(child, "exit");
      watchers.push(EV.child(child, false, (watcher) => watcher.stop()));
    }
    await EV.run();
    return watchers.map(({ rstatus }) => rstatus);
  }

  const { SIGTERM } = constants.signals;

  it("is whole on this Node", async () => {
    expect(await inProcess(statuses)).toEqual([SIGTERM, 40, 0]);
  });

  const decodingAs = (decode) => `
    import { createRequire } from "node:module";
    const koffi = createRequire(process.cwd() + "/")("koffi");
    const real = koffi.decode;
    koffi.decode = ${decode};`;

  it.each([
    ["has another size", replacingCalls("{ uv_handle_size: ({ real }, type) => real(type) + 8 }")],
    ["has moved its fields", decodingAs("(at, offset, type) => real(at, offset - 8, type)")],
    [
      "keeps something else there",
      decodingAs("(at, offset, type) => offset === 128 ? 0x1234 : real(at, offset, type)"),
    ],
  ])("is what Node kept if libuv's structure %s", async (_what, prelude) => {
    expect(await inProcess(statuses, { prelude })).toEqual([SIGTERM, 0, 0]);
  });
});
