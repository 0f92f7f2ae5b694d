import { mkdtempSync, readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Api, ExtDirectClient } from "evwasm/ext-direct";
import { listen } from "evwasm/ext-direct/node";
import { damagingRelay } from "../damage.js";

const action = "Desk";

function apiOf(desk, config) {
  const methods = {
    answer: { len: 1, handler: desk.answer },
    form: { formHandler: true, handler: ({ ticket }) => desk.answer(ticket) },
    file: {
      formHandler: true,
      handler: async ({ file_uploads: [file] }) => desk.answer(await file.text()),
    },
  };
  return new Api({ config, actions: { [action]: { methods } } });
}

const DISPATCHER = Symbol.for("undici.globalDispatcher.1");

/** Node 20's `fetch` keeps a pool for each origin for ever, and each victim has new ports. */
export async function forgetOrigins() {
  const agent = globalThis[DISPATCHER];
  if (agent?.constructor.name !== "Agent") return;
  globalThis[DISPATCHER] = new agent.constructor();
  await agent.destroy();
}

export const extDirect = {
  relay: damagingRelay,

  async serve({ desk }) {
    const uploadDir = mkdtempSync(join(tmpdir(), "uploads-"));
    const server = await listen(apiOf(desk, { uploadDir, onError() {} }), { host: "127.0.0.1" });
    // A stalled server would close idle connections just as their next request arrives.
    server.httpServer.keepAliveTimeout = 0;
    let connections = 0;
    server.httpServer.on("connection", (socket) => {
      connections++;
      socket.once("close", () => connections--);
    });
    return {
      address: { port: server.port },
      held() {
        // How many `fetch` keeps for later is a matter of timing, and would blur the descriptors.
        server.httpServer.closeIdleConnections();
        return { connections, uploads: readdirSync(uploadDir).length };
      },
      close: () => server.close(),
    };
  },

  async connect({ port }, { desk, loop }, { timeout = Number.POSITIVE_INFINITY }) {
    // The declaration is not fetched: a damaged one could send the calls to another address.
    const options = { api: apiOf(desk), host: "127.0.0.1", port, loop, timeout, batch: true };
    const client = await ExtDirectClient.connect(options);
    return {
      client,
      calls: [
        (ticket) => client.call({ action, method: "answer", arg: [ticket] }),
        (ticket) => client.submit({ action, method: "form", arg: { ticket } }),
        (ticket) => client.upload({ action, method: "file", upload: new Blob([ticket]) }),
      ],
      close: async () => client.close(),
    };
  },
};
