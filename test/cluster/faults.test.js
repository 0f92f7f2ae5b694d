// Hosts that fall silent, lose things or misbehave. Time passes only when a test says so.

import { ConnectionError, ProtocolError, RemoteError, TimeoutError } from "evwasm/cluster";
import { expect, it, vi } from "vitest";
import { cbor, foreignEnd, foreignHost, message, TYPES } from "./support/foreign-end.js";
import { channelNetwork, expectFailure, steppedLoop, until } from "./support/network.js";

const { ACK, BUSY, FAILURE, LEAVING, OFFER, PONG, RESULT } = TYPES;

async function setUp(options) {
  const net = channelNetwork();
  const host = foreignHost(net.name);
  const { loop, pass, drive } = steppedLoop();
  const client = await net.client({ loop, ...options });
  const call = (...args) => client.remoteCall("calc", 1, "job", ...args);

  /** A whole call. After it, the client has heard all that the host sent before. */
  async function roundTrip() {
    const result = call();
    (await host.next("calls")).answer(RESULT, cbor([0]));
    await result;
  }
  await drive(roundTrip());
  const beats = (count) => Array.from({ length: count }, () => pass(1));
  return { net, host, client, call, pass, drive, beats, roundTrip };
}

it("gives up on a host that is silent for hostTimeout, and never sends the call again", async () => {
  const { host, client, call, beats } = await setUp({ hostTimeout: 10 });
  const result = call();
  await host.next("calls");
  beats(10);
  expect(client.stats().calls).toBe(1);
  beats(2);
  const text = "host 1 has been silent for 10 s (hostTimeout), and the call may have run";
  await expectFailure(result, ConnectionError, text);
  expect([client.stats().hosts, host.calls]).toEqual([0, []]);
});

it("starts counting anew at each answer, and does not count the time that it was away", async () => {
  const { host, call, pass, beats, roundTrip } = await setUp({ hostTimeout: 10 });
  const result = call();
  const running = await host.next("calls");
  beats(8);
  await roundTrip();
  beats(7);
  pass(3600);
  running.answer(RESULT, cbor(["done"]));
  expect(await result).toBe("done");
});

it("fails the call that a live host has lost, and no other", async () => {
  const { host, call, beats } = await setUp();
  const results = [call(), call()];
  const [lost, kept] = [await host.next("calls"), await host.next("calls")];
  beats(1);
  (await until(() => host.pings.at(-1))).answer(PONG, cbor([lost.tag]));
  await expectFailure(results[0], ConnectionError, "lost the call or its reply");
  kept.answer(RESULT, cbor(["kept"]));
  expect(await results[1]).toBe("kept");
});

it("passes over a host that does not answer a probe, and sends it no call", async () => {
  const { net, host, client, drive } = await setUp();
  host.answersProbes = false;
  host.probes.length = 0;
  await net.host({ id: 2 });
  for (let i = 0; i < 4; i++) {
    expect((await drive(client.pickOneAndRemoteCall("calc", "echo"))).receiverId).toBe(2);
  }
  await host.next("probes");
  expect(host.calls).toEqual([]);
});

it("ends a search that meets only silence", async () => {
  const { host, client, pass } = await setUp({ hostTimeout: 3 });
  host.answersProbes = false;
  const result = client.pickOneAndRemoteCall("calc", "job");
  for (let i = 0; i < 11; i++) pass(0.25);
  expect(client.stats().calls).toBe(1);
  pass(0.26);
  await expectFailure(result, ConnectionError, "for 3 s (hostTimeout), and the call has not run");
});

it("sends a host that has stopped reading no more than the window, even after timeouts", async () => {
  const { host, client, call, pass } = await setUp({ heartbeat: 1000 });
  const megabyte = new Uint8Array(2 ** 20);
  /** The host gets this probe after everything that the client has sent. */
  async function sentSoFar() {
    host.answersProbes = false;
    host.probes.length = 0;
    const controller = new AbortController();
    const pick = client.pickOneAndRemoteCall("calc", "job", null, 0, controller);
    await host.next("probes");
    controller.abort();
    await pick.catch(() => {});
    return host.calls.length;
  }

  const timingOut = Array.from({ length: 6 }, () => call(megabyte, 0.001).catch((error) => error));
  expect(await sentSoFar()).toBe(4);
  pass(0.002);
  const errors = await Promise.all(timingOut);
  expect(errors.every((error) => error instanceof TimeoutError)).toBe(true);
  expect(errors.map(({ message }) => message.endsWith("has not run"))).toEqual(
    [0, 1, 2, 3, 4, 5].map((index) => index >= 4),
  );
  const patient = call(megabyte);
  expect(await sentSoFar()).toBe(4);

  pass(1000);
  (await until(() => host.pings.at(-1))).answer(PONG, cbor([]));
  (await until(() => host.calls[4])).answer(RESULT, cbor(["at last"]));
  expect(await patient).toBe("at last");
});

it.each([
  [LEAVING, ConnectionError, "takes no calls, and the call has not run"],
  [BUSY, RemoteError, "(maxCalls), and the call has not run"],
])("gives up on a host that keeps offering and refusing with type %i", async (type, kind, text) => {
  const { host, client } = await setUp();
  host.onCall = vi.fn((request) => request.answer(type));
  await expectFailure(client.pickOneAndRemoteCall("calc", "job"), kind, text);
  expect(host.onCall).toHaveBeenCalledTimes(9);
});

it("does not repeat a call that a host accepts and then refuses", async () => {
  const { host, client } = await setUp();
  host.onCall = (request) => {
    request.answer(ACK);
    request.answer(LEAVING);
  };
  await expectFailure(client.pickOneAndRemoteCall("calc", "job"), ConnectionError, "may have run");
  expect(host.calls).toHaveLength(1);
});

it.each([
  ["an unknown type", 99, [], /type 99 was not expected/],
  ["an offer", OFFER, cbor(["f"]), /type 2 was not expected/],
  ["a result that is no array", RESULT, cbor(1), /not an array/],
  ["a failure without a message", FAILURE, cbor([1]), /message is not a string/],
  ["a failure with a list for a code", FAILURE, cbor(["no", []]), /code is neither/],
])("fails only the call that is answered with %s", async (_, type, body, text) => {
  const { host, call, roundTrip } = await setUp();
  const result = call();
  (await host.next("calls")).answer(type, body);
  await expectFailure(result, ProtocolError, text);
  await roundTrip();
});

it("refuses an offer that would lead to another subject", async () => {
  const { host, client } = await setUp();
  host.offer = cbor(["a.b"]);
  await expectFailure(client.pickOneAndRemoteCall("calc", "job"), ProtocolError, "not a token");
});

it("takes a leaving host's answer to a broadcast as a call that has not run", async () => {
  const net = channelNetwork();
  const client = await net.client();
  const end = foreignEnd(net.name);
  await client.broadcastAsync("job", null, "calc", "box");
  const { replyTo } = await until(() => end.received.find(({ kind }) => kind === "publish"));
  end.publish(replyTo, message(LEAVING));
  const error = new ConnectionError("host 1 takes no calls, and the call has not run");
  expect(await client.receive("box")).toEqual({ error, senderId: 1 });
});
