// A small MCP server, as a user of evwasm would write it.

import { currentCall, RemoteError } from "evwasm/rpc";

const text = (value) => ({ content: [{ type: "text", text: String(value) }] });

export function toolServer(connection) {
  const log = [];
  const tools = {
    add: ({ a, b }) => a + b,
    log: () => log.join(),
    roots: async () => (await connection.call("roots/list")).roots[0].uri,
    async wait(_arguments, { progressToken }) {
      const { signal } = currentCall();
      const aborted = new Promise((resolve) => signal.addEventListener("abort", resolve));
      await connection.notifyNamed("notifications/progress", { progressToken, progress: 1 });
      await aborted;
      log.push("aborted");
    },
  };
  return {
    initialize: ({ protocolVersion }) => ({
      protocolVersion,
      capabilities: { tools: {} },
      serverInfo: { name: "evwasm", version: "1" },
    }),
    "notifications/initialized": () => log.push("initialized"),
    ping: () => ({}),
    "tools/list": () => ({
      tools: Object.keys(tools).map((name) => ({ name, inputSchema: { type: "object" } })),
    }),
    async "tools/call"({ name, arguments: given, _meta }) {
      if (!Object.hasOwn(tools, name)) throw new RemoteError("no such tool", { code: -32602 });
      return text(await tools[name](given, _meta));
    },
  };
}
