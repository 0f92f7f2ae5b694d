import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { abortable, request, testServer, until } from "./support.js";

const listen = (procedures, options) => testServer(procedures, options, "http://127.0.0.1:0/rpc");
const procedures = { add: (a, b) => a + b, size: (text) => text.length };

function startCurl(url, input, flags = []) {
  const fixed = ["--disable", "--silent", "--noproxy", "*", "--write-out", "\n%{http_code}"];
  const curl = spawn("curl", [...fixed, ...flags, "--data-binary", "@-", url]);
  curl.stdin.end(input);
  return curl;
}

/** The status, and the body: parsed if it is JSON. */
async function post(...args) {
  const output = String(Buffer.concat(await startCurl(...args).stdout.toArray()));
  const body = output.slice(0, -4);
  return [Number(output.slice(-3)), /^[[{]/.test(body) ? JSON.parse(body) : body];
}

describeWith(["curl"], "curl", () => {
  const ADD = request(1, "add", [2, 3]);
  const FIVE = { jsonrpc: "2.0", id: 1, result: 5 };

  it.each([
    [[]],
    [["--header", "Content-Type: application/json"]],
    [["--header", "Transfer-Encoding: chunked"]],
    [["--http1.0"]],
    [["--http2"]],
  ])("calls with the flags %j", async (flags) => {
    expect(await post((await listen(procedures)).url, ADD, flags)).toEqual([200, FIVE]);
  });

  it("sends batches and notifications", async () => {
    const { url } = await listen(procedures);
    const note = request(undefined, "add", [1, 1]);
    expect(await post(url, `[${ADD},${note},${request(2, "other")}]`)).toMatchObject([
      200,
      [FIVE, { id: 2, error: { code: -32601 } }],
    ]);
    expect(await post(url, note)).toEqual([202, ""]);
    expect(await post(url, `[${note},${note}]`)).toEqual([202, ""]);
  });

  it("sends a large body, and is told of one that is too large", async () => {
    const { url } = await listen(procedures, { maxMessageBytes: 3e6 });
    const size = (count) => post(url, request(1, "size", ["x".repeat(count)]));
    expect(await size(2e6)).toMatchObject([200, { result: 2e6 }]);
    expect(await size(4e6)).toEqual([413, expect.stringContaining("maxMessageBytes")]);
  });

  it("is told of broken JSON, and of a callback", async () => {
    const { url } = await listen(procedures);
    expect(await post(url, "{'id':1}")).toMatchObject([400, { id: null, error: { code: -32700 } }]);
    const [, { error }] = await post(url, request(1, "add", [null], { callbacks: [[2, 0]] }));
    expect(error).toEqual({ code: -32602, message: expect.stringContaining("HTTP cannot carry") });
  });

  it("cancels its call by leaving", async () => {
    const { wait, signals } = abortable();
    const curl = startCurl((await listen({ wait })).url, request(1, "wait"));
    await until(() => signals.length === 1);
    expect(signals[0].aborted).toBe(false);
    curl.kill();
    await Promise.all([once(curl, "close"), until(() => signals[0].aborted)]);
  });
});
