import assert from "node:assert/strict";
import { once } from "node:events";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import * as os from "evwasm/os";
import { assertSameBytes, bytesOf, noise, readAvailable } from "./harness.js";

const LARGE = noise(1_000_000);

const duplexes = (t, fds) => fds.map((fd) => os.toDuplex(t.stream(fd)));

/** Runs the loop until the promise has settled. */
async function during(t, promise) {
  let isSettled = false;
  const idle = t.loop.timer(0.001, 0.001, () => {});
  const settled = promise.finally(() => {
    isSettled = true;
  });
  const [result] = await Promise.all([settled, t.until(() => isSettled)]);
  idle.stop();
  return result;
}

async function readAll(duplex) {
  const chunks = [];
  duplex.on("data", (chunk) => chunks.push(chunk));
  await once(duplex, "close");
  return Buffer.concat(chunks);
}

export const DUPLEX = {
  async "a duplex echoes through pipe(), and closes when both directions have ended"(t) {
    const [client, server] = duplexes(t, t.socketpair());
    server.pipe(server);
    client.write(LARGE);
    for (const piece of ["a", "b", "c"]) client.write(piece);
    client.end();
    const [echo] = await during(t, Promise.all([readAll(client), once(server, "close")]));
    assertSameBytes(echo, Buffer.concat([LARGE, bytesOf("abc")]));
  },

  async "the duplex of a pipe has one direction"(t) {
    const [reader, writer] = duplexes(t, t.pipe());
    assert.deepEqual([reader.writable, writer.readable], [false, false]);
    const sending = pipeline(Readable.from([LARGE]), writer);
    const [bytes] = await during(t, Promise.all([readAll(reader), sending]));
    assertSameBytes(bytes, LARGE);
  },

  async "a duplex that nobody reads holds its peer back"(t) {
    const [writer, reader] = duplexes(t, t.socketpair());
    writer.end(LARGE);
    for (let round = 0; round < 4; round++) await t.settle();
    assert.ok(reader.readableLength < LARGE.length / 2 && !writer.writableFinished);
    reader.end();
    assertSameBytes(await during(t, readAll(reader)), LARGE);
  },

  async "destroying a duplex after its write's callback loses nothing"(t) {
    const [writer, reader] = duplexes(t, t.socketpair());
    writer.write(LARGE, () => writer.destroy());
    reader.on("end", () => reader.destroy());
    assertSameBytes(await during(t, readAll(reader)), LARGE);
  },

  async "a duplex reports a reset, to a waiting write as well"(t) {
    const [near, far] = t.tcpPair();
    const [duplex] = duplexes(t, [near]);
    assert.deepEqual(
      { host: duplex.remoteAddress, port: duplex.remotePort },
      { host: "127.0.0.1", port: os.localAddress(far).port },
    );
    const written = new Promise((resolve) => duplex.write(new Uint8Array(2 ** 25 + 1), resolve));
    t.reset(far);
    const [[error], writeError] = await during(t, Promise.all([once(duplex, "error"), written]));
    assert.match(error.code, /ECONNRESET|EPIPE/);
    assert.deepEqual([writeError, duplex.destroyed], [error, true]);
  },

  async "a duplex times out in milliseconds, and destroySoon() sends first"(t) {
    const [near, far] = t.socketpair();
    const stream = t.stream(near);
    const duplex = os.toDuplex(stream);
    duplex.setTimeout(5, () => {
      duplex.write("bye");
      duplex.destroySoon();
    });
    assert.equal(stream.timeout, 0.005);
    assert.throws(() => duplex.setTimeout(-1), /milliseconds/);
    await during(t, once(duplex, "close"));
    assert.deepEqual(readAvailable(far), { bytes: bytesOf("bye"), ended: true });
  },
};
