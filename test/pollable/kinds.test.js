// What every kind of source has in common.

import { Readable, Writable } from "node:stream";
import * as EV from "evwasm";
import { describe, expect, it, onTestFinished } from "vitest";
import { expectNoSpin } from "../support/idleness.js";
import { AWAITING_MODES, realLoop } from "../support/real-loops.js";
import { joined, numberedChunks, readAll, tcpPair, webSocketPair, writeAll } from "./support.js";

/** The two ends of a stream as objects of their own, so that each can be closed alone. */
function nodeEnds(options) {
  let resume;
  const readable = new Readable({ ...options, read: () => resume?.() });
  function write(chunk, _encoding, done) {
    resume = () => {
      resume = undefined;
      done();
    };
    if (readable.push(chunk)) resume?.();
  }
  const final = (done) => done(void readable.push(null));
  return [new Writable({ ...options, write, final }), readable];
}

/** Each gives an end to write to and an end to read from. */
const KINDS = {
  "a TCP socket": tcpPair,
  "a Node byte stream": () => nodeEnds({}),
  "a Node byte stream with room for two chunks": () =>
    nodeEnds({ highWaterMark: 2 * numberedChunks(1)[0].length }),
  "a Node object stream": () => nodeEnds({ objectMode: true }),
  "a web stream"() {
    const { writable, readable } = new TransformStream();
    return [writable, readable];
  },
  "a pair of web streams"() {
    const [there, back] = [new TransformStream(), new TransformStream()];
    return [
      { writable: there.writable, readable: back.readable },
      { writable: back.writable, readable: there.readable },
    ];
  },
  "a MessagePort": () => {
    const { port1, port2 } = new MessageChannel();
    return [port1, port2];
  },
  "a ws socket": webSocketPair,
};

describe.each(Object.entries(KINDS))("%s", (kind, open) => {
  async function setUp(mode) {
    const real = realLoop(mode);
    const [sink, source] = (await open()).map((end) => EV.pollable(end));
    onTestFinished(() => {
      sink.close();
      source.close();
    });
    return { ...real, sink, source };
  }

  describe.each(AWAITING_MODES)("under %s", (_name, mode) => {
    it("is readable until it is read, and again at its end", async () => {
      const real = await setUp(mode);
      const { loop, log, until, sink, source } = real;
      loop.io(source, EV.READ, (_, revents) => log.push(revents));
      expect([source.read(), source.ended]).toEqual([undefined, false]);
      setTimeout(() => sink.write(Buffer.from("x")), 2);
      await until(() => log.length >= 3);
      expect([new Set(log), `${joined([source.read()])}`]).toEqual([new Set([EV.READ]), "x"]);

      log.length = 0;
      await expectNoSpin(real, 0.01);
      expect(log).toEqual([]);

      sink.close();
      await until(() => log.length >= 2);
      expect([source.read(), source.ended]).toEqual([undefined, true]);
      expect(() => sink.write(Buffer.from("y"))).toThrow(
        expect.objectContaining({ code: "EPIPE" }),
      );
    });

    it("carries megabytes in order, up to a close right after the last write", async () => {
      const { loop, until, sink, source } = await setUp(mode);
      const chunks = numberedChunks(100);
      writeAll(loop, sink, chunks);
      const got = readAll(loop, source);
      await until(() => got.ended);
      expect([joined(got.chunks).equals(joined(chunks)), got.errors]).toEqual([true, []]);
    });
  });

  it.skipIf(kind === "a MessagePort")("holds up the writer while nobody reads", async () => {
    const { loop, until, idleFor, sink, source } = await setUp(AWAITING_MODES[0][1]);
    const chunks = numberedChunks(1000);
    const progress = writeAll(loop, sink, chunks);
    for (let before = -1; progress.written > before; await idleFor(0.03)) before = progress.written;
    expect(progress.written).toBeLessThan(chunks.length);
    const got = readAll(loop, source);
    await until(() => got.ended);
    expect(joined(got.chunks).equals(joined(chunks))).toBe(true);
  });
});
