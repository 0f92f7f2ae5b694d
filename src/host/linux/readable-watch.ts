// Lets Node's event loop wait for a descriptor that is no stream, such as an epoll set.
//
// Node has no call for that, but a socket comes close. Asked to read into an empty buffer, libuv
// reads nothing, and reports ENOBUFS as soon as the descriptor is readable.
//
// koffi's own `node.poll` would be simpler, but it aborts the process when it fires in a worker that
// is being terminated.

import { Socket, type SocketConstructorOpts } from "node:net";
import { runDetached } from "../node/detached.js";
import { close, pipe } from "../posix/descriptors.js";
import { checked } from "../posix/system-error.js";
import { O_CLOEXEC } from "./abi.js";
import { linux } from "./calls.js";

class Doorbell extends Socket {
  onReadable = (): void => {};

  constructor(fd: number) {
    const onread = { buffer: new Uint8Array(0), callback: () => true };
    super({ fd, readable: true, writable: false, onread } as SocketConstructorOpts);
  }

  // This is how a socket hears of a failed read.
  override destroy(error?: NodeJS.ErrnoException): this {
    if (error?.code !== "ENOBUFS") return super.destroy(error);
    this.onReadable();
    return this;
  }
}

/** Node takes only pipes and sockets, so it gets a pipe, whose number is then made to mean `fd`. */
function doorbellFor(fd: number): Doorbell {
  const [number, writeEnd] = pipe();
  close(writeEnd);
  const doorbell = new Doorbell(number);
  checked("dup3", linux().dup3(fd, number, O_CLOEXEC));
  return doorbell;
}

export class ReadableWatch {
  #doorbell!: Doorbell;
  #wake: (() => void) | undefined;

  constructor(fd: number) {
    runDetached(() => {
      this.#doorbell = doorbellFor(fd).unref();
    });
    this.#doorbell.onReadable = () => this.#ring();
  }

  /** Calls `wake` once, when the descriptor is readable. */
  once(wake: () => void, keepAlive: boolean): void {
    this.#wake = wake;
    if (this.#doorbell.isPaused()) this.#doorbell.resume();
    if (keepAlive) this.#doorbell.ref();
  }

  // The watch is left running, because the loop usually waits again at once, and restarting it
  // costs two system calls.
  cancel(): void {
    if (this.#wake) this.#doorbell.unref();
    this.#wake = undefined;
  }

  close(): void {
    this.#wake = undefined;
    this.#doorbell.destroy();
  }

  #ring(): void {
    const wake = this.#wake;
    this.cancel();
    if (wake) wake();
    else this.#doorbell.pause();
  }
}
