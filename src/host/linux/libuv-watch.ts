// Lets Node's event loop wait for a descriptor that is no stream, such as an epoll set.
//
// Node has no call for that, but a socket comes close. Asked to read into an empty buffer, libuv
// reads nothing, and reports ENOBUFS as soon as the descriptor is readable.
//
// koffi's own `node.poll` would be simpler, but it aborts the process when it fires in a worker that
// is being terminated.

import type { Socket, SocketConstructorOpts } from "node:net";
import { builtin } from "../node/builtin.js";
import { runDetached } from "../node/detached.js";
import { close, pipe } from "../posix/descriptors.js";
import { checked } from "../posix/system-error.js";
import { O_CLOEXEC } from "./abi.js";
import { linux } from "./calls.js";
import type { ReadableWatch } from "./epoll.js";

/** Node takes only pipes and sockets, so it gets a pipe, whose number is then made to mean `fd`. */
function socketFor(fd: number, onReadable: () => void): Socket {
  const { Socket } = builtin("node:net");
  const [number, writeEnd] = pipe();
  close(writeEnd);
  const onread = { buffer: new Uint8Array(0), callback: () => true };
  const options = { fd: number, readable: true, writable: false, onread };
  const socket = new Socket(options as SocketConstructorOpts);
  // This is how a socket hears of a failed read.
  socket.destroy = (error?: NodeJS.ErrnoException) => {
    if (error?.code !== "ENOBUFS") return Socket.prototype.destroy.call(socket, error);
    onReadable();
    return socket;
  };
  checked("dup3", linux().dup3(fd, number, O_CLOEXEC));
  return socket;
}

export class LibuvWatch implements ReadableWatch {
  #socket!: Socket;
  #wake: (() => void) | undefined;

  constructor(fd: number) {
    runDetached(() => {
      this.#socket = socketFor(fd, () => this.#ring()).unref();
    });
  }

  once(wake: () => void, keepAlive: boolean): void {
    this.#wake = wake;
    if (this.#socket.isPaused()) this.#socket.resume();
    if (keepAlive) this.#socket.ref();
  }

  // The watch is left running, because the loop usually waits again at once, and restarting it
  // costs two system calls.
  cancel(): void {
    if (this.#wake) this.#socket.unref();
    this.#wake = undefined;
  }

  close(): void {
    this.#wake = undefined;
    this.#socket.destroy();
  }

  #ring(): void {
    const wake = this.#wake;
    this.cancel();
    if (wake) wake();
    else this.#socket.pause();
  }
}
