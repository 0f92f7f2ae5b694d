// What each option of the manual does.

import * as direct from "evwasm/ext-direct";
import { describe, expect, it } from "vitest";
import { demoApi } from "./support/demo-api.js";
import {
  connectForTest,
  GENERIC_MESSAGE,
  ORIGIN,
  rpc,
  serve,
  URLENCODED,
} from "./support/requests.js";

/** The replies to a failure at each of the three stages. */
async function failures(config) {
  const api = demoApi(config);
  api.getAction("Demo").addMethod("big", { len: 0, handler: () => 1n });
  const { post, call } = serve(api);
  return {
    Deserialize: await (await post("{")).json(),
    Request: await call("fail"),
    Serialize: await call("big"),
  };
}

const keysWhere = (object, test) => Object.keys(object).filter((key) => test(object[key]));
const ALL_STAGES = ["Deserialize", "Request", "Serialize"];

it.each([
  [{}, []],
  [{ debug: true }, ALL_STAGES],
  [{ debugRouter: true }, ALL_STAGES],
  [{ verboseExceptions: true, debugRequest: false }, ALL_STAGES],
  [{ debug: true, debugRouter: false }, []],
  [{ debug: true, debugRequest: false }, ["Deserialize", "Serialize"]],
  ...ALL_STAGES.map((stage) => [{ [`debug${stage}`]: true }, [stage]]),
])("%j makes verbose the exceptions of %j", async (config, stages) => {
  expect(keysWhere(await failures(config), ({ message }) => message !== GENERIC_MESSAGE)).toEqual(
    stages,
  );
});

describe("classes", () => {
  class Coded extends direct.Exception {
    code = 42;
  }

  it.each([["", ALL_STAGES], ...ALL_STAGES.map((stage) => [stage, [stage]])])(
    "exceptionClass%s makes the exceptions of %j",
    async (suffix, stages) => {
      const replies = await failures({ [`exceptionClass${suffix}`]: Coded });
      expect(keysWhere(replies, ({ code }) => code === 42)).toEqual(stages);
    },
  );

  it("exceptionClass makes the exception for a form that is refused", async () => {
    const { post } = serve(demoApi({ exceptionClass: Coded }));
    const response = await post("extTID=1&extAction=Demo&extMethod=form&a=%ff", URLENCODED);
    expect(await response.json()).toMatchObject({ type: "exception", tid: 1, code: 42 });
  });

  it("falls back on the stock exception if exceptionClass makes no JSON", async () => {
    class Broken extends direct.Exception {
      code = 1n;
    }
    const replies = await failures({ exceptionClass: Broken });
    expect(keysWhere(replies, ({ type }) => type === "exception")).toEqual(ALL_STAGES);
  });

  it.each([
    ["apiActionClass", "Action", "getApiDefinition", ["script", "call"]],
    ["apiMethodClass", "Method", "run", ["call", "poll"]],
    ["apiMethodClass", "Method", "prepareOrderedArguments", ["call"]],
    ["apiHookClass", "Hook", "run", ["call", "poll"]],
    ["requestClass", "DirectRequest", "run", ["call"]],
    ["requestClassDeserialize", "DirectRequest", "run", ["call"]],
    ["requestClassEventprovider", "PollRequest", "run", ["poll"]],
    ["serializerClass", "Serializer", "serialize", ["script", "call", "poll"]],
    ["serializerClassApi", "Serializer", "serialize", ["script"]],
    ["serializerClassRouter", "Serializer", "serialize", ["call"]],
    ["serializerClassEventprovider", "Serializer", "serialize", ["poll"]],
    ["deserializerClass", "Serializer", "deserialize", ["call"]],
    ["deserializerClassRouter", "Serializer", "deserialize", ["call"]],
    ["routerClass", "Router", "route", ["call"]],
    ["eventproviderClass", "EventProvider", "poll", ["poll"]],
  ])("%s: %s.%s() runs for %j", async (option, base, override, expected) => {
    const uses = new Set();
    let step;
    class Subclass extends direct[base] {
      [override](...args) {
        uses.add(step);
        return super[override](...args);
      }
    }
    const api = demoApi({ [option]: Subclass });
    api.before = () => true;
    const { script, call, poll } = serve(api);
    step = "script";
    expect(await script()).toMatch('"add"');
    step = "call";
    expect((await call("add", [1, 2])).result).toBe(3);
    step = "poll";
    expect(await poll()).toHaveLength(1);
    expect([...uses]).toEqual(expected);
  });

  it("gives a client its apiClassClient, transportClass and serializers", async () => {
    const handler = direct.createHandler(demoApi());
    class Provider extends direct.ClientApi {}
    class Transport {
      fetch = (url, init) => handler(new Request(url, init));
    }
    class Shouting extends direct.Serializer {
      serialize = (message) => super.serialize(message).replace("one", "ONE");
      deserialize = (text) => super.deserialize(text.replace("two", "TWO"));
    }
    const config = {
      apiClassClient: Provider,
      transportClass: Transport,
      serializerClass: Shouting,
      deserializerClass: Shouting,
    };
    const client = await connectForTest({ url: ORIGIN, config });
    expect(client.getApi("remoting")).toBeInstanceOf(Provider);
    expect(await client.call({ action: "Demo", method: "echo", arg: ["one two"] })).toBe("ONE TWO");
  });
});

it.each([
  ["jsonOptions", "x<>"],
  ["jsonOptionsSerialize", "x>"],
  ["jsonOptionsDeserialize", "x<"],
])("%s reaches JSON", async (option, result) => {
  const mark = (sign) => (_, value) =>
    /^x/.test(value) && typeof value === "string" ? value + sign : value;
  const { call } = serve(demoApi({ [option]: { reviver: mark("<"), replacer: mark(">") } }));
  expect((await call("echo", ["x"])).result).toBe(result);
});

it.each([
  [{}, []],
  [{ debugApi: true }, ["api"]],
  [{ debugEventprovider: true }, ["events"]],
  [{ jsonOptions: { space: 2 } }, ["api", "events"]],
])("%j indents %j", async (config, expected) => {
  const { script, request } = serve(demoApi(config));
  const texts = { api: await script(), events: await (await request("/extdirectevents")).text() };
  expect(keysWhere(texts, (text) => text.includes('{\n  "type"'))).toEqual(expected);
});

it.each([
  [false, "Baz"],
  [true, "Foo.Bar.Baz"],
])("with apiFullActionNames %s, a package is %s", (apiFullActionNames, name) => {
  const api = new direct.Api({
    config: { apiFullActionNames },
    actions: { "Foo::Bar::Baz": {}, "A.B": {} },
  });
  expect(api.actions.map((action) => action.name)).toEqual([name, "A.B"]);
});

describe("the declaration", () => {
  const scriptWith = (config) =>
    new direct.Api({
      config,
      actions: { A: { methods: { poll: { pollHandler: true } } } },
    }).getRemotingApi();

  it("has the variables, the paths and the provider's options", async () => {
    const names = { remotingVar: "App.R", pollingVar: "P", routerPath: "/r", pollPath: "/p" };
    expect(
      await scriptWith({
        ...names,
        namespace: "NS",
        autoConnect: true,
        maxRetries: 0,
        timeout: 1.5,
      }),
    ).toBe(
      `App.R = {"type":"remoting","url":"/r","namespace":"NS","timeout":1500,"maxRetries":0,"actions":{}};
Ext.direct.Manager.addProvider(App.R);
P = {"type":"polling","url":"/p"};
Ext.direct.Manager.addProvider(P);
`,
    );
  });

  it("has no polling provider with noPolling", async () => {
    expect(await scriptWith({ noPolling: true })).toBe(
      'Ext.app.REMOTING_API = {"type":"remoting","url":"/extdirectrouter","actions":{}};\n',
    );
  });
});

it("serves and finds the three entry points at their paths", async () => {
  const handler = direct.createHandler(
    demoApi({ apiPath: "/é/api", routerPath: "/r?app=1", pollPath: `${ORIGIN}/p` }),
  );
  const transport = (url, init) => handler(new Request(url, init));
  const client = await connectForTest({ url: ORIGIN, transport, config: { apiPath: "/é/api" } });
  expect(await client.call({ action: "Demo", method: "add", arg: [1, 2] })).toBe(3);
  expect(await client.poll()).toHaveLength(1);
});

it("heeds a change at once, and lets a gateway have options of its own", async () => {
  const api = demoApi({ maxBatchLength: 1 });
  const gateways = [undefined, { debug: true }, new direct.Config({ onError() {} })].map((config) =>
    serve(api, { config }),
  );
  const statuses = gateways.map(
    async ({ post }) => (await post(JSON.stringify([rpc("none"), rpc("none")]))).status,
  );
  expect(await Promise.all(statuses)).toEqual([413, 413, 200]);
  const messages = () =>
    Promise.all(gateways.map(async ({ call }) => (await call("fail")).message));
  expect(await messages()).toEqual([GENERIC_MESSAGE, "secret cause", GENERIC_MESSAGE]);
  api.config.verboseExceptions = true;
  expect(await messages()).toEqual(["secret cause", "secret cause", GENERIC_MESSAGE]);
});
