// Ways in which other Ext.Direct stacks go wrong.

import { Serializer } from "evwasm/ext-direct";
import { expect, it, vi } from "vitest";
import { AWKWARD_TEXT, demoApi } from "./support/demo-api.js";
import {
  clientOfFake,
  envelope,
  MULTIPART,
  readReply,
  rpc,
  serve,
  serveMethods,
  URLENCODED,
  uploadBody,
} from "./support/requests.js";

const demo = serve(demoApi({ verboseExceptions: true }));
const declaration = await demo.script();

it("answers with status 200 once a method has run, as Ext JS would send the call again", async () => {
  class Broken extends Serializer {
    serialize() {
      throw new Error("broken");
    }
  }
  const cases = [
    [() => JSON.parse("")],
    [() => Promise.reject()],
    [() => 1n],
    [() => 1, { serializerClassRouter: Broken }],
  ];
  for (const [handler, config] of cases) {
    const { post } = serveMethods(
      { m: { len: 0, handler }, f: { formHandler: true, handler } },
      config,
    );
    for (const response of [
      await post(JSON.stringify(rpc("m"))),
      await post(uploadBody("f"), MULTIPART),
    ]) {
      expect([response.status, await readReply(response)]).toMatchObject([
        200,
        { type: "exception", tid: 1 },
      ]);
    }
  }
});

it("gives the tid whenever it is known, as Ext JS would never call back", async () => {
  const replies = await demo.json([
    { tid: 7 },
    { tid: 8, action: 1, method: [] },
    rpc("add", "x", { tid: 9 }),
  ]);
  expect(replies).toMatchObject([7, 8, 9].map((tid) => ({ type: "exception", tid })));
});

it("leaves no markup, entity or escaped quote in the reply to an upload", async () => {
  for (const method of ["formAwkward", AWKWARD_TEXT]) {
    const response = await demo.post(uploadBody(method), MULTIPART);
    expect(response.headers.get("content-type")).toBe("text/html; charset=utf-8");
    const [, json] = /^<html><body><textarea>(.*)<\/textarea><\/body><\/html>$/.exec(
      await response.text(),
    );
    expect(json).not.toMatch(/[<>&]|\\["\\]/);
    const reply = JSON.parse(json);
    expect(reply.result?.AWKWARD_TEXT ?? reply.method).toBe(AWKWARD_TEXT);
  }
});

it("reads raw UTF-8, and writes JSON in ASCII from both ends", async () => {
  const response = await demo.post(JSON.stringify(rpc("echo", ["é€"])));
  expect(await response.text()).toMatch('"result":"\\u00e9\\u20ac"');
  const { client, sent } = await clientOfFake(
    declaration,
    () => '{"type":"rpc","tid":1,"result":"é€"}',
  );
  expect(await client.call({ action: "Demo", method: "echo", arg: ["é€"] })).toBe("é€");
  expect(sent[0].body).toMatch('["\\u00e9\\u20ac"]');
});

it("answers odd bodies and fields that make Perl's server hang up", async () => {
  expect(await demo.json(null)).toMatchObject({
    type: "exception",
    message: "a call needs an action and a method",
  });
  expect(await demo.json([1])).toMatchObject([{ type: "exception" }]);
  expect((await demo.form("formMeta", { metadata: "{" })).message).toMatch(
    "the field metadata must hold JSON",
  );
  expect((await demo.form("form", { json: "{" })).message).toMatch("the field json must hold JSON");
  expect((await demo.form("form", { api: "x" })).result.fields).toEqual({ api: "x" });
});

it("keeps the envelope and the arguments apart", async () => {
  const fields = {
    data: "d",
    action: "a",
    method: "m",
    config: "c",
    tid: "t",
    type: "y",
    metadata: "x",
  };
  expect(await demo.form("form", fields)).toMatchObject({
    action: "Demo",
    method: "form",
    tid: 1,
    result: { fields },
  });
  expect((await demo.call("anything", null)).result).toEqual({});
});

it("runs a form handler only for a form, and no other method for one", async () => {
  expect((await demo.form("named", { a: 1, b: 2 })).message).toBe(
    "Demo.named takes only JSON calls",
  );
  expect((await demo.call("form", envelope("form"))).message).toBe("Demo.form takes only forms");
});

it("refuses from another site what a browser sends without a preflight", async () => {
  const handler = vi.fn();
  const { post } = serveMethods({ m: { len: 0, handler }, f: { formHandler: true, handler } });
  const requests = [
    [JSON.stringify(rpc("m")), { "content-type": "text/plain" }],
    [new URLSearchParams(envelope("f")), URLENCODED],
    [uploadBody("f"), MULTIPART],
  ];
  for (const [body, headers] of requests) {
    expect((await post(body, { ...headers, origin: "http://other.invalid" })).status).toBe(403);
  }
  expect(handler).not.toHaveBeenCalled();
  for (const [body, headers] of requests) await post(body, headers);
  expect(handler).toHaveBeenCalledTimes(3);
});

it("never runs a reply as JavaScript", async () => {
  const { client } = await clientOfFake(declaration, () => '{"type":"rpc","tid":1,"result":1+1}');
  await expect(client.call({ action: "Demo", method: "none" })).rejects.toMatchObject({
    name: "ProtocolError",
  });
});

it.each(["constructor", "__proto__", "toString", "../Demo", "addMethod"])(
  "finds nothing named %s",
  async (name) => {
    expect((await demo.call(name)).message).toBe(`there is no method Demo.${name}`);
    expect((await demo.call("call", [], { action: name })).message).toBe(
      `there is no method ${name}.call`,
    );
    const { client } = await clientOfFake(declaration);
    await expect(client.call({ action: name, method: name })).rejects.toThrow("declares no method");
  },
);

it("takes __proto__ for an ordinary name of an argument", async () => {
  const handler = (arg) => [Object.keys(arg), Object.getPrototypeOf(arg) === Object.prototype];
  const { call, form } = serveMethods({
    m: { params: [], handler },
    f: { formHandler: true, handler },
  });
  const odd = JSON.parse('{"__proto__":{"admin":true}}');
  for (const reply of [await call("m", odd), await form("f", odd)])
    expect(reply.result).toEqual([["__proto__"], true]);
});

it("declares in a way that outlasts dropping blanks and splitting at semicolons", async () => {
  const script = await serve(demoApi({ namespace: "a; b=c" })).script();
  const statements = script.replace(/\s/g, "").split(";").filter(Boolean);
  expect(statements.map((statement) => JSON.parse(statement.split("=")[1]))).toMatchObject([
    { url: "/extdirectrouter", namespace: "a; b=c" },
    { url: "/extdirectevents" },
  ]);
});

it("gives a verbose exception the error's message, and no scrap of its stack", async () => {
  expect(await demo.call("fail")).toEqual({
    type: "exception",
    tid: 1,
    action: "Demo",
    method: "fail",
    message: "secret cause",
    where: "Demo->fail",
  });
});
