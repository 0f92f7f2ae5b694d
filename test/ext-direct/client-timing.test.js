// Timeouts, batches and subscriptions, on the virtual clock.

import { RUN_NOWAIT } from "evwasm";
import { ExtDirectClient } from "evwasm/ext-direct";
import { describe, expect, it } from "vitest";
import { nextTurn, virtualLoop } from "../support/loops.js";
import { demoApi } from "./support/demo-api.js";
import { clientOfFake, ORIGIN, serve } from "./support/requests.js";

const never = () => new Promise(() => {});
const echo = (value, more) => ({ action: "Demo", method: "echo", arg: [value], ...more });
const answerAsDemo = ({ body }) => serve(demoApi()).post(body);

/** `pass(seconds)` lets that much time go by. No fake here waits for anything but promises. */
async function virtualClient(answer, { declaration, ...options } = {}) {
  const { loop, clock } = virtualLoop();
  async function pass(seconds) {
    await nextTurn();
    clock.advance(seconds);
    loop.runSync(RUN_NOWAIT);
    await nextTurn();
  }
  const text = declaration ?? (await demoApi().getRemotingApi());
  return { loop, pass, ...(await clientOfFake(text, answer, { loop, ...options })) };
}

function watch(promise) {
  const state = { outcome: "waiting" };
  promise.then(
    (value) => Object.assign(state, { outcome: value }),
    (error) => Object.assign(state, { outcome: error.name ?? error }),
  );
  return state;
}

describe("waiting", () => {
  it.each([
    [undefined, undefined, undefined, 60],
    [5, undefined, undefined, 5],
    [5, 7, undefined, 7],
    [5, 7, 9, 9],
  ])(
    "with timeouts of %s declared, %s for the client and %s for the call, ends at %i s",
    async (declared, timeout, own, seconds) => {
      const declaration = await demoApi({ timeout: declared }).getRemotingApi();
      const { client, pass, sent } = await virtualClient(never, { declaration, timeout });
      const form = { action: "Demo", method: "form", timeout: own };
      const waits = [client.call(echo(1, { timeout: own })), client.submit(form)].map(watch);
      await pass(seconds - 0.5);
      expect(waits.map(({ outcome }) => outcome)).toEqual(["waiting", "waiting"]);
      await pass(0.5);
      expect(waits.map(({ outcome }) => outcome)).toEqual(["TimeoutError", "TimeoutError"]);
      expect(sent.map(({ signal }) => signal.aborted)).toEqual([true, true]);
    },
  );

  it("times out for the declaration, for a poll, and in the middle of a reply", async () => {
    const { client, pass, loop } = await virtualClient(() => new Response(new ReadableStream()));
    const waits = [
      ExtDirectClient.connect({ url: ORIGIN, transport: never, loop, timeout: 1 }),
      client.poll({ timeout: 1 }),
    ].map(watch);
    await pass(1);
    expect(waits.map(({ outcome }) => outcome)).toEqual(["TimeoutError", "TimeoutError"]);
  });

  it("ends at a signal and at close(), and leaves no timer behind", async () => {
    const { client, pass, loop } = await virtualClient(never, { batch: { delay: 1 } });
    const controller = new AbortController();
    const calls = [{ signal: controller.signal }, { signal: AbortSignal.abort("early") }, {}].map(
      (more) => watch(client.call(echo(1, more))),
    );
    client.subscribe(() => {});
    controller.abort("late");
    await pass(0);
    client.close();
    await expect(client.call(echo(1))).rejects.toThrow("the client is closed");
    await pass(0);
    expect(calls.map(({ outcome }) => outcome)).toEqual(["late", "early", "ConnectionError"]);
    expect(loop.stats().active).toBe(0);
  });
});

describe("batches", () => {
  const valuesIn = (sent) =>
    sent.map(({ body }) => [JSON.parse(body)].flat().map(({ data }) => data[0]));

  it.each([
    [false, [[1], [2], [3]]],
    [true, [[1, 2, 3]]],
    [{ maxLength: 2 }, [[1, 2], [3]]],
  ])("with batch %j, calls made together go as %j", async (batch, requests) => {
    const { client, sent } = await virtualClient(answerAsDemo, { batch });
    expect(await Promise.all([1, 2, 3].map((value) => client.call(echo(value))))).toEqual([
      1, 2, 3,
    ]);
    expect(valuesIn(sent)).toEqual(requests);
  });

  it("wait for their delay, and leave out calls that were given up", async () => {
    const { client, sent, pass } = await virtualClient(answerAsDemo, { batch: { delay: 1 } });
    const first = client.call(echo(1));
    const impatient = watch(client.call(echo(2, { timeout: 0.25 })));
    await pass(0.5);
    const last = client.call(echo(3));
    expect(sent).toEqual([]);
    await pass(0.5);
    expect([await first, impatient.outcome, await last, valuesIn(sent)]).toEqual([
      1,
      "TimeoutError",
      3,
      [[1, 3]],
    ]);
  });

  it("keep, as forms do, the cookies and headers that the client had when they were made", async () => {
    const { client, sent } = await virtualClient(answerAsDemo, { batch: true });
    const requests = ["first", "second"].flatMap((user) => {
      client.cookies = { user };
      client.headers = { "x-user": user };
      return [
        client.call(echo(user)),
        client.submit({ action: "Demo", method: "form", arg: { user } }),
      ];
    });
    await Promise.allSettled(requests);
    const seen = sent.map(({ body, headers }) =>
      [/first|second/.exec(body), headers.get("cookie"), headers.get("x-user")].join(" "),
    );
    expect(seen.sort()).toEqual([
      ...Array(2).fill("first user=first first"),
      ...Array(2).fill("second user=second second"),
    ]);
  });

  it("leave out calls with cookies of their own, and calls that are not JSON", async () => {
    const { client, sent } = await virtualClient(answerAsDemo, { batch: true });
    const outcomes = await Promise.allSettled(
      [echo(1), echo(2, { cookies: { a: "b" } }), echo(3n), echo(4)].map((call) =>
        client.call(call),
      ),
    );
    expect(outcomes.map(({ value, reason }) => value ?? reason.name)).toEqual([
      1,
      2,
      "TypeError",
      4,
    ]);
    expect(valuesIn(sent).sort()).toEqual([[1, 4], [2]]);
  });

  it.each([
    [{ bufferLimit: 1 }, {}],
    [{}, { batched: false }],
  ])("heed %j and %j in the declaration", async (provider, method) => {
    const actions = { Demo: [{ name: "echo", len: 1, ...method }] };
    const declaration = JSON.stringify({ type: "remoting", url: "/r", actions, ...provider });
    const { client, sent } = await virtualClient(answerAsDemo, { batch: true, declaration });
    await Promise.all([client.call(echo(1)), client.call(echo(2))]);
    expect(valuesIn(sent)).toEqual([[1], [2]]);
  });

  it("are aborted only once all of their calls are given up", async () => {
    const { client, sent, pass } = await virtualClient(never, { batch: true });
    for (const timeout of [1, 2]) watch(client.call(echo(0, { timeout })));
    await pass(1);
    expect(sent[0].signal.aborted).toBe(false);
    await pass(1);
    expect(sent[0].signal.aborted).toBe(true);
  });
});

describe("polling", () => {
  const event = (data) => JSON.stringify({ type: "event", name: "e", data });

  it.each([
    ["", []],
    ["[]", []],
    [event(1), [1]],
    [`[${event(1)},${event(2)}]`, [1, 2]],
  ])("reads %j", async (reply, data) => {
    const { client } = await virtualClient(() => reply);
    expect(await client.poll()).toEqual(data.map((value) => ({ name: "e", data: value })));
  });

  it.each([
    ['{"type":"exception","message":"no"}', "RemoteError"],
    ['{"error":1}', "ProtocolError"],
  ])("rejects for %s", async (reply, name) => {
    const { client } = await virtualClient(() => reply);
    await expect(client.poll()).rejects.toMatchObject({ name });
  });

  it("posts params, and asks each of Spring's URLs without losing events to one that fails", async () => {
    const errors = [];
    const declaration = 'Ext.app.POLLING_URLS = {"up":"/up","down":"/down"};';
    const answer = ({ body }, url) =>
      url.endsWith("/up") ? event(String(body)) : new Response("", { status: 500 });
    const { client } = await virtualClient(answer, {
      declaration,
      config: { onError: (error) => errors.push(error.status) },
    });
    expect([await client.poll({ params: { a: 1 } }), errors]).toEqual([
      [{ name: "e", data: "a=1" }],
      [500],
    ]);
    await expect(client.poll({ id: "down" })).rejects.toMatchObject({ status: 500 });
  });

  it("subscribes: at once, then an interval after each poll has ended, through any failure", async () => {
    const log = [];
    const replies = [() => event(1), never, () => `[${event("bad")},${event(2)}]`];
    const { client, pass, sent, loop } = await virtualClient(() => replies.shift()());
    const listener = async ({ data }) => log.push(data.toFixed());
    const subscription = client.subscribe(listener, {
      timeout: 10,
      onError: (error) => log.push(error.name),
    });
    const polls = [];
    for (const seconds of [0, 2.5, 0.5, 10, 2.5, 0.5]) {
      await pass(seconds);
      polls.push(sent.length);
    }
    expect([polls, log]).toEqual([
      [1, 1, 2, 2, 2, 3],
      ["1", "TimeoutError", "TypeError", "2"],
    ]);
    subscription.close();
    expect(loop.stats().active).toBe(0);
  });

  it("delivers nothing more once the subscription's signal has aborted", async () => {
    const controller = new AbortController();
    const seen = [];
    const { client, pass, loop } = await virtualClient(() => `[${event(1)},${event(2)}]`);
    client.subscribe(({ data }) => controller.abort(seen.push(data)), {
      signal: controller.signal,
      interval: 1,
    });
    await pass(0);
    expect([seen, loop.stats().active]).toEqual([[1], 0]);
  });
});
