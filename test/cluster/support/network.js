import { randomUUID } from "node:crypto";
import { RUN_NOWAIT } from "evwasm";
import { channelBus, createClient, createHost, memoryBus } from "evwasm/cluster";
import { natsBus } from "evwasm/cluster/nats";
import { afterAll, beforeAll, describe, expect, onTestFinished, vi } from "vitest";
import { describeWith } from "../../support/describe-with.js";
import { virtualLoop } from "../../support/loops.js";
import { NATS_SERVER, startNats } from "./nats-server.js";

/** Seconds that no test lives to see. */
export const NEVER = 1e6;

export const until = (condition) => vi.waitUntil(condition, { timeout: 100_000, interval: 2 });

/** What a promise rejects with. */
export const failureOf = (promise) =>
  promise.then(
    (value) => expect.unreachable(`it resolved with ${JSON.stringify(value)}`),
    (error) => error,
  );

export async function expectFailure(promise, kind, message) {
  const error = await failureOf(promise);
  expect(error).toBeInstanceOf(kind);
  expect(error.message).toMatch(message);
  return error;
}

export const METHODS = {
  add: ({ a, b }) => a + b,
  echo: (params) => params,
  fail: (message) => {
    throw new Error(message);
  },
  hang: () => new Promise(() => {}),
};

/** A method whose calls end when the test says so. */
export function gate() {
  const calls = [];
  const method = (params) => new Promise((finish) => calls.push({ params, finish }));
  return { calls, method, reached: (count = 1) => until(() => calls.length >= count) };
}

/** A loop whose time passes only when the test says so, while real messages travel. */
export function steppedLoop() {
  const { clock, loop } = virtualLoop();
  const pass = (seconds) => {
    clock.advance(seconds);
    loop.runSync(RUN_NOWAIT);
  };
  /** Lets time trickle until the promise settles, for a search that has to try again. */
  async function drive(promise) {
    const trickle = setInterval(() => pass(0.005), 1);
    try {
      return await promise;
    } finally {
      clearInterval(trickle);
    }
  }
  return { loop, pass, drive };
}

/**
 * Makes hosts and clients, each on the bus that `connect` gives, and closes them after the test.
 * `connect` is told "host" or "client", if the bus is for one alone.
 */
export function network(connect) {
  async function bus(role) {
    const made = await connect(role);
    onTestFinished(() => made.close());
    return made;
  }
  return {
    bus,
    async host(options, on) {
      return createHost(on ?? (await bus("host")), {
        protocol: "calc",
        methods: METHODS,
        ...options,
      });
    },
    async client(options, on) {
      const patient = { searchTimeout: NEVER, hostTimeout: NEVER, ...options };
      const client = await createClient(on ?? (await bus("client")), patient);
      onTestFinished(async () => {
        const { calls } = client.stats();
        await client.close();
        expect({ calls, hosts: client.stats().hosts }).toEqual({ calls: 0, hosts: 0 });
      });
      return client;
    },
  };
}

export function memoryNetwork() {
  const bus = memoryBus();
  return network(() => bus);
}

export function channelNetwork() {
  const name = randomUUID();
  return { name, ...network(() => channelBus(name)) };
}

/** Runs a suite on each bus. The suite gets a function that makes a test's network. */
export function onEveryBus(suite) {
  describe("memoryBus", () => suite(memoryNetwork));
  describe("channelBus", () => suite(channelNetwork));
  describeWith(NATS_SERVER, "natsBus", () => {
    let server;
    beforeAll(async () => {
      server = await startNats();
    });
    afterAll(() => server.stop());
    suite(() => network(() => natsBus({ servers: server.url, timeout: NEVER })));
  });
}

/** Once this resolves, the client knows these hosts, and has all that they sent it before. */
export const hearFrom = (client, hosts) =>
  Promise.all(hosts.map(({ protocol, id }) => client.remoteCall(protocol, id, "echo")));
