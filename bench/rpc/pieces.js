// node pieces.js ROUNDS: prints, by wire, the nanoseconds a byte that a server takes to receive a
// small and a large message. The pieces come through a stream in memory: a socket would merge them.

import { Duplex } from "node:stream";
import { connect, serve } from "evwasm/rpc";
import { median } from "../report.js";
import { LARGE_MESSAGE_BYTES, PIECE_BYTES, SMALL_MESSAGE_BYTES } from "./workload.js";

const rounds = Number(process.argv[2]);
const ITEM = "x".repeat(997);
const itemCount = (bytes) => bytes / (ITEM.length + 3);

function memoryStream(onWrite = () => {}) {
  return new Duplex({
    read() {},
    write(chunk, _encoding, done) {
      onWrite(chunk);
      done();
    },
  });
}

async function encodeMessage(wire, bytes) {
  const chunks = [];
  const client = await connect(
    memoryStream((chunk) => chunks.push(chunk)),
    { wire },
  );
  await client.notify("take", Array(itemCount(bytes)).fill(ITEM));
  await client.disconnect();
  return Buffer.concat(chunks);
}

async function receive(wire, message, expectedItems) {
  const stream = memoryStream();
  let take;
  const taken = new Promise((resolve) => {
    take = resolve;
  });
  const server = await serve(stream, { take }, { wire });
  await new Promise(setImmediate);
  globalThis.gc();

  const start = performance.now();
  for (let offset = 0; offset < message.length; offset += PIECE_BYTES) {
    stream.push(message.subarray(offset, offset + PIECE_BYTES));
  }
  const items = await taken;
  const nanoseconds = 1e6 * (performance.now() - start);

  await server.close();
  if (items.length !== expectedItems || items.some((item) => item !== ITEM)) {
    throw new Error(`the message arrived damaged on the ${wire} wire`);
  }
  return nanoseconds / message.length;
}

const results = {};
for (const wire of ["json", "cbor", "perl-2"]) {
  const sizes = [SMALL_MESSAGE_BYTES, LARGE_MESSAGE_BYTES];
  const messages = await Promise.all(sizes.map((bytes) => encodeMessage(wire, bytes)));
  const samples = [[], []];
  for (let round = -1; round < rounds; round++) {
    for (const [index, bytes] of sizes.entries()) {
      const time = await receive(wire, messages[index], itemCount(bytes));
      if (round >= 0) samples[index].push(time);
    }
  }
  results[wire] = samples.map(median);
}
console.log(JSON.stringify(results));
