// The same procedures on vscode-jsonrpc and on evwasm. Run with no argument, it serves evwasm's on
// standard input and output. Run with the folder of vscode-jsonrpc, it serves that library's.

import { createRequire } from "node:module";
import { join } from "node:path";
import { currentCall, RemoteError, serve } from "evwasm/rpc";

export const loadFrom = (folder) =>
  createRequire(join(folder, "package.json"))("vscode-jsonrpc/node");

/** `peer` gives what the other side is called through. */
export function ownProcedures(peer) {
  const log = [];
  return {
    subtract: (a, b) => a - b,
    "text/echo": (params) => params,
    note: ({ text }) => log.push(text),
    log: () => log,
    fail: () => Promise.reject(new RemoteError("no", { code: 42, data: [1] })),
    askBack: () => peer().call("subtract", 5, 3),
    wait() {
      const { signal } = currentCall();
      log.push("waiting");
      return new Promise((_, reject) => {
        signal.addEventListener("abort", () => log.push("cancelled") && reject(signal.reason));
      });
    },
  };
}

export function vscodeConnection(rpc, input, output) {
  const log = [];
  const complain = (text) => log.push(`complaint: ${text}`);
  const logger = { error: complain, warn: complain, info() {}, log() {} };
  const connection = rpc.createMessageConnection(input, output, logger);
  connection.onError(([error]) => complain(error.message));
  connection.onRequest("subtract", (a, b) => a - b);
  connection.onRequest("text/echo", (params) => params);
  connection.onNotification("note", ({ text }) => log.push(text));
  connection.onRequest(new rpc.RequestType0("log"), () => log);
  connection.onRequest("fail", () => new rpc.ResponseError(42, "no", [1]));
  connection.onRequest("askBack", () => connection.sendRequest("subtract", 5, 3));
  connection.onRequest("wait", (token) => {
    log.push("waiting");
    return new Promise((resolve) => {
      token.onCancellationRequested(() => resolve(log.push("cancelled")));
    });
  });
  connection.listen();
  return { connection, log };
}

if (process.argv[1] === import.meta.filename) {
  const [folder] = process.argv.slice(2);
  if (folder) vscodeConnection(loadFrom(folder), process.stdin, process.stdout);
  else await serve("stdio://", (peer) => ownProcedures(() => peer), { framing: "content-length" });
}
