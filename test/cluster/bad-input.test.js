import { UnsupportedError } from "evwasm";
import { channelBus, createClient, createHost, memoryBus, RemoteError } from "evwasm/cluster";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { expectFailure, failureOf, METHODS, memoryNetwork } from "./support/network.js";

const host = (options) => createHost(memoryBus(), { protocol: "p", methods: METHODS, ...options });
const client = (options) => createClient(memoryBus(), options);

it.each([
  ["channelBus: name", TypeError, async () => channelBus()],
  ["createHost: bus", TypeError, () => createHost(Promise.resolve(memoryBus()), {})],
  ["createHost: options", TypeError, () => createHost(memoryBus())],
  ["createHost: protocol", TypeError, () => host({ protocol: 1 })],
  ["createHost: methods", TypeError, () => host({ methods: undefined })],
  ["createHost: methods", RangeError, () => host({ methods: Object.create(METHODS) })],
  ["createHost: methods.add", TypeError, () => host({ methods: { add: 1 } })],
  ["createHost: id", TypeError, () => host({ id: "1" })],
  ["createHost: id", RangeError, () => host({ id: 2 ** 53 })],
  ["createHost: maxCalls", RangeError, () => host({ maxCalls: 0 })],
  ["createHost: onError", TypeError, () => host({ onError: "log" })],
  ["createClient: bus", TypeError, () => createClient()],
  ["createClient: options", TypeError, () => client("mask")],
  ["createClient: networkMask", TypeError, () => client({ networkMask: null })],
  ["createClient: loop", TypeError, () => client({ loop: {} })],
  ["createClient: searchTimeout", RangeError, () => client({ searchTimeout: -1 })],
  ["createClient: hostTimeout", RangeError, () => client({ hostTimeout: 0 })],
  ["createClient: heartbeat", RangeError, () => client({ heartbeat: Infinity })],
  ["createClient: maxReplies", RangeError, () => client({ maxReplies: 1.5 })],
  ["createClient: maxDepth", RangeError, () => client({ maxDepth: 0 })],
  ["createClient: maxMessageBytes", TypeError, () => client({ maxMessageBytes: "1 MB" })],
])("names a bad %s", async (name, kind, attempt) => {
  await expectFailure(attempt(), kind, `${name} must be`);
});

it.each([
  ["remoteCall", "protocol", TypeError, [undefined, 1, "add"]],
  ["remoteCall", "receiverId", RangeError, ["p", -1, "add"]],
  ["remoteCall", "methodName", TypeError, ["p", 1, {}]],
  ["remoteCall", "timeout", RangeError, ["p", 1, "add", {}, NaN]],
  ["remoteCall", "options.signal", TypeError, ["p", 1, "add", {}, 0, { signal: {} }]],
  ["remoteCallAsync", "receiverId", TypeError, ["add", {}, "p"]],
  ["remoteCallAsync", "receiveProtocol", TypeError, ["add", {}, 1, "p", 2]],
  ["broadcast", "timeout", TypeError, ["add", {}, "p"]],
  ["broadcast", "timeout", RangeError, ["add", {}, "p", 0]],
  ["broadcastAsync", "protocol", TypeError, ["add", {}, 1]],
  ["pickOneAndRemoteCall", "timeout", RangeError, ["p", "add", {}, -1]],
  ["pickOneAndRemoteCallAsync", "methodName", TypeError, ["p"]],
  ["pickOneAndRemoteCallRetry", "protocol", TypeError, ["add", {}]],
  ["pickOneAndRemoteCallRetry", "sleepTime", RangeError, ["add", {}, "p", Infinity]],
  ["pickOneAndRemoteCallRetry", "options.onRetry", TypeError, ["add", {}, "p", 1, { onRetry: 1 }]],
  ["receive", "protocol", TypeError, []],
  ["receive", "timeout", TypeError, ["p", "1"]],
  ["getReceiverThread", "maxSize", RangeError, [0]],
])("%s names a bad %s", async (method, name, kind, args) => {
  const made = await memoryNetwork().client();
  const attempt = async () => made[method](...args);
  await expectFailure(attempt(), kind, `${method}: ${name} must be`);
});

it("channelBus says so where there is no BroadcastChannel", () => {
  vi.stubGlobal("BroadcastChannel", undefined);
  onTestFinished(() => vi.unstubAllGlobals());
  expect(() => channelBus("name")).toThrow(UnsupportedError);
});

describe("what a method throws", () => {
  async function failureFor(thrown, options) {
    const net = memoryNetwork();
    await net.host({ id: 1, methods: { fail: () => Promise.reject(thrown) }, ...options });
    return failureOf((await net.client()).remoteCall("calc", 1, "fail"));
  }

  it.each([
    ["a string", "plain", "plain"],
    ["undefined", undefined, "undefined"],
    ["an object with no text", Object.create(null), "an error that cannot be shown"],
    [
      "a text that is cut inside a character",
      `x${"😀".repeat(5000)}`,
      `x${"😀".repeat(999)}\ufffd`,
    ],
  ])("arrives as a RemoteError when it is %s", async (_, thrown, text) => {
    expect(await failureFor(thrown)).toStrictEqual(new RemoteError(text));
  });

  it("brings a RemoteError's data, or says why it could not", async () => {
    const details = { code: 404, data: { key: "a" } };
    expect(await failureFor(new RemoteError("missing", details))).toMatchObject(details);
    const { message } = await failureFor(new RemoteError("missing", { data: Symbol() }));
    expect(message).toMatch(/^missing \(its details cannot be sent: .*symbol/);
  });

  it("is logged only if no caller can hear of it", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    const net = memoryNetwork();
    await net.host({ id: 1 });
    const made = await net.client();
    await made.broadcastAsync("fail", "unheard", "calc", null);
    await failureOf(made.remoteCall("calc", 1, "fail", "heard"));
    expect(logged.mock.calls).toEqual([
      ["evwasm/cluster: the broadcast fail failed:", new Error("unheard")],
    ]);
  });

  it("arrives even if onError throws", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    const { message } = await failureFor("first", { onError: () => METHODS.fail("second") });
    expect([message, logged.mock.calls]).toEqual(["first", [[new Error("second")]]]);
  });
});

it("a result that nobody wants need not be one that can travel", async () => {
  const net = memoryNetwork();
  const errors = [];
  const methods = { ...METHODS, start: () => Symbol() };
  await net.host({ id: 1, methods, onError: (error) => errors.push(error) });
  const made = await net.client();
  await made.broadcastAsync("start", null, "calc", null);
  await made.remoteCall("calc", 1, "echo");
  expect(errors).toEqual([]);
});
