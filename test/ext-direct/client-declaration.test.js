import { ProtocolError } from "evwasm/ext-direct";
import fc from "fast-check";
import { expect, it } from "vitest";
import { clientOfFake, ORIGIN } from "./support/requests.js";

const REMOTING = '{"url":"/r","type":"remoting","actions":{"A":[{"name":"m","len":1}]}}';
const POLLING = '{"type":"polling","url":"/p"}';

const read = async (text, options) => (await clientOfFake(text, undefined, options)).client;

it.each([
  [
    "two assignments",
    `Ext.app.REMOTING_API = ${REMOTING};\nExt.app.POLLING_API = ${POLLING};`,
    true,
  ],
  [
    "auto-connect",
    `A = ${REMOTING};Ext.direct.Manager.addProvider(A);B = ${POLLING};Ext.direct.Manager.addProvider(B);`,
    true,
  ],
  ["a JSON array", `[${REMOTING},${POLLING}]`, true],
  ["a JSON object, with a byte-order mark", `\ufeff${REMOTING}`],
  ["no final semicolon", `Ext.ns("App");App.REMOTING_API=${REMOTING}`],
  [
    "no semicolon at all",
    `var Ext = Ext || {}\r\nExt.REMOTING_API = ${REMOTING}\r\nExt.P = ${POLLING}`,
    true,
  ],
  [
    "Spring's polling map",
    `Ext.ns('Ext.app');Ext.app.REMOTING_API = ${REMOTING};Ext.app.POLLING_URLS = {"tick":"/p"};`,
    true,
  ],
  ["Spring's descriptor", REMOTING.replace("{", '{"descriptor":"Ext.app.REMOTING_API",')],
  [
    "a call",
    `(function () { if (x) { Ext.direct.Manager.addProvider(${REMOTING}, ${POLLING}); } })();`,
    true,
  ],
  [
    "JavaScript's own syntax",
    `// it's {not} this\nvar re = /["{]/, half = 1 / 2, t = \`\${a}'\`;
    X = { /** "doc" }; */ url: '\\x2f' + "\\u0072", type: \`remoting\`, headers: getHeaders(1, 2), retry() { return /}/; },
      actions: { A: [{ name: 'm', len: 0x1, formHandler: !1, },], }, };`,
  ],
])("reads %s", async (_, text, polls) => {
  const client = await read(text);
  expect(client.getApi("remoting").url).toBe(`${ORIGIN}/r`);
  expect(client.getApi("remoting").actions).toEqual({ A: [{ name: "m", len: 1 }] });
  expect(client.getApi("polling")?.url).toBe(polls && `${ORIGIN}/p`);
});

it("reads methods as Ext JS does", async () => {
  const methods = [
    { name: "form", formHandler: true, len: 1 },
    { name: "ordered", len: "2", params: ["a"], batched: false },
    { name: "named", params: ["a", { name: "b" }], metadata: { len: 1 } },
    { name: "lazy", params: ["a"], strict: false, metadata: { params: [] } },
    null,
  ];
  const client = await read(
    JSON.stringify({ type: "remoting", url: "r", actions: { "A.B": methods, C: null } }),
  );
  expect(client.getApi("remoting").actions).toEqual({
    "A.B": [
      { name: "form", formHandler: true },
      { name: "ordered", len: 2, batched: false },
      { name: "named", params: ["a", "b"], metadata: { len: 1 } },
      { name: "lazy", params: ["a"], strict: false, metadata: { params: [], strict: false } },
    ],
    C: [],
  });
});

it("tells several providers apart, and puts those in the configured variables first", async () => {
  const provider = (id, action) =>
    JSON.stringify({
      id,
      type: "remoting",
      url: `/${id}`,
      actions: { [action]: [{ name: "m", len: 0 }] },
    });
  const text = `One = ${provider("one", "A")}; Two = ${provider("two", "B")}; P = ${POLLING}; Q = ${POLLING.replace("/p", "/q")}`;
  const { client, sent } = await clientOfFake(text, () => '{"tid":1}');
  await client.call({ action: "B", method: "m" });
  expect([client.getApi("remoting").id, client.getApi("remoting", "two").url]).toEqual([
    "one",
    sent[0].url,
  ]);
  const chosen = await read(text, { config: { remotingVar: "Two", pollingVar: "Q" } });
  expect([chosen.getApi("remoting").id, chosen.getApi("polling").url]).toEqual([
    "two",
    `${ORIGIN}/q`,
  ]);
});

it("runs nothing", async () => {
  await read(`globalThis.ran = true; X = ${REMOTING.replace("{", "{x: (globalThis.ran = true),")}`);
  expect(globalThis.ran).toBeUndefined();
});

it.each([
  [
    "<html>Please log in</html>",
    'declares no Ext.Direct provider: it sent "<html>Please log in</html>"',
  ],
  [REMOTING.slice(0, -9), "the API declaration is cut short"],
  [REMOTING.replace('"/r"', 'base + "/r"'), "must be an HTTP URL, got no literal text"],
  [REMOTING.replace("/r", "file:///r"), 'must be an HTTP URL, got "file:///r"'],
  [REMOTING.replace("{", '{"id":{},'), "id of a remoting provider must be text or a number"],
  [POLLING.replace("{", '{"id":{"toString":1},'), "must be text or a number, got an object"],
  [POLLING.replace("{", '{"id":["a"],'), "must be text or a number, got an array"],
  ["[".repeat(100_000), "nested too deeply"],
])("refuses what is no declaration (%#)", async (text, message) => {
  await expect(read(text)).rejects.toMatchObject({
    name: "ProtocolError",
    message: expect.stringContaining(message),
  });
});

it("reads any JSON as JSON.parse does", async () => {
  const property = fc.asyncProperty(fc.json({ stringUnit: "binary" }), async (json) => {
    const client = await read(REMOTING.replace("{", () => `{"extra":${json},`));
    expect(client.getApi("remoting").declaration.extra).toEqual(JSON.parse(json));
  });
  await fc.assert(property);
});

it("meets any damage with a declaration or a ProtocolError", async () => {
  const index = fc.nat(REMOTING.length);
  const junk = fc.string({ unit: fc.constantFrom(..."\"'`/*\\{}[]():,;=\n1a") });
  const property = fc.asyncProperty(index, index, junk, async (from, to, text) => {
    const outcome = await read(REMOTING.slice(0, from) + text + REMOTING.slice(to)).catch(
      (error) => error,
    );
    if (outcome instanceof Error) expect(outcome).toBeInstanceOf(ProtocolError);
  });
  await fc.assert(property, { numRuns: 300 });
});
