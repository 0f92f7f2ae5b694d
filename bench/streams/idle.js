// Prints the bytes that each idle stream holds outside the kernel: idle.js <contender> <count> <timeout>
// Each has had a message, so that whatever traffic leaves behind counts.

import { Socket } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { heapBytes } from "../drivers/usage.js";
import { expectEngine } from "./engine.js";

const name = process.argv[2];
const [count, timeout] = process.argv.slice(3).map(Number);

/** The first ones bear the cost of compiled code, and of what all streams of a loop share. */
const WARM_UP = 1000;

const BYTE = Uint8Array.of(1);
const inbox = new Uint8Array(1);

let reads = 0;
function onRead() {
  reads++;
}

const loop = new EV.Loop({ autoRun: true });

function open(fd) {
  if (name === "node") {
    return new Socket({ fd, onread: { buffer: inbox, callback: onRead } }).setTimeout(
      timeout * 1000,
    );
  }
  const ioUring = name !== "stream-epoll";
  const stream = loop.stream(fd, onRead, { ioUring, timeout });
  expectEngine(stream, ioUring);
  return stream;
}

const ends = new Array(WARM_UP + count).fill(undefined);

/** Returns what is held once there are `total` of them. */
async function growTo(total) {
  while (reads < total) {
    const [near, far] = os.socketpair().map(open);
    ends[reads] = near;
    ends[reads + 1] = far;
    const expected = reads + 2;
    near.write(BYTE);
    far.write(BYTE);
    while (reads < expected) await nextTurn();
  }
  return heapBytes() + EV.memoryUsage().usedBytes;
}

const before = await growTo(WARM_UP);
const after = await growTo(WARM_UP + count);
process.stdout.write(JSON.stringify((after - before) / count), () => process.exit());
