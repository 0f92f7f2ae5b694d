// A server made with the MCP SDK. Run with the SDK's folder, it serves on standard input and output.

import { createRequire } from "node:module";
import { join } from "node:path";

export function loadFrom(folder) {
  const require = createRequire(join(folder, "package.json"));
  return (path) => require(path.startsWith("/") ? `@modelcontextprotocol/sdk${path}` : path);
}

export function sdkServer(load) {
  const { McpServer } = load("/server/mcp.js");
  const { z } = load("zod");
  const { ListRootsResultSchema } = load("/types.js");
  const mcp = new McpServer({ name: "sdk", version: "1" });
  const log = [];
  const text = (value) => ({ content: [{ type: "text", text: String(value) }] });
  mcp.server.oninitialized = () => log.push("initialized");
  mcp.server.onerror = (error) => log.push(error.message);

  const inputSchema = { a: z.number(), b: z.number() };
  mcp.registerTool("add", { inputSchema }, ({ a, b }) => text(a + b));
  mcp.registerTool("log", {}, () => text(log));
  mcp.registerTool("roots", {}, async ({ sendRequest }) => {
    const { roots } = await sendRequest({ method: "roots/list" }, ListRootsResultSchema);
    return text(roots[0].uri);
  });
  mcp.registerTool("wait", {}, async ({ signal, sendNotification }) => {
    const aborted = new Promise((resolve) => signal.addEventListener("abort", resolve));
    const params = { progressToken: "p", progress: 1 };
    await sendNotification({ method: "notifications/progress", params });
    await aborted;
    return text(log.push("aborted"));
  });
  return mcp;
}

if (process.argv[1] === import.meta.filename) {
  const load = loadFrom(process.argv[2]);
  const { StdioServerTransport } = load("/server/stdio.js");
  await sdkServer(load).connect(new StdioServerTransport());
}
