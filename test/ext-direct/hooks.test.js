import { Api, Hook } from "evwasm/ext-direct";
import { expect, it, vi } from "vitest";
import { serve, serveMethods } from "./support/requests.js";

const TYPES = ["before", "instead", "after"];
const add = { len: 2, handler: (a, b) => a + b };

it.each(TYPES)(
  "runs only the nearest %s hook, and none once that is switched off",
  async (type) => {
    const log = [];
    const hook = (level) => ({ [type]: () => log.push(level) > 0 });
    const methods = {
      own: { ...add, ...hook("method") },
      inherits: { ...add, [type]: undefined },
      none: { ...add, [type]: "NONE" },
      null: { ...add, [type]: null },
    };
    const actions = {
      Demo: { methods, ...hook("action") },
      Bare: { methods },
      Off: { methods, [type]: "NONE" },
    };
    const { call } = serve(new Api({ actions, ...hook("api") }));
    for (const action of Object.keys(actions)) {
      for (const method of Object.keys(methods)) await call(method, [1, 2], { action });
    }
    expect(log).toEqual(["method", "action", "method", "api", "method"]);
  },
);

it.each([
  [true, 3],
  [false, false],
  [1, 1],
  [undefined, null],
  [{ success: false }, { success: false }],
])("a before hook that gives %j makes the result %j", async (verdict, result) => {
  const handler = vi.fn(add.handler);
  const { call } = serveMethods({ m: { len: 2, handler, before: async () => verdict } });
  expect(await call("m", [1, 2])).toMatchObject({ type: "rpc", result });
  expect(handler).toHaveBeenCalledTimes(verdict === true ? 1 : 0);
});

it("lets before and instead hooks change the arguments, and share values", async () => {
  const { call } = serveMethods({
    m: {
      ...add,
      before({ arg, env }) {
        arg[0] = 10;
        env.locals.factor = 2;
        return true;
      },
      async instead(context) {
        const first = await context.orig();
        context.arg = [first, 100];
        return context.orig() * context.env.locals.factor;
      },
    },
  });
  expect((await call("m", [1, 2])).result).toBe(224);
});

it("tells a hook all about the call", async () => {
  const before = vi.fn();
  const { api, call } = serveMethods({ m: { params: ["a"], metadata: { len: 1 }, before } });
  await call("m", { a: 1 }, { metadata: [7], token: "t" });
  const method = api.getMethod("Demo", "m");
  expect(method.before).toBeInstanceOf(Hook);
  const [[context]] = before.mock.calls;
  expect(context).toMatchObject({
    method,
    arg: { a: 1, metadata: [7] },
    metadata: [7],
    before: method.before,
    after: undefined,
  });
  expect(context.auxData).toEqual({ token: "t" });
});

const failure = new Error("no");
const fail = () => Promise.reject(failure);

it.each([
  ["success", {}, "rpc", [3, undefined, true]],
  ["a method that fails", { handler: fail }, "exception", [undefined, failure, true]],
  ["a cancellation", { before: () => "no" }, "rpc", ["no", undefined, false]],
  ["a before hook that fails", { before: fail }, "exception", [undefined, failure, false]],
  ["an instead hook", { instead: () => 9 }, "rpc", [9, undefined, true]],
])("runs the after hook after %s", async (_, more, type, expected) => {
  const seen = [];
  const after = ({ result, exception, methodCalled }) => seen.push(result, exception, methodCalled);
  const { call } = serveMethods({ m: { ...add, after, ...more } });
  expect((await call("m", [1, 2])).type).toBe(type);
  expect(seen).toEqual(expected);
});

it("keeps the result when the after hook fails", async () => {
  const { call, errors } = serveMethods({ m: { ...add, after: fail } });
  expect((await call("m", [1, 2])).result).toBe(3);
  expect(errors).toEqual([failure]);
});

it("runs no hook for a call that does not fit", async () => {
  const hook = vi.fn();
  const { call } = serveMethods({ m: { ...add, before: hook, after: hook } });
  expect((await call("m", [1])).type).toBe("exception");
  expect(hook).not.toHaveBeenCalled();
});

it("guards polls and forms with a hook that is set later", async () => {
  const handler = () => ({ name: "secret" });
  const { api, poll, form, errors } = serveMethods({
    events: { pollHandler: true, handler },
    save: { formHandler: true, handler },
  });
  expect(await poll()).toHaveLength(1);
  api.before = () => ({ success: false });
  expect([await poll(), (await form("save")).result, errors]).toEqual([[], { success: false }, []]);
});
