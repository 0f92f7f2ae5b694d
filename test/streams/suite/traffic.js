// Seeded random traffic against the runtime's own sockets. STREAM_SEED and STREAM_SCALE widen the search.

import { once } from "node:events";
import { createServer } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { Random } from "../../soak/random.js";
import { assertSameBytes, limitSendBuffer } from "./harness.js";

const SEED = process.env.STREAM_SEED ?? "1";
const CONNECTIONS = 6 * Number(process.env.STREAM_SCALE ?? 1);
const MOST_BYTES = 400_000;

/** Cuts bytes into pieces of which most are small, and some are not. */
function cut(bytes, random) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length) {
    pieces.push(bytes.subarray(at, at + Math.ceil(2 ** random.upTo(17))));
  }
  return pieces;
}

async function talkThroughNode(socket, pieces, random) {
  const chunks = [];
  socket.on("data", (chunk) => {
    chunks.push(chunk);
    if (!random.chance(0.2)) return;
    socket.pause();
    setTimeout(() => socket.resume(), random.upTo(3));
  });
  const closed = once(socket, "close");
  for (const piece of pieces) {
    socket.write(piece);
    if (random.chance(0.5)) await nextTurn();
  }
  socket.end();
  await closed;
  return Buffer.concat(chunks);
}

function talkThroughStream(t, fd, pieces, random) {
  const { loop } = t;
  const later = (task) => (random.chance(0.5) ? loop.timer(0, 0, task) : setImmediate(task));
  function sendSome() {
    do {
      if (pieces.length === 0) return stream.end();
      if (!stream.write(pieces.shift())) return;
    } while (random.chance(0.7));
    later(sendSome);
  }
  function disturb() {
    if (random.chance(0.1)) stream.priority = random.integer(5) - 2;
    if (random.chance(0.1)) stream.clearPending();
    if (random.chance(0.02)) loop.loopFork();
    if (!random.chance(0.3)) return;
    stream.stop();
    later(() => stream.start());
  }
  const recorder = t.recorder(fd, (_, revents) => {
    if (revents === EV.ERROR) throw stream.error;
    if (revents === EV.WRITE) sendSome();
    disturb();
  });
  const { stream } = recorder;
  const check = loop.check(() => (stream.closed ? check.stop() : disturb()));
  sendSome();
  return recorder;
}

export const TRAFFIC = {
  async "exchanges random traffic with the runtime's sockets"(t) {
    const server = createServer({ allowHalfOpen: true, noDelay: true }).listen(0, "127.0.0.1");
    await once(server, "listening");
    const talks = [];
    for (let index = 0; index < CONNECTIONS; index++) {
      const random = new Random(`${SEED} ${t.mode.way}`).fork(index);
      const [up, down] = [0, 1].map(() => random.bytes(1 + random.integer(MOST_BYTES)));
      const fd = os.connect({ port: server.address().port });
      if (random.chance(0.5)) limitSendBuffer(fd, 70_000);
      const [socket] = await once(server, "connection");
      const theirs = talkThroughNode(socket, cut(down, random), random.fork("node"));
      const ours = talkThroughStream(t, fd, cut(up, random), random.fork("stream"));
      talks.push({ up, down, theirs, ours });
    }
    server.close();
    await t.until(() => talks.every(({ ours }) => ours.stream.closed));
    for (const { up, down, theirs, ours } of talks) {
      assertSameBytes(ours.bytes(), down);
      assertSameBytes(await theirs, up);
    }
  },
};
