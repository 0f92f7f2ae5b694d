// Whole conversations through streams in memory: intact in any pieces, and damaged at random.

import { Duplex } from "node:stream";
import { connect, RpcError, serve } from "evwasm/rpc";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { nextTurn } from "../support/loops.js";
import { EMPTY, WIRES } from "./support.js";

const RUNS = { seed: 5, numRuns: 300 };

function memoryStream(onWrite = () => {}) {
  return new Duplex({
    read() {},
    write(chunk, _encoding, done) {
      onWrite(chunk);
      done();
    },
  });
}

/** Two streams that feed each other at once, in pieces of `size` bytes, and keep what they sent. */
function linkedStreams(size) {
  const sent = [[], []];
  const streams = [0, 1].map((side) =>
    memoryStream((chunk) => {
      sent[side].push(chunk);
      for (let at = 0; at < chunk.length; at += size)
        streams[1 - side].push(chunk.subarray(at, at + size));
    }),
  );
  return { streams, sent };
}

const procedures = {
  echo(value, callback) {
    callback(value);
    callback.release();
    return value;
  },
};

function converse(client, value, callback) {
  const batched = client.batch(() => [
    client.remote.echo(value, callback),
    client.remote.missing(),
  ]);
  return Promise.allSettled([...batched, client.remote.echo(value, callback)]);
}

async function record(wire, value, size) {
  const { streams, sent } = linkedStreams(size);
  const server = await serve(streams[1], procedures, { wire });
  const client = await connect(streams[0], { wire });
  const heard = [];
  const outcomes = await converse(client, value, (argument) => heard.push(argument));
  await Promise.all([client.disconnect(), server.close()]);
  const [requests, answers] = sent.map((chunks) => Buffer.concat(chunks));
  return { values: [outcomes[0].value, outcomes[2].value, ...heard], requests, answers };
}

/** What every wire carries unchanged. */
const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.integer(), fc.string({ unit: "grapheme" }), fc.constant(null)),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(fc.string(), tie("value"), { maxKeys: 4, noNullPrototype: true }),
  ),
}));

const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 })), {
  minLength: 1,
  maxLength: 3,
});

function damage(bytes, changes) {
  const result = [...bytes];
  for (const [at, removed, added] of changes) result.splice(at % result.length, removed, ...added);
  return Buffer.from(result);
}

describe.each(WIRES)("on the %s wire", (wire) => {
  const SAMPLE = { text: "é", items: [1, null, { deep: -300 }] };

  it("values survive however the bytes are cut", async () => {
    const property = fc.asyncProperty(
      values,
      fc.integer({ min: 1, max: 80 }),
      async (value, size) => {
        expect((await record(wire, value, size)).values).toEqual(Array(4).fill(value));
      },
    );
    await fc.assert(property, { ...RUNS, numRuns: 100 });
  });

  it("damaged requests end in answers or a ProtocolError, and leave nothing behind", async () => {
    const { requests } = await record(wire, SAMPLE, Infinity);
    const faults = new Set();
    const property = fc.asyncProperty(edits, async (changes) => {
      const stream = memoryStream();
      const onError = (error, procedure) => procedure ?? faults.add(error.name);
      const server = await serve(stream, procedures, { wire, onError });
      stream.push(damage(requests, changes));
      stream.push(null);
      await server.closed;
      expect(server.stats()).toEqual(EMPTY);
    });
    await fc.assert(property, RUNS);
    expect(faults).toEqual(new Set(["ProtocolError"]));
    expect(Object.keys(Object.prototype)).toEqual([]);
  });

  it("damaged answers settle every call", async () => {
    const { answers } = await record(wire, SAMPLE, Infinity);
    const property = fc.asyncProperty(edits, async (changes) => {
      const stream = memoryStream();
      const client = await connect(stream, { wire });
      const outcomes = converse(client, SAMPLE, () => {});
      await nextTurn();
      stream.push(damage(answers, changes));
      stream.push(null);
      for (const { reason } of await outcomes) if (reason) expect(reason).toBeInstanceOf(RpcError);
      await client.closed;
      expect([client.hasRequests, client.hasCoderefs]).toEqual([false, false]);
    });
    await fc.assert(property, RUNS);
  });
});
