import { Api, ConnectionError, ExtDirectClient, RemoteError } from "evwasm/ext-direct";
import { describe, expect, it, onTestFinished } from "vitest";
import { inProcess } from "../support/script.js";
import { serveRoutes } from "../support/web-server.js";
import { AWKWARD_TEXT, demoApi } from "./support/demo-api.js";
import {
  clientOfFake,
  connectForTest,
  listenForTest,
  ORIGIN,
  serveMethods,
} from "./support/requests.js";

const DECLARATION = await demoApi().getRemotingApi();
const demo = (method, arg, more) => ({ action: "Demo", method, arg, ...more });

describe("connect", () => {
  it("takes a host and a port, a URL, or an Api with or without an address", async () => {
    const { host, port, url } = await listenForTest(demoApi());
    const declaredOnly = (config) =>
      new Api({ config, actions: { Demo: { methods: { add: { len: 2 } } } } });
    const ways = [
      { host, port },
      { url },
      { url: new URL("/extdirectapi", url) },
      { host, port, api: declaredOnly({ apiPath: "/never-asked" }) },
      { api: declaredOnly({ routerPath: `${url}/extdirectrouter` }) },
      { api: demoApi() },
    ];
    for (const options of ways) {
      expect(await (await connectForTest(options)).call(demo("add", [2, 3]))).toBe(5);
    }
    expect(await connectForTest({ url })).toMatchObject({ host, port });
  });

  const transport = () => Promise.reject(new Error("not reached"));

  it.each([
    [{ proto: "https", host: "::1", port: 8443 }, "https://[::1]:8443/extdirectapi"],
    [{ host: "app.invalid", apiPath: "/a" }, `${ORIGIN}/a`],
    [{ host: "app.invalid" }, `${ORIGIN}/extdirectapi`],
  ])("finds the declaration of %j at %s", async (options, url) => {
    await expect(ExtDirectClient.connect({ ...options, transport })).rejects.toThrow(
      `the request to ${url} failed: not reached`,
    );
  });

  it.each([
    [{}, "one of url, host and api is needed"],
    [{ port: 1 }, "host must be a string, got undefined"],
    [{ host: "http://a.invalid" }, "host must be a name or an address"],
    [{ host: "a.invalid", port: "80" }, 'port must be an integer from 0 to 65535, got "80"'],
    [{ url: "/relative" }, "url must be an http: or https: URL"],
    [{ url: "http://u:p@a.invalid" }, "url must hold no user or password"],
    [{ url: ORIGIN, port: 1 }, "url excludes host, port and proto"],
    [{ url: ORIGIN, timeout: "1" }, "timeout must be zero or more seconds"],
    [{ url: ORIGIN, batch: { maxLength: 0 } }, "batch.maxLength must be an integer"],
    [{ url: ORIGIN, cookies: { "a b": "c" } }, "a cookie's name must be a token"],
    [{ api: {} }, "api must be an Api"],
  ])("refuses %j", async (options, message) => {
    await expect(ExtDirectClient.connect({ ...options, transport })).rejects.toThrow(
      `connect: ${message}`,
    );
  });

  it("makes a client that can be closed twice, while it waits on a loop of its own", async () => {
    const { client } = await clientOfFake(DECLARATION, () => new Promise(() => {}), {
      batch: true,
    });
    const subscription = client.subscribe(() => {});
    const waits = [client.call(demo("none")), client.poll()];
    client.close();
    client[Symbol.dispose]();
    subscription[Symbol.dispose]();
    const reasons = (await Promise.allSettled(waits)).map(({ reason }) => reason);
    expect(reasons).toEqual(Array(2).fill(new ConnectionError("the client is closed")));
    expect(() => client.subscribe(() => {})).toThrow("the client is closed");
  });

  it("leaves nothing that keeps a process alive, even unclosed", async () => {
    const sum = await inProcess(async ({ load }) => {
      const { Api, ExtDirectClient } = await load("evwasm/ext-direct");
      const api = new Api({
        actions: { A: { methods: { add: { len: 2, handler: (a, b) => a + b } } } },
      });
      const client = await ExtDirectClient.connect({ api, timeout: 1e6 });
      return client.call({ action: "A", method: "add", arg: [1, 2] });
    });
    expect(sum).toBe(3);
  });
});

describe("requests", () => {
  it("carry arguments, metadata and fields of any text", async () => {
    const client = await connectForTest({ url: (await listenForTest(demoApi())).url });
    const text = AWKWARD_TEXT;
    expect(await client.call(demo("orderedMeta", [text], { metadata: [text] }))).toEqual([
      text,
      [text],
    ]);
    expect(await client.call(demo("anything"))).toEqual({});
    const arg = {
      text,
      list: [1, true],
      json: { a: text },
      when: new Date(0),
      blank: null,
      absent: undefined,
    };
    expect((await client.submit(demo("form", arg))).fields).toEqual({
      text,
      list: ["1", "true"],
      json: { a: text },
      when: "1970-01-01T00:00:00.000Z",
      blank: "",
    });
  });

  it.each([
    ["call", demo("add", [1]), "call: Demo.add needs 2 arguments, got 1"],
    ["call", demo("named", { a: 1, b: undefined }), "call: Demo.named lacks the argument b"],
    ["call", demo("named", [1]), "call: Demo.named takes its arguments in an object"],
    ["call", demo("none", [], { metadata: [1] }), "call: Demo.none takes no metadata"],
    ["call", demo("namedMeta", { a: 1 }, { metadata: {} }), "lacks the metadata value m"],
    ["submit", demo("form", new FormData()), "submit: arg must be a plain object, got a FormData"],
    ["call", demo("anything", new Map()), "call: arg must be a plain object, got a Map"],
    ["call", { ...demo("none"), cookies: new Map() }, "call: cookies must be a plain object"],
    ["call", { ...demo("none"), upload: new Blob([]) }, "call: Demo.none takes no files"],
    ["poll", { params: new URLSearchParams("a=1") }, "poll: params must be a plain object"],
    ["call", demo("form"), "call: Demo.form takes forms: use submit()"],
    ["call", demo("nothing"), "call: the server declares no method Demo.nothing"],
    ["call", { method: "add" }, "call: action must be a string"],
    ["submit", demo("add", [1, 2]), "submit: Demo.add takes no forms: use call()"],
    ["submit", demo("form", { extMethod: "other" }), "cannot take a field named extMethod"],
    [
      "upload",
      demo("form", { file: new Blob([]) }),
      "upload: arg.file is a file: give it in upload",
    ],
    ["poll", { id: "x" }, 'poll: the server declares no polling API with the id "x"'],
  ])("%s(%j) is refused unsent", async (verb, options, message) => {
    const { client, sent } = await clientOfFake(DECLARATION);
    await expect(client[verb](options)).rejects.toThrow(message);
    expect(sent).toEqual([]);
  });

  it("name the metadata field as asked, and pass httpParams to the transport", async () => {
    const options = {
      metadataField: "extMetadata",
      httpParams: { credentials: "include", mode: "cors" },
    };
    const { client, sent } = await clientOfFake(DECLARATION, () => '{"tid":"1"}', options);
    await client.submit(
      demo("formMeta", {}, { metadata: { m: 1 }, httpParams: { mode: "same-origin" } }),
    );
    expect(sent[0].body.get("extMetadata")).toBe('{"m":1}');
    expect(sent[0]).toMatchObject({ credentials: "include", mode: "same-origin" });
  });
});

describe("replies", () => {
  const callWith = async (reply, options) =>
    (await clientOfFake(DECLARATION, () => reply, options)).client.call(demo("none"));

  it.each([
    '[{"tid":2,"result":0},{"tid":"1","result":"\\"é\\""}]',
    '<!DOCTYPE html><body><TEXTAREA rows=1>{"tid":1,"result":"\\"é\\""}</TEXTAREA><script>x()</script>',
    "<textarea>{&quot;tid&quot;:1,&quot;result&quot;:&#34;\\&#x22;é\\&quot;&quot;}</textarea>",
    new Response(Buffer.from('{"tid":1,"result":"\\"é\\""}', "latin1"), {
      headers: { "content-type": "text/json; charset=ISO-8859-1" },
    }),
  ])("are read in any wrapping (%#)", async (reply) => {
    expect(await callWith(reply)).toBe('"é"');
  });

  it.each([1, null])("reject with RemoteError for an exception with the tid %s", async (tid) => {
    const exception = { type: "exception", tid, message: "no", where: "here", code: 7 };
    const error = await callWith(JSON.stringify(exception)).catch((reason) => reason);
    expect(error).toBeInstanceOf(RemoteError);
    expect(error).toMatchObject({ message: "no", code: 7, data: exception });
  });

  it.each([
    ["", "ProtocolError", 'unreadable reply ""'],
    ["[]", "ProtocolError", "the reply has no answer to call 1"],
    ["null", "ProtocolError", "holds no Ext.Direct messages"],
    ["[".repeat(999), "ProtocolError", "(maxDepth)"],
    [" ".repeat(9999), "ProtocolError", "exceeds the limit of 5000 bytes"],
    [new Response(Uint8Array.of(0xe9)), "ProtocolError", "not valid utf-8"],
    [new Response("down", { status: 503 }), "HttpError", 'answered with status 503: "down"'],
    [Response.redirect(`${ORIGIN}/login`), "HttpError", `a redirect to ${ORIGIN}/login`],
  ])("reject if they make no sense (%#)", async (reply, name, message) => {
    await expect(callWith(reply, { maxMessageBytes: 5000 })).rejects.toMatchObject({
      name,
      message: expect.stringContaining(message),
    });
  });

  it("reject with ConnectionError if the server hangs up, and are not asked for again", async () => {
    let calls = 0;
    const { api } = serveMethods({
      m: { len: 0, envArg: 0, handler: (env) => env.request.socket.destroy() && ++calls },
    });
    const client = await connectForTest({ url: (await listenForTest(api)).url });
    await expect(client.call(demo("m"))).rejects.toBeInstanceOf(ConnectionError);
    expect(calls).toBe(1);
  });

  it("give their events to onEvent", async () => {
    const events = [];
    const reply = '[{"type":"event","name":"e","data":1},{"type":"rpc","tid":1,"result":2}]';
    expect(await callWith(reply, { onEvent: (event) => events.push(event) })).toBe(2);
    expect(events).toEqual([{ name: "e", data: 1 }]);
  });
});

describe("cookies", () => {
  it("of a call are added to the client's, for that call alone", async () => {
    const { url } = await listenForTest(demoApi());
    const client = await connectForTest({ url, cookies: { a: AWKWARD_TEXT, b: "client" } });
    const cookie = (name, cookies) => client.call(demo("cookie", [name], { cookies }));
    expect([
      await cookie("a", { b: "call" }),
      await cookie("b", { b: "call" }),
      await cookie("b"),
    ]).toEqual([AWKWARD_TEXT, "call", "client"]);
    client.cookies = { b: "100%41" };
    expect([await cookie("a"), await cookie("b")]).toEqual([null, "100%41"]);
  });

  it("go in and out of a jar", async () => {
    const api = demoApi();
    api.getAction("Demo").addMethod("logIn", {
      len: 0,
      envArg: 0,
      handler: (env) => env.addHeader("Set-Cookie", "id=7; Path=/"),
    });
    const kept = [];
    const jar = {
      getCookieString: async () => kept.join("; "),
      setCookie: (text) => kept.push(text.split(";")[0]),
    };
    const client = await connectForTest({ url: (await listenForTest(api)).url, cookies: jar });
    await client.call(demo("logIn"));
    expect(await client.call(demo("cookie", ["id"]))).toBe("7");
  });

  it.each([
    [[], {}],
    [["http://other.invalid"], { cookie: "a=1", authorization: "secret" }],
  ])(
    "and headers follow the declaration to another origin only if it is in %j",
    async (trustedOrigins, expected) => {
      const declaration = await demoApi({ routerPath: "http://other.invalid/r" }).getRemotingApi();
      const options = { cookies: { a: "1" }, headers: { Authorization: "secret" }, trustedOrigins };
      const { client, sent } = await clientOfFake(declaration, () => '{"tid":1}', options);
      await client.call(demo("none"));
      expect(Object.fromEntries(sent[0].headers)).toEqual({
        "content-type": "application/json",
        ...expected,
      });
    },
  );

  it("keep the client from following a redirect, which it otherwise does for the declaration", async () => {
    const { url } = await listenForTest(demoApi());
    const moved = await serveRoutes({
      "/extdirectapi": (_, response) =>
        response.writeHead(302, { location: `${url}/extdirectapi` }).end(),
    });
    onTestFinished(moved.close);
    expect((await connectForTest({ url: moved.url })).getApi("remoting").url).toBe(
      `${url}/extdirectrouter`,
    );
    await expect(connectForTest({ url: moved.url, cookies: { a: "1" } })).rejects.toMatchObject({
      status: 302,
    });
  });
});
