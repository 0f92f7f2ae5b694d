// Our own client and server, closed after each test. The classes mirror those of server.pl.

import { RUN_NOWAIT } from "evwasm";
import { EventRpcClient, EventRpcServer, valueList } from "evwasm/event-rpc";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { virtualLoop } from "../../support/loops.js";

export const FORMATS = ["SERL", "CBOR", "JSON", "STOR"];

export class Lid {
  colour() {
    return "red";
  }
}

export class Box {
  constructor(value) {
    this.value = value;
  }

  static async filled(...values) {
    return new Box(values.join(""));
  }

  get() {
    return this.value;
  }

  set(value) {
    this.value = value;
  }

  async echo(...values) {
    return valueList(...values);
  }

  fail(message) {
    throw new Error(message);
  }

  peek(...boxes) {
    return valueList(...boxes.map((box) => (box instanceof Box ? box.get() : "not a box")));
  }

  self() {
    return this;
  }

  async lid() {
    return new Lid();
  }

  secret() {
    return "not exported";
  }
}

const BOX_METHODS = {
  new: "_constructor",
  filled: "_constructor",
  get: 1,
  set: 1,
  echo: 1,
  fail: 1,
  peek: 1,
  self: "_object",
  lid: "_object",
};

/** A started server. `released` gets the value of each Box that it frees. */
export async function testServer({ classes, ...options } = {}) {
  const released = [];
  const server = new EventRpcServer({
    classes: {
      Box: { class: Box, methods: BOX_METHODS, onRelease: (box) => released.push(box.value) },
      Lid: { class: Lid, methods: { new: "_constructor", colour: 1 } },
      ...classes,
    },
    ...options,
  });
  onTestFinished(() => server.stop());
  await server.start();
  return { server, port: server.port, released };
}

/** For `testServer`: a class `Probe` whose `data` and `objects` both call the function. */
export function probing(run) {
  class Probe {
    data = run;
    objects = run;
  }
  const methods = { new: "_constructor", data: 1, objects: "_object" };
  return { Probe: { class: Probe, methods } };
}

export function testClient({ port }, options = {}) {
  const client = new EventRpcClient({ host: "127.0.0.1", port, ...options });
  onTestFinished(() => client.disconnect());
  return client;
}

export async function connected(server, options) {
  const client = testClient(server, options);
  await client.connect();
  return client;
}

/** Something that a suite's tests share. The result is filled in before the first of them. */
export function shared(start, stop = (started) => started.stop()) {
  const holder = {};
  beforeAll(async () => {
    Object.assign(holder, await start());
  });
  afterAll(() => stop(holder));
  return holder;
}

/** A loop whose time passes only at `pass(seconds)`. */
export function steppedLoop() {
  const { loop, clock, errors } = virtualLoop();
  function pass(seconds) {
    clock.advance(seconds);
    loop.runSync(RUN_NOWAIT);
  }
  return { loop, pass, errors };
}

/** For what happens on the far side of a socket. Only a hang reaches the limit. */
export const eventually = (read) => expect.poll(read, { timeout: 100_000, interval: 2 });

/** The error that the promise must reject with. */
export function rejection(promise) {
  return promise.then(
    (value) => expect.unreachable(`resolved to ${value}`),
    (error) => error,
  );
}

export async function expectFailure(promise, type, message) {
  const error = await rejection(promise);
  expect(error).toBeInstanceOf(type);
  expect(error.message).toMatch(message);
  return error;
}
