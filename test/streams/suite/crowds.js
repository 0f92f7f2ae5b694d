// More streams than the ring has room for: 256 requests, 2,048 completions and 4,096 buffers.

import assert from "node:assert/strict";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { assertSameBytes, bytesOf, noise, readAvailable } from "./harness.js";

const CROWD = 4300;

export const CROWDS = {
  async "thousands that are ready at once are all served in one iteration"(t) {
    const pairs = Array.from({ length: CROWD }, t.socketpair);
    const iterations = [];
    function echo(stream) {
      iterations.push(t.loop.iteration);
      stream.write(stream.chunk);
    }
    const streams = pairs.map(([near]) => t.stream(near, echo));
    const inbox = Buffer.alloc(32);

    // The ring adds buffers after each shortage, until it has all that it may.
    for (let round = 0; round < 3; round++) {
      await t.settle();
      iterations.length = 0;
      for (const [near, far] of pairs) os.write(far, bytesOf(`${round} ${near}`));
      // Some have their bytes received while they are stopped.
      const stopped = streams.filter((_, index) => index % 100 === round);
      for (const stream of stopped) stream.stop();
      await t.until(() => iterations.length === CROWD - stopped.length);
      assert.equal(new Set(iterations).size, 1);
      for (const stream of stopped) stream.start();
      await t.until(() => iterations.length === CROWD);
      for (const [near, far] of pairs) {
        assert.equal(`${inbox.subarray(0, os.read(far, inbox))}`, `${round} ${near}`);
      }
    }
  },

  async "one callback writes to hundreds, and closes some of them"(t) {
    const pairs = Array.from({ length: 600 }, t.socketpair);
    const streams = pairs.map(([near]) => t.stream(near));
    const messages = pairs.map((_, index) => noise(index < 300 ? 10 : 3000, `${index}`));
    await t.settle();
    await t.inCallback(() => {
      for (const [index, stream] of streams.entries()) {
        stream.write(messages[index]);
        // This one comes just as the ring is full.
        if (index === 255) streams[599].close();
        if (index === 598) break;
      }
      for (const stream of streams.slice(0, 300)) stream.close();
    });
    pairs.slice(0, 599).forEach(([, far], index) => {
      const { bytes, ended } = readAvailable(far);
      assertSameBytes(bytes, messages[index]);
      assert.equal(ended, index < 300);
    });
    assert.equal(readAvailable(pairs[599][1]).ended, true);
  },

  async "destroy() ends thousands of receives, and every peer sees the end"(t) {
    const loop = t.newLoop();
    const pairs = Array.from({ length: 2500 }, t.socketpair);
    for (const [near] of pairs) t.stream(near, undefined, { loop });
    loop.runSync(EV.RUN_NOWAIT);
    loop.destroy();
    const inbox = new Uint8Array(1);
    assert.ok(pairs.every(([, far]) => os.read(far, inbox) === 0));
  },
};
