import { serialize } from "node:v8";
import fc from "fast-check";
import { expect, it } from "vitest";
import { virtualJobs } from "../support.js";
import { FILLERS, largestThatFits, richPayload } from "./payload-samples.js";

async function roundTrip(payload) {
  const object = await virtualJobs();
  await object.jobs.schedule("send", 1, payload);
  await object.restart();
  await object.ring();
  return object.payloads[0];
}

it("gives back every kind of value, with cycles and shared parts", async () => {
  const payload = await roundTrip(richPayload());
  expect(payload).toStrictEqual(richPayload());
  expect(payload.self).toBe(payload);
  expect(payload.map.get("date")).toBe(payload.date);
  expect(Object.keys(payload.parsed)).toEqual(["__proto__"]);
});

it("gives back any value as structuredClone does", async () => {
  const kinds = ["BigInt", "Date", "Map", "Set", "NullPrototype", "SparseArray", "TypedArray"];
  const options = Object.fromEntries(kinds.map((kind) => [`with${kind}`, true]));
  const values = fc.anything({ ...options, stringUnit: "binary", maxDepth: 3 });
  await fc.assert(
    fc.asyncProperty(values, async (value) => {
      expect(await roundTrip(value)).toEqual(structuredClone(value));
    }),
  );
});

it("copies a payload when it is scheduled, and again for each get()", async () => {
  const { jobs, send } = await virtualJobs();
  const payload = { list: [1], bytes: new Uint8Array(1) };
  send("a", 1, payload);
  payload.list.push(2);
  payload.bytes[0] = 1;
  const [first, second] = await Promise.all([jobs.get("a"), jobs.get("a")]);
  first.payload.list.push(3);
  expect(second.payload).toEqual({ list: [1], bytes: new Uint8Array(1) });
});

it("stores only the part of a buffer that is in view", async () => {
  const view = Buffer.alloc(1_000_000, 7).subarray(10, 13);
  const payload = await roundTrip(view);
  expect([payload, payload.buffer.byteLength]).toEqual([new Uint8Array([7, 7, 7]), 3]);
});

it.each(Object.entries(FILLERS))("takes only as much of %s as storage can", async (_, fill) => {
  const { jobs, storage } = await virtualJobs();
  const id = "語".repeat(256);
  await largestThatFits((size) => jobs.schedule("send", 1, fill(size), { id }));
  const { length } = serialize(storage.values.get("evwasm/jobs/payloads/00000000"));
  expect(length).toBeLessThanOrEqual(128 * 1024);
  expect(length).toBeGreaterThan(10_000);
});

it.each([
  ["Latin-1 text", 127_984],
  ["wide text", 63_992],
  ["bytes", 127_968],
  ["fractions", 7999],
])("takes as much of %s as the manual says", async (kind, size) => {
  const { send } = await virtualJobs();
  expect(await largestThatFits((tried) => send("a", 1, FILLERS[kind](tried)))).toBe(size);
});

it("reads a payload only to run or get its job", async () => {
  const object = await virtualJobs();
  await Promise.all(["a", "b", "c"].map((id, index) => object.send(id, index + 1)));
  await object.restart();
  await object.jobs.list();
  await object.jobs.cancel("c");
  expect(object.storage.reads.splice(0)).toEqual(["evwasm/jobs/pages/000000"]);
  await object.ring();
  await object.jobs.get("b");
  expect(object.storage.reads).toEqual([0, 1].map((slot) => `evwasm/jobs/payloads/0000000${slot}`));
});

it("holds no payload in memory once storage has it", async () => {
  const { jobs, send, storage } = await virtualJobs();
  await send("a", 1, "scheduled");
  storage.values.get("evwasm/jobs/payloads/00000000").payload = "from storage";
  expect(await jobs.get("a")).toMatchObject({ payload: "from storage" });
});
