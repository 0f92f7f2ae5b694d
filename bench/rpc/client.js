// One contender's client. It starts its server, and then makes the calls that race.js asks for.

import { fork } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { MessageChannel, Worker } from "node:worker_threads";
import { WebSocket } from "ws";
import { CONTENDERS } from "./contenders.js";

const SERVER = new URL("server.js", import.meta.url);
const [name, transport] = process.argv.slice(2);

async function openLink() {
  if (transport === "port") {
    const { port1, port2 } = new MessageChannel();
    const options = { argv: [name, transport], workerData: port2, transferList: [port2] };
    await once(new Worker(SERVER, options), "message");
    return port1;
  }
  const server = fork(SERVER, [name, transport]);
  const [port] = await once(server, "message");
  if (transport === "tcp" && CONTENDERS[name].dialsTcp) return `tcp://127.0.0.1:${port}`;
  const link =
    transport === "ws"
      ? new WebSocket(`ws://127.0.0.1:${port}`)
      : connect({ host: "127.0.0.1", port, noDelay: true });
  await Promise.all([once(link, transport === "ws" ? "open" : "connect"), once(server, "message")]);
  return link;
}

const add = await CONTENDERS[name].connect(transport, await openLink());

process.on("message", async ({ calls, inFlight }) => {
  let started = 0;
  let sum = 0;
  async function keepCalling() {
    while (started < calls) {
      const result = await add(started++, 1);
      sum += result;
    }
  }
  const start = performance.now();
  await Promise.all(Array.from({ length: inFlight }, keepCalling));
  process.send({ microseconds: (1000 * (performance.now() - start)) / calls, sum });
});
process.on("disconnect", () => process.exit());
process.send("ready");
