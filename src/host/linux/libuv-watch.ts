// Lets Node's event loop wait for an epoll set, which is no stream.
//
// Node has no call for that, but a socket comes close. Asked to read into an empty buffer, libuv
// reads nothing, and reports ENOBUFS as soon as the descriptor is readable. Node does not promise to
// pass that on, so a thread's first wait is a trial. If the socket fails it, none is used again.
//
// koffi's own `node.poll` would be simpler, but it aborts the process when it fires in a worker that
// is being terminated.

import type { Socket, SocketConstructorOpts } from "node:net";
import { builtin } from "../node/builtin.js";
import { runDetached } from "../node/detached.js";
import { HAS_LIBUV } from "../node/runtime.js";
import { hostTimers, type Scheduled } from "../node/timers.js";
import { pipe } from "../posix/descriptors.js";
import { libc } from "../posix/libc.js";
import { aboveStdio } from "../posix/stdio.js";
import { checked } from "../posix/system-error.js";
import { O_CLOEXEC } from "./abi.js";
import { linux } from "./calls.js";
import type { EpollSet } from "./epoll-set.js";
import { addForLibuv, runtimeEpoll } from "./libuv-epoll.js";

const { clearTimeout, setImmediate, setTimeout } = hostTimers;

const TRIAL_MS = 20;

/** Undefined until a trial has ended. */
let socketsWork: boolean | undefined = HAS_LIBUV ? undefined : false;

export class LibuvWatch {
  /** The socket's own number for the set. */
  readonly fd: number;
  readonly #set: EpollSet;
  readonly #runtimeEpoll = runtimeEpoll();
  #socket: Socket | undefined;
  #isReading = false;
  #wake: (() => void) | undefined;
  #trial: Scheduled | undefined;

  /** Returns nothing if there can be none, be it just now or on this runtime. */
  static open(set: EpollSet): LibuvWatch | undefined {
    if (socketsWork === false) return undefined;
    try {
      // With its first stream, libuv opens a spare descriptor too.
      return aboveStdio(() => new LibuvWatch(set));
    } catch (error) {
      const wasRefused = "syscall" in Object(error);
      if (!wasRefused) socketsWork = false;
      return undefined;
    }
  }

  /** Node takes only pipes and sockets, so it gets a pipe, whose number is then made to mean the set. */
  private constructor(set: EpollSet) {
    const [fd, writeEnd] = pipe();
    libc().close(writeEnd);
    this.fd = fd;
    this.#set = set;
    try {
      runDetached(() => this.#openSocket());
      checked("dup3", linux().dup3(set.fd, fd, O_CLOEXEC));
    } catch (error) {
      if (this.#socket) this.close();
      else libc().close(fd);
      throw error;
    }
  }

  /** Calls `wake` once, when the set is readable. Returns false if libuv cannot watch it. */
  once(wake: () => void, keepAlive: boolean): boolean {
    const socket = this.#socket;
    if (!socket || socketsWork === false) return false;
    if (!this.#isReading) {
      if (addForLibuv(this.#runtimeEpoll, this.fd) !== 0) return false;
      this.#isReading = true;
      socket.resume();
    }
    if (socketsWork === undefined) this.#beginTrial();
    this.#wake = wake;
    if (keepAlive) socket.ref();
    return true;
  }

  // The watch is left running, because the loop usually waits again at once, and restarting it
  // costs several system calls.
  cancel(): void {
    if (!this.#wake) return;
    this.#wake = undefined;
    this.#socket?.unref();
    if (this.#trial) clearTimeout(this.#trial);
    this.#trial = undefined;
  }

  close(): void {
    this.cancel();
    const socket = this.#socket;
    this.#socket = undefined;
    socket?.destroy();
  }

  #openSocket(): void {
    const { Socket } = builtin("node:net");
    const onread = { buffer: new Uint8Array(0), callback: () => true };
    const options = { fd: this.fd, readable: true, writable: false, onread };
    const socket = new Socket(options as SocketConstructorOpts);
    this.#socket = socket;
    socket.pause().unref();
    // This is how a socket hears of a failed read.
    socket.destroy = (error?: NodeJS.ErrnoException) => {
      if (error?.code !== "ENOBUFS") return Socket.prototype.destroy.call(socket, error);
      socketsWork ??= true;
      this.#ring();
      return socket;
    };
    socket.on("error", () => this.#giveUp());
    const handle: { fd?: number; reading?: boolean } | undefined = Reflect.get(socket, "_handle");
    if (handle?.fd !== this.fd || handle.reading) {
      throw new Error("net.Socket does not keep its descriptor, or does not pause");
    }
  }

  #beginTrial(): void {
    this.#set.timer.ringBy(-Infinity);
    runDetached(() => {
      // libuv polls between a timeout and an immediate, however late the timeout is.
      const judge = () => this.#trial === trial && this.#giveUp();
      const trial = setTimeout(() => setImmediate(judge), TRIAL_MS).unref();
      this.#trial = trial;
    });
  }

  #giveUp(): void {
    const wake = this.#wake;
    socketsWork = false;
    this.close();
    wake?.();
  }

  #ring(): void {
    const wake = this.#wake;
    this.cancel();
    if (wake) {
      wake();
    } else {
      this.#isReading = false;
      this.#socket?.pause();
    }
  }
}
