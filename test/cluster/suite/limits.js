import { ProtocolError, RemoteError } from "evwasm/cluster";
import { expect, it } from "vitest";
import { expectFailure, gate, METHODS } from "../support/network.js";

const nested = (depth) => (depth === 0 ? 0 : [nested(depth - 1)]);

const OVER_A_LIMIT = [
  [{ maxMessageBytes: 20 }, "x".repeat(20), /size limit of 20 bytes/],
  [{ maxDepth: 4 }, nested(4), /maxDepth/],
  [{ maxMemoryBytes: 5000 }, Array(500).fill([]), /maxMemoryBytes/],
  [{ maxWork: 5000 }, Array(500).fill([]), /maxWork/],
  [{ maxObjects: 5 }, [[], [], [], [], []], /maxObjects/],
];

export function limits(newNetwork) {
  it.each(OVER_A_LIMIT)(
    "a host with %j refuses only the call over it",
    async (limit, big, text) => {
      const net = newNetwork();
      await net.host({ id: 1, ...limit });
      const client = await net.client();
      const error = await expectFailure(
        client.remoteCall("calc", 1, "echo", big),
        RemoteError,
        text,
      );
      expect(error.code).toBe("bad-message");
      expect(await client.remoteCall("calc", 1, "echo", nested(3))).toEqual(nested(3));
    },
  );

  it.each(OVER_A_LIMIT)(
    "a client with %j refuses only the result over it",
    async (limit, big, text) => {
      const net = newNetwork();
      await net.host({ id: 1, methods: { ...METHODS, big: () => big } });
      const client = await net.client(limit);
      await expectFailure(client.remoteCall("calc", 1, "big"), ProtocolError, text);
      expect(await client.remoteCall("calc", 1, "echo", nested(3))).toEqual(nested(3));
    },
  );

  it("carries more at once than the window of unacknowledged calls holds", async () => {
    const net = newNetwork();
    await net.host({ id: 1, methods: { first: (bytes) => bytes[0] } });
    const client = await net.client();
    const numbers = [...Array(12).keys()];
    const send = (n) => client.remoteCall("calc", 1, "first", new Uint8Array(1_000_000).fill(n));
    expect(await Promise.all(numbers.map(send))).toEqual(numbers);
  });

  it.each([
    ["host", { maxCalls: 2 }, {}, RemoteError],
    ["client", {}, { maxCalls: 2 }, ProtocolError],
  ])("a %s refuses a call over maxCalls, and recovers", async (_, onHost, onClient, kind) => {
    const net = newNetwork();
    const { method, calls, reached } = gate();
    const host = await net.host({ id: 1, methods: { ...METHODS, method }, ...onHost });
    const client = await net.client(onClient);
    const call = (name) => client.remoteCall("calc", 1, name, "fine");
    const running = [call("method"), call("method")];
    await reached(2);
    await expectFailure(call("method"), kind, /\(maxCalls\), and .* has not run/);
    expect(host.runningCalls).toBe(2);
    for (const { finish } of calls) finish();
    await Promise.all(running);
    expect(await call("echo")).toBe("fine");
    expect(host.runningCalls).toBe(0);
  });
}
