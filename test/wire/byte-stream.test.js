import { Duplex } from "node:stream";
import { expect, it } from "vitest";
import { ByteStream } from "../../src/remote/wire/byte-stream.ts";
import { nextTurn } from "../support/loops.js";

/** A stream whose writes finish only at `finishWrite()`. */
function slowStream() {
  const written = [];
  const unfinished = [];
  const log = [];
  const duplex = new Duplex({
    read() {},
    write(chunk, _encoding, done) {
      written.push(String(chunk));
      unfinished.push(done);
    },
  });
  const stream = new ByteStream(duplex, {
    data: (chunk) => stream.write(`re: ${chunk}`),
    drain: () => log.push("drain"),
    close: (error) => log.push(error ?? "close"),
  });
  return { duplex, stream, written, log, finishWrite: () => unfinished.shift()() };
}

it("gathers a turn's writes, and keeps text and bytes in order", async () => {
  const { stream, written, finishWrite } = slowStream();
  for (const data of ["a", "b", Buffer.from("c"), Buffer.from("d")]) stream.write(data);
  stream.writeNow("e");
  finishWrite();
  finishWrite();
  expect(written).toEqual(["ab", "cd", "e"]);
});

it("answers a chunk as soon as it has been read", async () => {
  const { duplex, written } = slowStream();
  await nextTurn();
  duplex.push("a");
  expect(written).toEqual(["re: a"]);
});

it.each([1e5, 2e6])("is congested until %i bytes are taken, and says so once", async (size) => {
  const { stream, log, finishWrite } = slowStream();
  stream.write("x".repeat(size));
  await nextTurn();
  expect([stream.congested, stream.unsentBytes, log]).toEqual([true, size, []]);
  finishWrite();
  await nextTurn();
  expect([stream.congested, stream.unsentBytes, log]).toEqual([false, 0, ["drain"]]);
});

it("ends only once all is sent", async () => {
  const { stream, written, log, finishWrite } = slowStream();
  stream.write("last");
  stream.end();
  stream.write("dropped");
  await nextTurn();
  expect(log).toEqual([]);
  finishWrite();
  await stream.closed;
  expect([written, log]).toEqual([["last"], ["close"]]);
});

it("reports a failure at close, and throws none", async () => {
  const { duplex, stream, log } = slowStream();
  const error = new Error("reset");
  duplex.destroy(error);
  await stream.closed;
  expect(log).toEqual([error]);
});
