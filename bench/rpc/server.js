// One contender's server: a process, or for a MessagePort a worker. It says when it is serving.

import { createServer } from "node:net";
import { parentPort, workerData } from "node:worker_threads";
import { WebSocketServer } from "ws";
import { CONTENDERS } from "./contenders.js";

const [name, transport] = process.argv.slice(2);

if (transport === "port") {
  await CONTENDERS[name].serve(transport, workerData);
  parentPort.postMessage("serving");
} else {
  const address = { host: "127.0.0.1", port: 0 };
  const listener =
    transport === "ws"
      ? new WebSocketServer(address)
      : createServer({ noDelay: true }).listen(address);
  listener.on("listening", () => process.send(listener.address().port));
  listener.on("connection", async (link) => {
    await CONTENDERS[name].serve(transport, link);
    process.send("serving");
  });
  process.on("disconnect", () => process.exit());
}
