// Node reads up to 2 MB from a socket before it looks at anything else, and that can be half a
// million frames. So a connection that has kept the thread busy for a while rests for one turn.
//
// This is about the real processor, so it does not use the loop's clock, which may be virtual.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Server, Socket } from "node:net";
import { performance } from "node:perf_hooks";
import type { Readable } from "node:stream";
import { setImmediate } from "./immediate.js";

const SLICE_MS = 5;
const CHUNKS_PER_TURN = 64;
const REQUESTS_PER_TURN = 256;

/** One immediate, set while reading, would run before any timer or other socket had its turn. */
export function afterFullTurn(callback: () => void): void {
  setImmediate(() => setImmediate(callback));
}

/** Adds up the time between each `start` and `stop`. */
export class Pacer {
  isResting = false;
  readonly #onRest: () => void;
  readonly #onWake: () => void;
  #busyMs = 0;
  #startedAt = 0;

  constructor(onRest: () => void, onWake: () => void) {
    this.#onRest = onRest;
    this.#onWake = onWake;
  }

  /** Whether it is time to stop. */
  get isOverdue(): boolean {
    return this.#busyMs + performance.now() - this.#startedAt >= SLICE_MS;
  }

  start(): void {
    this.#startedAt = performance.now();
  }

  stop(): void {
    this.#busyMs += performance.now() - this.#startedAt;
    if (this.#busyMs < SLICE_MS || this.isResting) return;
    this.isResting = true;
    this.#onRest();
    afterFullTurn(() => {
      this.isResting = false;
      this.#busyMs = 0;
      this.#onWake();
    });
  }
}

/**
 * Paces a socket between chunks, for one whose frames a library reads. Call it once the library
 * listens. While `isHeld`, the socket stays paused, and is for the library to resume.
 */
export function paceChunks(socket: Readable, isHeld: () => boolean): void {
  const pacer = new Pacer(
    () => socket.pause(),
    () => isHeld() || socket.resume(),
  );
  socket.prependListener("data", () => pacer.start());
  socket.on("data", () => pacer.stop());
}

/** Paces a body, whose sender may make a chunk of each byte. Those that wait are joined by Node. */
export async function* paced(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let count = 0;
  for await (const chunk of chunks) {
    yield chunk;
    if (++count % CHUNKS_PER_TURN === 0) await new Promise<void>(afterFullTurn);
  }
}

/**
 * Node takes in all the requests that an HTTP client sends ahead, answered or not. So now and then,
 * a socket is not read until the answers have caught up and other work has had a turn.
 */
export function paceRequests(server: Server): void {
  const counts = new WeakMap<Socket, { requests: number; holds: number }>();

  function countsOf(socket: Socket) {
    const known = counts.get(socket);
    if (known) return known;
    const fresh = { requests: 0, holds: 0 };
    counts.set(socket, fresh);
    // Node resumes it whenever a request has been read.
    socket.on("resume", () => fresh.holds > 0 && socket.pause());
    return fresh;
  }

  server.prependListener("request", ({ socket }: IncomingMessage, response: ServerResponse) => {
    const count = countsOf(socket);
    if (++count.requests % REQUESTS_PER_TURN !== 0) return;
    count.holds++;
    socket.pause();
    const release = () => afterFullTurn(() => --count.holds === 0 && socket.resume());
    if (response.socket) release();
    else response.once("socket", release);
  });
}
