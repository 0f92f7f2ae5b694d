import { runInNewContext } from "node:vm";
import { Action, Api, createHandler, Method } from "evwasm/ext-direct";
import { describe, expect, it } from "vitest";
import { AWKWARD_TEXT, demoApi } from "./support/demo-api.js";
import { connectForTest, rpc, serve, serveMethods } from "./support/requests.js";

function evaluate(script) {
  const app = {};
  runInNewContext(script, { Ext: { app } });
  return structuredClone(app);
}

it("declares each kind of method, but no poll handler and no empty action", async () => {
  const { api, request } = serveMethods({
    ordered: { len: 2, metadata: { params: ["m"], strict: false, arg: 0 } },
    named: { params: ["a"], metadata: { len: 1 } },
    lazy: { params: ["a"], strict: false },
    empty: { params: [] },
    form: { formHandler: true },
  });
  api.addAction("Events", { methods: { poll: { pollHandler: true } } });
  const response = await request("/extdirectapi");
  expect(Object.fromEntries(response.headers)).toEqual({
    "content-type": "application/javascript; charset=utf-8",
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
  });
  const Demo = [
    { name: "ordered", len: 2, metadata: { params: ["m"], strict: false } },
    { name: "named", params: ["a"], metadata: { len: 1 } },
    { name: "lazy", params: ["a"], strict: false },
    { name: "empty", params: [], strict: false },
    { name: "form", formHandler: true },
  ];
  expect(evaluate(await response.text())).toEqual({
    REMOTING_API: { type: "remoting", url: "/extdirectrouter", actions: { Demo } },
    POLLING_API: { type: "polling", url: "/extdirectevents" },
  });
});

it.each([false, true])("keeps names as text, with debugApi %s", async (debugApi) => {
  const actions = { [AWKWARD_TEXT]: { methods: { [AWKWARD_TEXT]: { len: 0, handler: () => 1 } } } };
  const api = new Api({ config: { namespace: AWKWARD_TEXT, debugApi }, actions });
  const script = await serve(api).script();
  expect(script).not.toMatch(/[<>&\u0080-\uffff]/);
  expect(evaluate(script).REMOTING_API).toMatchObject({
    namespace: AWKWARD_TEXT,
    actions: { [AWKWARD_TEXT]: [{ name: AWKWARD_TEXT }] },
  });
  const client = await connectForTest({ api });
  expect(await client.call({ action: AWKWARD_TEXT, method: AWKWARD_TEXT })).toBe(1);
});

describe("behind a proxy", () => {
  const urlsIn = (script) => Object.values(evaluate(script)).map(({ url }) => url);

  it("declares paths alone, whatever the request says of its host", async () => {
    const headers = { "x-forwarded-host": "other.invalid", "x-forwarded-prefix": "/other" };
    expect(urlsIn(await serve(demoApi()).script({ headers }))).toEqual([
      "/extdirectrouter",
      "/extdirectevents",
    ]);
  });

  it("declares the prefix that the proxy strips, except in URLs and relative paths", async () => {
    const { script, call } = serve(demoApi({ pollPath: "events" }), { basePath: "/shop/" });
    expect(urlsIn(await script())).toEqual(["/shop/extdirectrouter", "events"]);
    expect((await call("add", [1, 2])).result).toBe(3);
  });

  it("takes the prefix from a header if asked to, but only a path", async () => {
    const { request } = serve(demoApi(), { basePath: (env) => env.http("x-forwarded-prefix") });
    const declare = (prefix) =>
      request("/extdirectapi", { headers: { "x-forwarded-prefix": prefix } });
    expect(urlsIn(await (await declare("/a/b")).text())[0]).toBe("/a/b/extdirectrouter");
    for (const prefix of [
      "//other.invalid",
      "/\\other.invalid",
      "/\t/other.invalid",
      "http://other.invalid",
    ]) {
      expect((await declare(prefix)).status).toBe(400);
    }
    expect(() => createHandler(demoApi(), { basePath: "shop" })).toThrow(
      "createHandler: basePath must be a path",
    );
  });

  it("can listen at other paths than it declares", async () => {
    const { request } = serve(demoApi(), { apiPath: "/a", routerPath: "/r", pollPath: "/p" });
    expect(urlsIn(await (await request("/a")).text())).toEqual([
      "/extdirectrouter",
      "/extdirectevents",
    ]);
    const statuses = ["/p", "/r", "/extdirectapi"].map(
      async (path) => (await request(path)).status,
    );
    expect(await Promise.all(statuses)).toEqual([200, 405, 404]);
  });
});

describe("by user", () => {
  const isAdmin = async (env) => env.cookie("user") === "admin";

  class GuardedMethod extends Method {
    async getApiDefinition(env) {
      return this.adminOnly && !(await isAdmin(env)) ? undefined : super.getApiDefinition(env);
    }
  }

  class GuardedAction extends Action {
    async getApiDefinition(env) {
      const entries = await super.getApiDefinition(env);
      return (await isAdmin(env)) ? entries : entries.filter(({ name }) => name !== "wipe");
    }
  }

  it.each([{ apiMethodClass: GuardedMethod }, { apiActionClass: GuardedAction }])(
    "what a subclass hides from a user, that user cannot call (%#)",
    async (config) => {
      const handler = () => "done";
      const { api, post } = serveMethods(
        { read: { len: 0, handler }, wipe: { len: 0, handler, adminOnly: true } },
        config,
      );
      async function asUser(user) {
        const client = await connectForTest({ api, cookies: { user } });
        const response = await post(JSON.stringify([rpc("read"), rpc("wipe")]), {
          cookie: `user=${user}`,
        });
        return [
          client.getApi("remoting").actions.Demo.map(({ name }) => name),
          (await response.json()).map(({ type }) => type),
        ];
      }
      expect(await asUser("admin")).toEqual([
        ["read", "wipe"],
        ["rpc", "rpc"],
      ]);
      expect(await asUser("guest")).toEqual([["read"], ["rpc", "exception"]]);
    },
  );

  it("answers with status 500 if a subclass fails, and tells only onError why", async () => {
    class Broken extends Method {
      getApiDefinition() {
        throw new Error("secret");
      }
    }
    const { request, errors } = serveMethods({ m: { len: 0 } }, { apiMethodClass: Broken });
    const response = await request("/extdirectapi");
    expect([response.status, await response.text(), errors]).toEqual([
      500,
      "the server failed\n",
      [new Error("secret")],
    ]);
  });
});
