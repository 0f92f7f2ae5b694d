// The MCP SDK from npm, as the client and as the server, over stdio and over HTTP.

import { describe, expect, it, onTestFinished } from "vitest";
import { npmPeerFolder } from "../support/npm-peers.js";
import { serveRoutes } from "../support/web-server.js";
import { loadFrom, sdkServer } from "./programs/sdk-server.js";
import { toolServer } from "./programs/tools.js";
import { failureOf, gate, program, testClient, testServer, until } from "./support.js";

const SDK = npmPeerFolder("@modelcontextprotocol/sdk");
const load = loadFrom(SDK);
const { LATEST_PROTOCOL_VERSION, ListRootsRequestSchema } = load("/types.js");

const TOOLS = ["add", "log", "roots", "wait"];
const ROOTS = { roots: [{ uri: "file:///project" }] };
const textOf = ({ content }) => content[0].text;

describe("the SDK's client", () => {
  async function connectOver(transport) {
    const { Client } = load("/client/index.js");
    const client = new Client({ name: "sdk", version: "1" }, { capabilities: { roots: {} } });
    const errors = [];
    client.onerror = (error) => errors.push(error);
    client.setRequestHandler(ListRootsRequestSchema, () => ROOTS);
    await client.connect(transport);
    onTestFinished(() => client.close());

    expect(await client.ping()).toEqual({});
    expect((await client.listTools()).tools.map(({ name }) => name)).toEqual(TOOLS);
    expect(textOf(await client.callTool({ name: "add", arguments: { a: 2, b: 3 } }))).toBe("5");
    await expect(client.callTool({ name: "other" })).rejects.toMatchObject({ code: -32602 });
    return { client, errors };
  }

  it("calls, is called and cancels over stdio", async () => {
    const { StdioClientTransport } = load("/client/stdio.js");
    const command = { command: process.execPath, args: [program("tool-server.js")] };
    const { client, errors } = await connectOver(new StdioClientTransport(command));
    expect(textOf(await client.callTool({ name: "roots" }))).toBe("file:///project");

    const controller = new AbortController();
    const options = { signal: controller.signal, onprogress: () => controller.abort("enough") };
    await expect(client.callTool({ name: "wait" }, undefined, options)).rejects.toThrow("enough");
    await client.ping();
    expect(textOf(await client.callTool({ name: "log" }))).toBe("initialized,aborted");
    expect(errors).toEqual([]);
  });

  it("calls over HTTP, which cannot carry a call to it", async () => {
    const { StreamableHTTPClientTransport } = load("/client/streamableHttp.js");
    const { url } = await testServer(toolServer, {}, "http://127.0.0.1:0/mcp");
    const { client, errors } = await connectOver(new StreamableHTTPClientTransport(new URL(url)));
    await expect(client.callTool({ name: "roots" })).rejects.toThrow("HTTP cannot carry a call");
    expect(errors).toEqual([]);
  });
});

describe("the SDK's server", () => {
  async function httpServer(options) {
    const { StreamableHTTPServerTransport } = load("/server/streamableHttp.js");
    const sessionIdGenerator = () => "session-1";
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator, ...options });
    const mcp = sdkServer(load);
    await mcp.connect(transport);
    const site = await serveRoutes({ "/mcp": (...both) => transport.handleRequest(...both) });
    onTestFinished(() => Promise.all([mcp.close(), site.close()]));
    return `${site.url}/mcp`;
  }

  async function initialize(target, options) {
    const { open, opened: progressed } = gate();
    const procedures = { "roots/list": () => ROOTS, "notifications/progress": open };
    const client = await testClient(target, { procedures, cancellation: "mcp", ...options });
    const { serverInfo } = await client.callNamed("initialize", {
      protocolVersion: LATEST_PROTOCOL_VERSION,
      capabilities: { roots: {} },
      clientInfo: { name: "evwasm", version: "1" },
    });
    await client.notify("notifications/initialized");
    const use = async (name, given, caller = client) =>
      textOf(await caller.callNamed("tools/call", { name, arguments: given }));

    expect([serverInfo.name, await client.remote.ping()]).toEqual(["sdk", {}]);
    expect((await client.call("tools/list")).tools.map(({ name }) => name)).toEqual(TOOLS);
    expect(await use("add", { a: 2, b: 3 })).toBe("5");
    await expect(client.call("other")).rejects.toMatchObject({ code: -32601 });
    return { client, use, progressed };
  }

  it.each([
    ["stdio", () => initialize(`stdio://${program("sdk-server.js")}`, { args: [SDK] })],
    ["HTTP with event streams", async () => initialize(await httpServer())],
  ])("is called, calls back and is cancelled over %s", async (_, start) => {
    const { client, use, progressed } = await start();
    expect(await use("roots")).toBe("file:///project");

    const controller = new AbortController();
    const waiting = failureOf(use("wait", {}, client.with({ signal: controller.signal })));
    expect(await progressed).toEqual({ progressToken: "p", progress: 1 });
    controller.abort("enough");
    expect(await waiting).toBe("enough");
    await until(async () => (await use("log")).includes("aborted"));
    expect(await use("log")).toBe("initialized,aborted");
  });

  it("is called over HTTP with plain JSON replies", async () => {
    const { use } = await initialize(await httpServer({ enableJsonResponse: true }));
    expect(await use("log")).toBe("initialized");
  });
});
