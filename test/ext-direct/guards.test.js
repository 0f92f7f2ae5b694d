// Origins, HTTP methods and limits.

import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { demoApi } from "./support/demo-api.js";
import {
  connectForTest,
  FROM_FRAME,
  fieldParts,
  filePart,
  listenForTest,
  MULTIPART,
  ORIGIN,
  readReply,
  rpc,
  serve,
  URLENCODED,
  uploadBody,
} from "./support/requests.js";

const CALL = JSON.stringify(rpc("add", [1, 2]));
const FRIEND = "https://friend.invalid";

describe("origins", () => {
  it.each([
    [{}, 200],
    [{ origin: ORIGIN }, 200],
    [{ origin: "https://app.invalid", host: "APP.invalid:443" }, 200],
    [{ origin: "https://public.invalid", "sec-fetch-site": "same-origin" }, 200],
    [{ origin: "http://public.invalid", "x-forwarded-host": "public.invalid, inner.invalid" }, 200],
    [{ origin: FRIEND, "sec-fetch-site": "cross-site" }, 200],
    [{ origin: `${ORIGIN}:81` }, 403],
    [{ origin: `${FRIEND}.other.invalid` }, 403],
    [{ origin: "null" }, 403],
    [{ origin: ORIGIN, "sec-fetch-site": "cross-site" }, 403],
    [{ "sec-fetch-site": "same-site" }, 403],
  ])("calls and polls with %j get %i", async (headers, status) => {
    for (const allowedOrigins of [[FRIEND], (origin) => origin === FRIEND]) {
      const { post, request } = serve(demoApi({ allowedOrigins }));
      const responses = [await post(CALL, headers), await request("/extdirectevents", { headers })];
      expect(responses.map((response) => response.status)).toEqual([status, status]);
      expect(responses[0].headers.get("access-control-allow-origin")).toBe(
        headers.origin === FRIEND ? FRIEND : null,
      );
    }
  });

  it("passes the preflight of an allowed origin alone", async () => {
    const { request } = serve(demoApi({ allowedOrigins: [FRIEND] }));
    const preflight = (origin) =>
      request("/extdirectrouter", {
        method: "OPTIONS",
        headers: { origin, "access-control-request-headers": "content-type" },
      });
    const { status, headers } = await preflight(FRIEND);
    expect([status, Object.fromEntries(headers)]).toMatchObject([
      204,
      {
        "access-control-allow-headers": "content-type",
        "access-control-allow-credentials": "true",
        vary: "origin",
      },
    ]);
    expect((await preflight("https://other.invalid")).status).toBe(403);
  });
});

it.each([
  ["/extdirectapi", { method: "POST" }, 200],
  ["/extdirectapi", { method: "HEAD" }, 200],
  ["/extdirectrouter", {}, 405],
  ["/extdirectevents", { method: "PUT" }, 405],
  ["/extdirectrouter", { method: "POST", body: "a=1", headers: URLENCODED }, 400],
  [
    "/extdirectrouter",
    { method: "POST", body: CALL, headers: { "content-encoding": "gzip" } },
    415,
  ],
  ["/elsewhere", {}, 404],
])("answers %s %j with %i", async (path, init, status) => {
  expect((await serve(demoApi()).request(path, init)).status).toBe(status);
});

describe("limits", () => {
  const nested = (depth) =>
    JSON.stringify(rpc("echo", [0])).replace("[0]", "[".repeat(depth - 1) + "]".repeat(depth - 1));
  const files = (count) => uploadBody("form", ...Array(count).fill(filePart("a", "x")));
  const fields = (count) => uploadBody("form", ...Array(count - 5).fill(['name="a"', "x"]));

  it.each([
    ["maxBodyBytes", 200, (size) => CALL.padEnd(size)],
    ["maxBatchLength", 3, (length) => `[${Array(length).fill(CALL)}]`],
    ["maxDepth", 5, nested],
    [
      "maxFields",
      3,
      (count) => `extAction=Demo&extMethod=form${"&a".repeat(count - 2)}`,
      URLENCODED,
    ],
    ["maxFiles", 2, files, MULTIPART],
    ["maxUploadBytes", 1000, (size) => files(1).toString().padEnd(size), MULTIPART],
  ])("%s lets %i through, and no more", async (option, limit, bodyOf, headers) => {
    const { post } = serve(demoApi({ [option]: limit }));
    expect(await (await post(bodyOf(limit), headers)).text()).toMatch('"type":"rpc"');
    const refused = await post(bodyOf(limit + 1), headers);
    expect([refused.status, await refused.text()]).toEqual([
      413,
      expect.stringContaining(`(${option})`),
    ]);
  });

  it.each(["maxMemoryBytes", "maxWork"])("%s bounds what JSON may cost", async (option) => {
    const { post } = serve(demoApi({ [option]: 100_000 }));
    const withObjects = (count) => CALL.replace("{", `{"more":[${Array(count).fill("{}")}],`);
    expect(await (await post(withObjects(500))).text()).toMatch('"type":"rpc"');
    const refused = await post(withObjects(5000));
    expect([refused.status, await refused.text()]).toEqual([
      413,
      expect.stringContaining(`(${option})`),
    ]);
  });

  it("refuses a million brackets by default", async () => {
    expect((await serve(demoApi()).post("[".repeat(1e6))).status).toBe(413);
  });

  it.each([
    ["maxUploadBytes", 100, uploadBody("form", filePart("a", "x".repeat(200_000)))],
    ["maxBodyBytes", 100, uploadBody("form", ...fieldParts({ a: "x".repeat(200_000) }))],
    ["maxFiles", 2, files(5)],
    ["maxFields", 6, fields(20)],
  ])(
    "tells Ext JS which upload was over %s, though its tid comes last",
    async (option, limit, body) => {
      const { post } = await listenForTest(demoApi({ [option]: limit }));
      const response = await post(body, FROM_FRAME);
      expect([response.status, await readReply(response)]).toMatchObject([
        200,
        { type: "exception", tid: 1, message: expect.stringContaining(option) },
      ]);
    },
  );

  it.each([
    ["a declared length", { "content-length": 1e6 }, "{"],
    ["the declared length of an upload", { ...MULTIPART, "content-length": 1e6 }, "-"],
    ["a length too great to search for its tid", { ...FROM_FRAME, "content-length": 1e12 }, "-"],
    ["a body in chunks", {}, " ".repeat(2000)],
    ["an upload in chunks", MULTIPART, " ".repeat(2000)],
  ])("refuses %s without waiting for the end", async (_, headers, start) => {
    const { url } = await listenForTest(demoApi({ maxBodyBytes: 1000, maxUploadBytes: 1000 }));
    const sending = request(`${url}/extdirectrouter`, { method: "POST", headers });
    sending.write(start);
    const [response] = await once(sending, "response");
    expect([response.statusCode, await text(response)]).toEqual([
      413,
      expect.stringMatching("more than 1000 bytes"),
    ]);
    sending.destroy();
  });

  it("gives our client the reason, and serves it afterwards", async () => {
    const { url } = await listenForTest(demoApi({ maxUploadBytes: 1000 }));
    const client = await connectForTest({ url });
    const upload = new Blob([new Uint8Array(8 << 20)]);
    await expect(client.upload({ action: "Demo", method: "form", upload })).rejects.toMatchObject({
      name: "HttpError",
      status: 413,
      message: expect.stringContaining("maxUploadBytes"),
    });
    expect(await client.call({ action: "Demo", method: "add", arg: [1, 2] })).toBe(3);
  });
});
