// Our client against npm's extdirect.

import { buffer } from "node:stream/consumers";
import { ExtDirectClient, RemoteError } from "evwasm/ext-direct";
import { afterAll, beforeAll, expect, it } from "vitest";
import { serveRoutes } from "../support/web-server.js";
import { npmExtdirect } from "./support/npm-extdirect.js";

let server;
let peer;
let client;
let posts = 0;

/** The peer leaves parsing to middleware. */
async function parseBody(request) {
  const body = new Response(await buffer(request), { headers: request.headers });
  const isJson = request.headers["content-type"] === "application/json";
  return isJson ? body.json() : Object.fromEntries(await body.formData());
}

beforeAll(async () => {
  server = await serveRoutes({
    "/directapi": (_, response) => peer.api.getAPI((script) => response.end(script)),
    async "/direct"(request, response) {
      posts++;
      request.body = await parseBody(request);
      peer.router.processRoute(request, response);
    },
  });
  const { hostname, port } = new URL(server.url);
  peer = npmExtdirect({ protocol: "http", server: hostname, port, classRouteUrl: "/direct" });
  client = await ExtDirectClient.connect({
    url: `${server.url}/directapi`,
    batch: true,
    timeout: Infinity,
  });
});

afterAll(() => {
  client.close();
  return server.close();
});

const call = (method, value, more) =>
  client.call({ action: "Demo", method, arg: [value], ...more });

it("reads its declaration", () => {
  expect(client.getApi("remoting")).toMatchObject({
    url: `${server.url}/direct`,
    namespace: "App",
    timeout: 30,
    actions: { Empty: [] },
  });
  expect(client.getApi("polling")).toBeUndefined();
});

it("calls it, with metadata too", async () => {
  expect(await call("add", { a: 2, b: 3 })).toBe(5);
  expect(await call("withMetadata", {}, { metadata: { table: "é" } })).toEqual({ table: "é" });
});

it("matches the replies to a batch, which come in order of completion", async () => {
  const before = posts;
  const [late, failed, sum] = await Promise.allSettled([
    call("late", "last"),
    call("fail", 0),
    call("add", { a: 1, b: 1 }),
  ]);
  expect([late.value, sum.value, posts - before]).toEqual(["last", 2, 1]);
  expect(failed.reason).toBeInstanceOf(RemoteError);
});

it("submits forms and files", async () => {
  const form = { action: "Demo", method: "form", arg: { name: '"é" &amp; </textarea>' } };
  expect(await client.submit(form)).toEqual(form.arg);
  expect(await client.upload({ ...form, upload: new Blob(["abc"]) })).toEqual({
    ...form.arg,
    size: 3,
  });
});
