import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { fileURLToPath } from "node:url";
import { runCgi } from "evwasm/ext-direct/node";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { demoApi } from "./support/demo-api.js";
import {
  connectForTest,
  FROM_FRAME,
  filePart,
  readReply,
  requestsTo,
  rpc,
  uploadBody,
} from "./support/requests.js";
import { TOUR_OUTCOME, tour } from "./support/tour.js";

const PROGRAM = fileURLToPath(new URL("programs/cgi.js", import.meta.url));
const CALL = JSON.stringify(rpc("add", [1, 2]));
const REPLY = '{"type":"rpc","tid":1,"action":"Demo","method":"add","result":3}';

describeWith(["busybox"], "under busybox httpd", () => {
  const config = { apiPath: "/cgi-bin/api.cgi", routerPath: "/cgi-bin/router.cgi" };
  const SCRIPTS = {
    "direct.cgi": {},
    "api.cgi": { config },
    "router.cgi": { config },
    "login.cgi": {
      entryPoint: "poll",
      status: "401 Log in first",
      headers: { "Set-Cookie": ["a=1", "b=2"], "Foo-Bar": "42" },
    },
  };
  let root;
  let server;
  let url;
  const running = new Set();

  beforeAll(async () => {
    root = mkdtempSync(join(tmpdir(), "evwasm-cgi-"));
    mkdirSync(join(root, "cgi-bin"));
    for (const [name, options] of Object.entries(SCRIPTS)) {
      const script = `#!/bin/sh\nexec '${process.execPath}' '${PROGRAM}' '${JSON.stringify(options)}'\n`;
      writeFileSync(join(root, "cgi-bin", name), script, { mode: 0o755 });
    }
    // As under inetd, httpd gets each connection, because it cannot tell of a port that it picks.
    server = createServer({ pauseOnConnect: true }, (socket) => {
      const httpd = spawn("busybox", ["httpd", "-i", "-h", root], {
        stdio: [socket, socket, "inherit"],
      });
      running.add(httpd);
      socket.destroy();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    url = `http://127.0.0.1:${server.address().port}/cgi-bin`;
  });

  afterAll(() => {
    server.close();
    for (const httpd of running) httpd.kill("SIGKILL");
    rmSync(root, { recursive: true });
  });

  it("one program serves everything below its own path", async () => {
    expect(await tour({ url: `${url}/direct.cgi` })).toEqual(TOUR_OUTCOME);
  });

  it("each entry point may be a program of its own", async () => {
    const client = await connectForTest({
      url: `${url}/api.cgi`,
      cookies: { user: "é" },
      timeout: 100,
    });
    expect(client.getApi("remoting").url).toBe(`${url}/router.cgi`);
    expect(await client.call({ action: "Demo", method: "cookie", arg: ["user"] })).toBe("é");
  });

  it("a program sets its own status and headers", async () => {
    const response = await fetch(`${url}/login.cgi?count=0`);
    const { status, statusText, headers } = response;
    expect([
      status,
      statusText,
      headers.getSetCookie(),
      headers.get("foo-bar"),
      await response.text(),
    ]).toEqual([401, "Log in first", ["a=1", "b=2"], "42", "[]"]);
  });

  it("an oversized upload and another origin get their answers", async () => {
    const { post } = requestsTo(fetch, `${url}/direct.cgi`);
    const oversized = uploadBody("form", filePart("a", "x".repeat(1e6)));
    expect(await readReply(await post(oversized, FROM_FRAME))).toMatchObject({
      type: "exception",
      tid: 1,
    });
    expect((await post(CALL, { origin: "http://other.invalid" })).status).toBe(403);
  });
});

describe("in a process that stays", () => {
  /** The input is never closed. */
  async function run(variables, options, input = "") {
    const [stdin, stdout] = [new PassThrough(), new PassThrough()];
    stdin.write(input);
    await runCgi(demoApi(), {
      env: { SCRIPT_NAME: "/x.cgi", ...variables },
      stdin,
      stdout,
      ...options,
    });
    return String(stdout.read());
  }
  const POST = { REQUEST_METHOD: "POST", CONTENT_LENGTH: String(CALL.length) };

  it("reads no more than the body, and writes a CGI response", async () => {
    expect(await run(POST, {}, `${CALL}more`)).toBe(
      `Status: 200 OK\r\nContent-Type: application/json; charset=utf-8\r\nContent-Length: 64\r\n\r\n${REPLY}`,
    );
  });

  it("writes a whole HTTP response with nph, of another type and status", async () => {
    const options = {
      nph: true,
      status: 202,
      headers: { "content-type": "text/json; charset=iso-8859-1" },
    };
    expect(await run(POST, options, CALL)).toBe(
      `HTTP/1.0 202 Accepted\r\nContent-Type: text/json; charset=iso-8859-1\r\nContent-Length: 64\r\n\r\n${REPLY}`,
    );
  });

  it("keeps the status of a refusal, and sends no body for HEAD", async () => {
    expect(await run({ REQUEST_METHOD: "GET", PATH_INFO: "/other" }, { status: 202 })).toMatch(
      /^Status: 404 Not Found/,
    );
    expect(await run({ REQUEST_METHOD: "HEAD" })).toMatch(/Content-Length: [1-9]\d+\r\n\r\n$/);
  });

  it.each([
    [{}, {}, "REQUEST_METHOD is not set"],
    [POST, { status: "200 OK\r\nX: y" }, "status must be a status"],
    [POST, { headers: { x: "a\nb" } }, "x must be printable ASCII"],
    [POST, { entryPoint: "route" }, 'entryPoint must be "api", "router" or "poll"'],
  ])("rejects for %j with %j", async (variables, options, message) => {
    await expect(run(variables, options)).rejects.toThrow(`runCgi: ${message}`);
  });
});
