import { isDeepStrictEqual } from "node:util";
import { ProtocolError, RpcError } from "evwasm/cluster";
import fc from "fast-check";
import { expect, it } from "vitest";
import { cbor, foreignEnd, foreignHost, message, TYPES } from "./support/foreign-end.js";
import { channelNetwork, expectFailure, memoryNetwork, until } from "./support/network.js";

const SEED = 20_261;
const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: SEED, numRuns });

/** Copies of the originals with a few bytes changed, and some of them cut short. */
function mutants(originals, count) {
  const edit = fc.tuple(fc.nat(), fc.nat(255));
  const recipe = fc.tuple(
    fc.constantFrom(...originals),
    fc.array(edit, { maxLength: 3 }),
    fc.nat(60),
  );
  return sample(recipe, count).map(([original, edits, length]) => {
    const bytes = original.slice();
    for (const [at, value] of edits) bytes[at % bytes.length] = value;
    return bytes.slice(0, length);
  });
}

it("carries random values, ids and names there and back", async () => {
  const net = memoryNetwork();
  const id = fc.maxSafeNat();
  const name = fc.string({ unit: "binary" });
  const value = fc.anything({ withBigInt: true, withMap: true, withSet: true });
  for (const [hostId, clientId, protocol, networkMask, params] of sample(
    fc.tuple(id, id, name, name, value),
    300,
  )) {
    const methods = { [protocol]: (received, { senderId }) => [received, senderId] };
    const host = await net.host({ id: hostId, protocol, networkMask, methods });
    const client = await net.client({ id: clientId, networkMask });
    const picked = await client.pickOneAndRemoteCall(protocol, protocol, params);
    expect(picked).toEqual({ result: [params, clientId], receiverId: hostId });
    await Promise.all([host.close(), client.close()]);
  }
});

it("spells subjects and messages as documented", async () => {
  const net = channelNetwork();
  const end = foreignEnd(net.name);
  const client = await net.client({ id: 2 ** 40 + 2, networkMask: "a.😀" });
  await client.broadcastAsync("m", 1, "x".repeat(201), null);
  const { subject, bytes } = await until(() => end.received.find(({ kind }) => kind === "publish"));
  expect(subject).toBe(`evwasm.a_002e_d83d_de00.all.${"x".repeat(200)}~3631500d06f3bba7`);
  expect([...bytes]).toEqual([1, TYPES.CALL, 0, 0, 1, 0, 0, 0, 0, 2, 0x82, 0x61, 0x6d, 0x01]);
});

it("a host answers each mutated message once, and goes on", async () => {
  const net = channelNetwork();
  const refused = [];
  const host = await net.host({ id: 1, onError: (error) => refused.push(error) });
  const end = foreignEnd(net.name);
  const originals = [
    message(TYPES.CALL, cbor(["echo", [1, "two", [3]]])),
    message(TYPES.PING, cbor([1, 2])),
    message(TYPES.PROBE),
  ];
  const all = mutants(originals, 2000);
  for (const [index, bytes] of all.entries())
    end.publish("evwasm._.all.calc", bytes, `to.${index}`);

  const replies = () => end.received.filter(({ kind }) => kind === "publish");
  await until(() => replies().length >= all.length);
  expect(new Set(replies().map(({ subject }) => subject)).size).toBe(all.length);
  const { OFFER, RESULT, FAILURE, PONG } = TYPES;
  const types = new Set(replies().map(({ bytes }) => bytes[1]));
  expect(types).toEqual(new Set([OFFER, RESULT, FAILURE, PONG]));
  expect(refused.length).toBeGreaterThan(500);
  expect(refused.filter((error) => !(error instanceof ProtocolError))).toEqual([]);
  expect(host.runningCalls).toBe(0);
});

it("a client settles each call that gets a mutated answer, with a value or an RpcError", async () => {
  const net = channelNetwork();
  const host = foreignHost(net.name);
  const client = await net.client();
  const sound = message(TYPES.RESULT, cbor([["sound", 1]]));
  const all = mutants([sound, message(TYPES.FAILURE, cbor(["failed", "code", [1]]))], 2000);
  host.onCall = (request) => {
    // A mutant may be an acknowledgement or a refusal, which settles nothing.
    request.answerWith(all.pop() ?? sound);
    request.answerWith(sound);
  };
  const outcomes = await Promise.allSettled(all.map(() => client.remoteCall("calc", 1, "job")));
  const errors = outcomes.filter(({ status }) => status === "rejected").map(({ reason }) => reason);
  expect(errors.filter((error) => !(error instanceof RpcError))).toEqual([]);
  expect(errors.length).toBeGreaterThan(500);
  expect(outcomes.some(({ value }) => isDeepStrictEqual(value, ["sound", 1]))).toBe(true);
});

it("a channel bus ignores whatever else is posted to its channel", async () => {
  const net = channelNetwork();
  const bus = await net.bus();
  const heard = [];
  await net.host({ id: 1, onError: (error) => heard.push(error.message) }, bus);
  const end = foreignEnd(net.name);
  const kinds = ["hello", "serve", "cancel", "locked", "publish", "request", "nobody", "new"];
  const fields = { subject: fc.anything(), key: fc.anything(), bytes: fc.anything() };
  const frame = fc.record({ kind: fc.constantFrom(...kinds), from: fc.anything(), ...fields });
  for (const junk of sample(fc.anything(), 200)) end.channel.postMessage(junk);
  for (const junk of sample(frame, 500)) end.post(junk);
  end.publish("evwasm._.all.calc", "not bytes");
  end.publish("evwasm._.all.calc", Uint8Array.of(2, ...message(TYPES.PROBE).slice(1)));

  await until(() => heard.length > 0);
  expect(heard).toEqual(["a message has version 2, and only 1 is known"]);
  const client = await net.client({ searchTimeout: 0 }, bus);
  expect(await client.remoteCall("calc", 1, "echo", "fine")).toBe("fine");
  await expectFailure(client.remoteCall("calc", 2, "echo"), RpcError, "cannot find");
});
