// A stream watcher in the shape of Node's sockets.

import type { Stream } from "evwasm";
import { wrongNumber, wrongType } from "../common/arguments.js";
import { ERROR, READ, TIMER, WRITE } from "../common/constants.js";
import { builtin } from "../host/node/builtin.js";
import { peerAddress } from "../host/posix/sockets.js";

// A program that has no types for Node must still compile, and only this form of the directive
// reaches the declarations.
// biome-ignore lint/suspicious/noTsIgnore: the import fails only in such a program
/** @ts-ignore */
type Duplex = import("node:stream").Duplex;

/** What a stream's duplex has of `net.Socket`, because `http` and its users look for it. */
export interface SocketMembers {
  /** The peer's IP address, if it was connected over TCP when the duplex was made. */
  readonly remoteAddress: string | undefined;
  /** The peer's port, likewise. */
  readonly remotePort: number | undefined;
  /** Emits `"timeout"` whenever no byte has moved for this many milliseconds. 0 is never. */
  setTimeout(milliseconds: number, listener?: () => void): this;
  /** Ends it, and destroys it once all is sent. */
  destroySoon(): void;
}

type Done = (error?: Error | null) => void;

function remoteEnd(stream: Stream): Pick<SocketMembers, "remoteAddress" | "remotePort"> {
  try {
    const peer = stream.closed ? undefined : peerAddress(stream.fd);
    if (peer && "host" in peer) return { remoteAddress: peer.host, remotePort: peer.port };
  } catch {
    // It is a pipe, or is not connected.
  }
  return { remoteAddress: undefined, remotePort: undefined };
}

/**
 * Makes a Node `Duplex` of a stream watcher, and replaces the watcher's callback. Its loop must run
 * under `run()` or `autoRun`. Destroying the duplex closes the stream.
 */
export function toDuplex(stream: Stream): Duplex & SocketMembers {
  if (typeof stream?.flush !== "function") throw wrongType("toDuplex: stream", "a stream", stream);
  let whenSent: Done | undefined;

  // As with a socket, a write is done once the kernel has it, so that `destroy()` then loses nothing.
  function write(bytes: Uint8Array, done: Done): void {
    try {
      stream.write(bytes);
    } catch (error) {
      done(error as Error);
      return;
    }
    awaitSent(done);
  }

  function awaitSent(done: Done): void {
    if (stream.flush()) done();
    else whenSent = done;
  }

  function finishWrite(error?: Error | null): void {
    const done = whenSent;
    whenSent = undefined;
    done?.(error);
  }

  // The duplex hands over one write at a time, and that may have any size.
  stream.maxBufferedBytes = Infinity;
  const { isInputOpen, isOutputOpen } = stream;
  const duplex = new (builtin("node:stream").Duplex)({
    // Node knows these two options, though its types do not.
    ...{ readable: isInputOpen, writable: isOutputOpen },
    read: () => stream.start(),
    write: (chunk, _encoding, done) => write(chunk, done),
    writev: (writes, done) => write(Buffer.concat(writes.map(({ chunk }) => chunk)), done),
    final(done) {
      stream.end();
      awaitSent(done);
    },
    destroy(error, done) {
      stream.close();
      finishWrite(error ?? new Error("write: the stream was destroyed"));
      done(error);
    },
  });

  stream.callback = (_, revents) => {
    if (revents === WRITE) finishWrite();
    else if (revents === TIMER) duplex.emit("timeout");
    else if (revents === ERROR) duplex.destroy(stream.error);
    else if (revents !== READ) return;
    else if (stream.ended) duplex.push(null);
    else if (!duplex.push(Buffer.from(stream.chunk))) stream.stop();
  };
  if (stream.closed) duplex.destroy(stream.error);

  const members: SocketMembers = {
    ...remoteEnd(stream),
    setTimeout(milliseconds, listener) {
      if (typeof milliseconds !== "number" || !(milliseconds >= 0)) {
        throw wrongNumber("setTimeout: milliseconds", "zero or more", milliseconds);
      }
      stream.timeout = milliseconds / 1000;
      if (listener) duplex[milliseconds > 0 ? "once" : "off"]("timeout", listener);
      return this;
    },
    destroySoon: () => duplex.end(() => duplex.destroy()),
  };
  return Object.assign(duplex, members);
}
