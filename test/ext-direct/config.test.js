import * as direct from "evwasm/ext-direct";
import { describe, expect, it } from "vitest";

const { Config } = direct;

const DEFAULTS = {
  apiActionClass: direct.Action,
  apiMethodClass: direct.Method,
  apiHookClass: direct.Hook,
  apiFullActionNames: false,
  debug: false,
  exceptionClass: direct.Exception,
  requestClass: direct.DirectRequest,
  requestClassEventprovider: direct.PollRequest,
  serializerClass: direct.Serializer,
  deserializerClass: direct.Serializer,
  jsonOptions: undefined,
  routerClass: direct.Router,
  eventproviderClass: direct.EventProvider,
  verboseExceptions: false,
  apiPath: "/extdirectapi",
  routerPath: "/extdirectrouter",
  pollPath: "/extdirectevents",
  remotingVar: "Ext.app.REMOTING_API",
  pollingVar: "Ext.app.POLLING_API",
  namespace: "",
  autoConnect: false,
  noPolling: false,
  maxRetries: undefined,
  timeout: undefined,
  apiClassClient: direct.ClientApi,
  transportClass: direct.FetchTransport,
  allowedOrigins: [],
  sequentialBatches: false,
  formCharset: "utf-8",
  uploadDir: undefined,
  maxBodyBytes: 4 << 20,
  maxUploadBytes: 64 << 20,
  maxBatchLength: 1000,
  maxDepth: 128,
  maxFields: 1000,
  maxFiles: 32,
  maxMemoryBytes: undefined,
  maxWork: undefined,
};

const CHAINS = Object.entries({
  debug: ["Api", "Eventprovider", "Serialize", "Deserialize", "Request", "Router"],
  exceptionClass: ["Serialize", "Deserialize", "Request"],
  requestClass: ["Deserialize"],
  serializerClass: ["Api", "Eventprovider", "Router"],
  deserializerClass: ["Router"],
  jsonOptions: ["Serialize", "Deserialize"],
}).flatMap(([parent, suffixes]) => suffixes.map((suffix) => [parent + suffix, parent]));

it("has its defaults, also for options given as undefined", () => {
  const blanks = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, undefined]));
  for (const config of [new Config(), new Config(blanks)]) {
    for (const [name, value] of Object.entries(DEFAULTS)) expect(config[name], name).toEqual(value);
  }
});

it.each(CHAINS)("%s follows %s until it is set", (child, parent) => {
  const [first, second] = { debug: [true, false], jsonOptions: [{}, {}] }[parent] ?? [
    class {},
    class {},
  ];
  const config = new Config();
  config[parent] = first;
  expect([config[child] === first, config.has(child)]).toEqual([true, false]);
  config[child] = second;
  expect([config[child] === second, config[parent] === first, config.has(child)]).toEqual([
    true,
    true,
    true,
  ]);
});

it("counts undefined as a value", () => {
  const config = new Config({ debug: true, debugApi: undefined, timeout: undefined });
  expect(config.debugApi).toBeUndefined();
  expect(["debugApi", "timeout", "apiPath", "maxRetries"].map((name) => config.has(name))).toEqual([
    true,
    true,
    true,
    false,
  ]);
});

it("clones shallowly, and keeps the chains", () => {
  const original = new Config({ jsonOptions: { space: 1 }, namespace: "A" });
  const copy = original.clone().setOptions({ namespace: "B", debug: true });
  expect(copy.jsonOptions).toBe(original.jsonOptions);
  expect([original.namespace, original.debugApi, copy.namespace, copy.debugApi]).toEqual([
    "A",
    false,
    "B",
    true,
  ]);
  expect(new Config(copy).namespace).toBe("B");
});

it.each([
  [{ router_path: "/r" }, 'there is no option "router_path"; did you mean "routerPath"?'],
  [{ toString: 1 }, 'there is no option "toString"; addOptions() adds new ones'],
  [{ debug: 1 }, "debug must be true or false, got 1"],
  [{ routerClass: "My::Router" }, 'routerClass must be a class, got "My::Router"'],
  [{ serializerClassApi: undefined }, "serializerClassApi must be a class, got undefined"],
  [{ remotingVar: "a;b()" }, "remotingVar must be a variable"],
  [{ apiPath: "" }, "apiPath must be a path or a URL"],
  [{ timeout: -1 }, "timeout must be zero or more seconds, got -1"],
  [{ maxRetries: 0.5 }, "maxRetries must be an integer"],
  [{ maxFiles: 0 }, "maxFiles must be a positive integer, got 0"],
  [
    { jsonOptions: { pretty: true } },
    'jsonOptions: a key must be replacer, reviver or space, got "pretty"',
  ],
  [{ allowedOrigins: ["https://a.invalid/"] }, "allowedOrigins[0] must be an origin"],
  [{ formCharset: "klingon" }, "formCharset must be a charset"],
])("refuses %j, and then changes nothing", (options, message) => {
  const config = new Config();
  expect(() => config.setOptions({ namespace: "A", ...options })).toThrow(`setOptions: ${message}`);
  expect(config.namespace).toBe("");
});

describe("added options", () => {
  it("belong to an instance and its clones", () => {
    const config = new Config().addOptions({
      colour: { default: "red" },
      trim: { fallback: "colour" },
    });
    const copy = config.clone().setOptions({ colour: "blue" });
    expect([config.trim, copy.trim, copy.has("trim"), new Config().colour]).toEqual([
      "red",
      "blue",
      false,
      undefined,
    ]);
  });

  it("belong to a subclass", () => {
    class AppConfig extends Config {}
    const check = (value, name) => expect(value, name).toBeTypeOf("boolean");
    AppConfig.addOptions({ debugSql: { fallback: "debug", check } });
    expect(new AppConfig({ debug: true }).debugSql).toBe(true);
    expect(new AppConfig({ debugSql: true }).clone()).toBeInstanceOf(AppConfig);
    expect(() => new AppConfig({ debugSql: 1 })).toThrow("Config: debugSql");
    expect(() => new Config({ debugSql: true })).toThrow("there is no option");
  });

  it.each([
    [{ debug: {} }, "must be one that is not taken"],
    [{ clone: {} }, "must be one that is not taken"],
    [{ a: { fallback: "a" } }, 'a.fallback must be an option, got "a"'],
    [{ a: { fallback: "debug", default: 1 } }, "cannot have both"],
  ])("cannot be %j", (definitions, message) => {
    expect(() => new Config().addOptions(definitions)).toThrow(message);
  });
});
