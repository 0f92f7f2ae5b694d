import { createHook } from "node:async_hooks";
import { EventRpcClient } from "evwasm/event-rpc";
import { beforeEach, expect, it, onTestFinished, vi } from "vitest";
import { nextTurn } from "../support/loops.js";
import { connected, testServer } from "./support/ends.js";
import { frame, scriptedServer } from "./support/raw.js";

let milliseconds = 0;

beforeEach(() => {
  const now = vi.spyOn(performance, "now").mockImplementation(() => milliseconds);
  return () => now.mockRestore();
});

/** Whether anything but this function asks for turns of Node's event loop. */
async function isPolling() {
  await nextTurn();
  let immediates = 0;
  const hook = createHook({ init: (_, type) => (immediates += type === "Immediate" ? 1 : 0) });
  hook.enable();
  for (let turn = 0; turn < 10; turn++) await nextTurn();
  hook.disable();
  return immediates >= 20;
}

/** `call()` makes a call, and returns the function that answers it. */
async function caller(options) {
  const server = await scriptedServer({ exec() {} });
  const box = await (await connected(server, options)).classes.Box.new();
  onTestFinished(() => {
    milliseconds += 1000;
  });
  return function call() {
    const result = box.get();
    return () => {
      server.sockets[0].write(frame({ ok: 1, rc: [] }));
      return result;
    };
  };
}

it("polls for a quick peer until the time is up, and not again until it is quick", async () => {
  const call = await caller({ busyPoll: 0.002 });
  const answerLate = call();
  milliseconds += 1;
  expect(await isPolling()).toBe(true);
  milliseconds += 1;
  expect(await isPolling()).toBe(false);
  await answerLate();

  const answerAtOnce = call();
  expect(await isPolling()).toBe(false);
  await answerAtOnce();

  const answer = call();
  expect(await isPolling()).toBe(true);
  await answer();
  expect(await isPolling()).toBe(false);
});

it("polls less and less for a peer that is slow only while it is polled for", async () => {
  const call = await caller({ busyPoll: 0.0001 });
  let polls = 0;
  for (let count = 0; count < 100; count++) {
    const answer = call();
    if (await isPolling()) {
      polls++;
      milliseconds += 1;
    }
    await answer();
  }
  expect(polls).toBe(7);
});

it.each([{}, { busyPoll: 0 }])("a client never polls with %o", async (options) => {
  const answer = (await caller(options))();
  expect(await isPolling()).toBe(false);
  await answer();
});

it.each([
  [{}, false],
  [{ busyPoll: 0.0001 }, true],
])("a server polls only if asked to: %o", async (options, polls) => {
  await connected(await testServer(options), { busyPoll: 0 });
  expect(await isPolling()).toBe(polls);
  milliseconds += 1000;
});

it("refuses a time that would waste a processor", () => {
  expect(() => new EventRpcClient({ busyPoll: 1 })).toThrow(
    "busyPoll must be from 0 to 0.01 seconds",
  );
});
