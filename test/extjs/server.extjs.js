// Real Ext JS, in Chromium, against our server.

import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { AWKWARD_TEXT, demoApi } from "../ext-direct/support/demo-api.js";
import { GENERIC_MESSAGE, listenForTest } from "../ext-direct/support/requests.js";
import { launchChromium } from "../support/chromium.js";
import { EXT_ALL } from "./install.js";

const PAGE = `<!DOCTYPE html><meta charset="utf-8"><body>
  <script src="/ext-all.js"></script><script src="/extdirectapi"></script>`;

let browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

/** Runs in the page. Each helper resolves with the result, or with the exception's message. */
function addHelpers() {
  const outcome = (result, event) => (event.status ? result : { exception: event.message });
  globalThis.call = (stub, args = [], options = undefined) =>
    new Promise((resolve) =>
      stub(...args, (...reply) => resolve(outcome(...reply)), null, options),
    );
  globalThis.makeForm = (submit, items, more) => {
    globalThis.panel = Ext.create("Ext.form.Panel", {
      renderTo: Ext.getBody(),
      api: { submit },
      items,
      ...more,
    });
  };
  globalThis.submit = () =>
    new Promise((resolve) => {
      const done = (_, action) => resolve(action.result ?? { failure: action.failureType });
      panel.submit({ success: done, failure: done });
    });
}

/** `provider` is laid over the declared remoting provider. `posts` counts requests to the router. */
async function openApplication(config, provider) {
  const fallback = ({ url }, response) =>
    url === "/ext-all.js"
      ? response.end(readFileSync(EXT_ALL))
      : response.setHeader("content-type", "text/html").end(PAGE);
  const server = await listenForTest(demoApi({ namespace: "App", timeout: 100, ...config }), {
    fallback,
  });
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const application = { page, posts: 0 };
  server.httpServer.on("request", ({ url }) => {
    if (url.startsWith("/extdirectrouter")) application.posts++;
  });
  await page.goto(server.url);
  await page.evaluate(() => new Promise((resolve) => Ext.onReady(() => resolve())));
  await page.evaluate(addHelpers);
  if (!config?.autoConnect) {
    await page.evaluate(
      (more) => void Ext.direct.Manager.addProvider({ ...Ext.app.REMOTING_API, ...more }),
      provider,
    );
  }
  return application;
}

async function uploadFile(page, method, content) {
  const items = [
    { xtype: "textfield", name: "note", value: 'é "€"' },
    { xtype: "filefield", name: "file" },
  ];
  await page.evaluate(([name, items]) => makeForm(name, items), [`App.Demo.${method}`, items]);
  await page.setInputFiles("input[type=file]", {
    name: 'ré"sumé.txt',
    mimeType: "text/plain",
    buffer: Buffer.from(content),
  });
  return page.evaluate(() => {
    const exceptions = [];
    Ext.direct.Manager.on("exception", (event) => exceptions.push(event.message));
    return submit().then((result) => ({ result, exceptions }));
  });
}

it("calls each kind of method", async () => {
  const { page } = await openApplication();
  const results = await page.evaluate(
    async (text) => [
      await call(App.Demo.echo, [text]),
      await call(App.Demo.none),
      await call(App.Demo.named, [{ a: 1, b: 2, c: 3 }]),
      await call(App.Demo.anything, [{ c: 3 }]),
      await call(App.Demo.orderedMeta, [1], { metadata: [7] }),
      await call(App.Demo.namedMeta, [{ a: 1 }], { metadata: { m: 7 } }),
      await call(App.Deep.Er.depth),
    ],
    AWKWARD_TEXT,
  );
  expect(results).toEqual([
    AWKWARD_TEXT,
    null,
    { a: 1, b: 2 },
    { c: 3 },
    [1, [7]],
    { a: 1, metadata: { m: 7 } },
    "deeper",
  ]);
});

it.each([{}, { enableUrlEncode: "data" }])(
  "sends a batch once, though one call fails (%j)",
  async (provider) => {
    const application = await openApplication({}, provider);
    const results = await application.page.evaluate(() =>
      Promise.all([call(App.Demo.add, [2, 3]), call(App.Demo.fail), call(App.Demo.echo, ["é&"])]),
    );
    expect([results, application.posts]).toEqual([[5, { exception: GENERIC_MESSAGE }, "é&"], 1]);
  },
);

it.each([
  [undefined, 2],
  [0, 1],
])("with maxRetries %s, calls back after %i refusals", async (maxRetries, posts) => {
  const application = await openApplication({ maxBodyBytes: 10, maxRetries });
  const result = await application.page.evaluate(() => call(App.Demo.add, [2, 3]));
  expect([result, application.posts]).toEqual([{ exception: expect.any(String) }, posts]);
});

it("submits a form with repeated fields and metadata", async () => {
  const { page } = await openApplication();
  const result = await page.evaluate(() => {
    const items = ["é", "€"].map((value) => ({ xtype: "textfield", name: "a", value }));
    makeForm("App.Demo.formMeta", items);
    panel.getForm().metadata = { m: 7 };
    return submit();
  });
  expect(result.fields).toEqual({ a: ["é", "€"], metadata: { m: 7 } });
});

it("uploads a file once, and reads a reply that is full of markup", async () => {
  const application = await openApplication();
  const { result } = await uploadFile(application.page, "form", AWKWARD_TEXT);
  expect(result).toMatchObject({
    fields: { note: 'é "€"' },
    files: [{ field: "file", filename: 'ré"sumé.txt', type: "text/plain", text: AWKWARD_TEXT }],
  });
  expect(application.posts).toBe(1);
});

it.each([
  ["whose method fails", "formFail", "x", GENERIC_MESSAGE],
  [
    "that is too large",
    "form",
    "x".repeat(5e6),
    "more than 100000 bytes in an upload (maxUploadBytes)",
  ],
])("hears of an upload %s, and sends it once", async (_, method, content, message) => {
  const application = await openApplication({ maxUploadBytes: 100_000 });
  const { result, exceptions } = await uploadFile(application.page, method, content);
  expect([result, exceptions, application.posts]).toEqual([
    { failure: expect.any(String) },
    [message],
    1,
  ]);
});

it.each([
  [undefined, [0]],
  [{ count: 2 }, [0, 1]],
])("polls with baseParams %j", async (baseParams, expected) => {
  const { page } = await openApplication();
  const poll = ([baseParams, count]) =>
    new Promise((resolve) => {
      const ticks = [];
      Ext.direct.Manager.on("tick", ({ data }) => ticks.push(data) === count && resolve(ticks));
      Ext.direct.Manager.addProvider({ ...Ext.app.POLLING_API, baseParams });
    });
  expect(await page.evaluate(poll, [baseParams, expected.length])).toEqual(expected);
});

it("connects by itself with autoConnect, from an indented declaration", async () => {
  const { page } = await openApplication({ autoConnect: true, debugApi: true });
  expect(await page.evaluate(() => call(App.Demo.add, [2, 3]))).toBe(5);
});
