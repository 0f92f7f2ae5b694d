import assert from "node:assert/strict";
import * as os from "evwasm/os";
import koffi from "koffi";
import { bytesOf, isOpen, noise, noop, open, readAvailable } from "./harness.js";

const libc = koffi.load(null);
const socket = libc.func("int socket(int, int, int)");
const [AF_UNIX, SOCK_DGRAM] = [1, 2];

export const BAD_INPUT = {
  async "refuses a closed descriptor"({ stream }) {
    assert.throws(() => stream(2 ** 30), { code: "EBADF", errno: -9, message: /1073741824/ });
  },

  async "refuses what is neither a stream socket nor a pipe, and leaves it open"(t) {
    const [near, far] = t.socketpair();
    const other = t.recorder(near);
    const files = [process.execPath, "/", "/dev/null"].map((path) => open(path, 0));
    for (const fd of t.own(...files, socket(AF_UNIX, SOCK_DGRAM, 0), os.listen({ port: 0 }))) {
      assert.throws(() => t.stream(fd), {
        code: "EINVAL",
        message: new RegExp(`descriptor ${fd} `),
      });
      assert.equal(isOpen(fd), true);
    }
    os.write(far, bytesOf("fine"));
    await t.until(() => other.text() === "fine");
  },

  async "refuses another stream's descriptor"({ socketpair, stream }) {
    const { fd } = stream(socketpair()[0]);
    assert.throws(() => stream(fd), { code: "EEXIST" });
  },

  async "makes a blocking descriptor non-blocking"({ socketpair, stream }) {
    const [near] = socketpair();
    os.setNonBlocking(near, false);
    assert.equal(stream(near).write(noise(1_000_000)), false);
  },

  async "a descriptor that is closed behind its back gives ERROR"(t) {
    const [near] = t.socketpair();
    const { stream, events } = t.recorder(near, noop, { start: false });
    os.close(near);
    stream.write(bytesOf("x"));
    const successors = t.socketpair();
    await t.until(() => stream.closed);
    assert.deepEqual(events, ["EBADF"]);
    assert.ok(successors.every(isOpen));
  },

  async "refuses a write after the end, and after closing"(t) {
    const [near, far] = t.socketpair();
    const stream = t.stream(near);
    stream.write(bytesOf("all"));
    stream.end();
    const refusal = { code: "EPIPE", errno: -32, syscall: "write" };
    assert.throws(() => stream.write(bytesOf("more")), { ...refusal, message: /for writing/ });
    stream.close();
    assert.throws(() => stream.write(bytesOf("more")), refusal);
    assert.equal(`${readAvailable(far).bytes}`, "all");
  },

  async "names a wrong argument, and leaves the descriptor to the caller"(t) {
    const [near] = t.socketpair();
    for (const [args, name, message] of [
      [["3", noop], "TypeError", /stream: fd/],
      [[-1, noop], "RangeError", /stream: fd/],
      [[near], "TypeError", /callback/],
      [[near, noop, null], "TypeError", /stream: options/],
      [[near, noop, { timeout: -1 }], "RangeError", /options.timeout/],
      [[near, noop, { maxBufferedBytes: 0 }], "RangeError", /options.maxBufferedBytes/],
      [[near, noop, { timeOut: 1 }], "TypeError", /no option "timeOut"/],
      [[near, noop, { ioUring: 0 }], "TypeError", /options.ioUring/],
      [[near, noop, { start: 1 }], "TypeError", /options.start/],
      [[near, noop, { priority: "high" }], "TypeError", /options.priority/],
    ]) {
      assert.throws(() => t.loop.stream(...args), { name, message });
    }
    const stream = t.stream(near);
    assert.throws(() => stream.write("text"), { name: "TypeError", message: /write: bytes/ });
    assert.throws(() => Object.assign(stream, { timeout: Number.NaN }), RangeError);
    assert.throws(() => Object.assign(stream, { maxBufferedBytes: "1" }), TypeError);
  },
};
