import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ByteQueue } from "../../src/remote/wire/byte-queue.ts";
import { ProtocolError } from "../../src/remote/wire/errors.ts";
import { encodeFrame, FrameReader } from "../../src/remote/wire/frames.ts";
import { LineReader } from "../../src/remote/wire/lines.ts";
import { exceedsUtf8Bytes } from "../../src/remote/wire/utf8.ts";

const RUNS = { seed: 5, numRuns: 300 };
const pieceSizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1, maxLength: 5 });

/** Feeds `bytes` in pieces of the given sizes, over and over, and returns all that came out. */
function readAll(reader, bytes, sizes = [bytes.length]) {
  const messages = [];
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const end = at + sizes[turn % sizes.length];
    reader.push(bytes.subarray(at, end));
    at = end;
    for (let next = reader.next(); next !== undefined; next = reader.next()) messages.push(next);
  }
  return messages;
}

const frames = fc.uint8Array({ maxLength: 40 });
const lines = fc.string({ unit: "binary", maxLength: 10 }).filter((line) => !line.includes("\n"));
const writeLine = (line) => Buffer.from(`${line}\n`);

describe.each([
  ...[false, true].map((lengthCountsHeader) => ({
    name: `frames whose length counts ${lengthCountsHeader ? "itself" : "the payload"}`,
    reader: (limit) => new FrameReader(limit, { lengthCountsHeader }),
    write: (payload) => encodeFrame(payload, { lengthCountsHeader }),
    messages: frames,
    ofSize: (size) => new Uint8Array(size),
  })),
  {
    name: "lines",
    reader: (limit) => new LineReader(limit),
    write: writeLine,
    messages: fc.oneof(lines, fc.constantFrom("", "\ufffd", "\ufeffa")),
    ofSize: (size) => "é".repeat(5).padEnd(size - 5, "x"),
  },
])("$name", ({ reader, write, messages, ofSize }) => {
  it("come back whole, however they are cut", () => {
    const property = fc.property(fc.array(messages), pieceSizes, (sent, sizes) => {
      const cutter = reader(1000);
      expect(readAll(cutter, Buffer.concat(sent.map(write)), sizes)).toEqual(sent);
      expect(cutter.bufferedBytes).toBe(0);
    });
    fc.assert(property, RUNS);
  });

  it("when damaged, read the same in any pieces, or fail with a ProtocolError", () => {
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const sentLists = fc.array(messages, { minLength: 1 });
    const property = fc.property(sentLists, changes, pieceSizes, (sent, edits, sizes) => {
      const bytes = Buffer.concat(sent.map(write));
      for (const [at, value] of edits) bytes[at % bytes.length] = value;
      const [whole, inPieces] = [undefined, sizes].map((cuts) => {
        try {
          return readAll(reader(50), bytes, cuts);
        } catch (error) {
          expect(error).toBeInstanceOf(ProtocolError);
          return error.message;
        }
      });
      expect(inPieces).toEqual(whole);
    });
    fc.assert(property, RUNS);
  });

  it.each([1, 1000])("may reach the limit but not pass it, in pieces of %i", (size) => {
    expect(readAll(reader(20), write(ofSize(20)), [size])).toEqual([ofSize(20)]);
    expect(() => readAll(reader(20), write(ofSize(21)), [size])).toThrow("limit of 20 bytes");
  });
});

it("a frame's header is big-endian", () => {
  const payload = new Uint8Array(258);
  expect([...encodeFrame(payload).subarray(0, 4)]).toEqual([0, 0, 1, 2]);
  expect([...encodeFrame(payload, { lengthCountsHeader: true }).subarray(0, 4)]).toEqual([
    0, 0, 1, 6,
  ]);
});

it("a frame limit can change between two frames of one chunk", () => {
  const reader = new FrameReader(10);
  reader.push(Buffer.concat([5, 5].map((size) => encodeFrame(new Uint8Array(size)))));
  expect(reader.next()).toHaveLength(5);
  reader.maxBytes = 4;
  expect(() => reader.next()).toThrow("a message of 5 bytes exceeds the limit of 4 bytes");
});

it("a header alone takes no memory", () => {
  const reader = new FrameReader(2 ** 31);
  const before = process.memoryUsage().arrayBuffers;
  expect(readAll(reader, Buffer.of(0x7f, 0, 0, 0, 1, 2), [1])).toEqual([]);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(1e6);
});

it("10 MB in small pieces is copied only a few times over", () => {
  const queue = new ByteQueue();
  const piece = new Uint8Array(100);
  let allocated = 0;
  while (queue.length < 10e6) {
    const before = queue.bytes;
    queue.push(piece);
    if (queue.bytes !== before) allocated += queue.bytes.length;
    if (allocated > 40e6) break;
  }
  expect(allocated).toBeLessThan(40e6);
});

it("text is measured in bytes of UTF-8", () => {
  const property = fc.property(fc.string({ unit: "binary" }), (text) => {
    const bytes = Buffer.byteLength(text);
    expect([exceedsUtf8Bytes(text, bytes), exceedsUtf8Bytes(text, bytes - 1)]).toEqual([
      false,
      true,
    ]);
  });
  fc.assert(property, RUNS);
});
