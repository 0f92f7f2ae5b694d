// Sends requests over kept-alive connections, and checks every result:
// node load.js <port> <calls a request> <requests>
// It writes HTTP by hand, so as to keep the server busy with what is left of a small machine.

import { connect } from "node:net";
import { PATH } from "./contenders.js";

const CONNECTIONS = 16;
const [port, batchLength, requests] = process.argv.slice(2).map(Number);

const calls = Array.from({ length: batchLength }, (_, tid) => ({
  action: "Demo",
  method: "add",
  data: [{ a: tid, b: 1 }],
  type: "rpc",
  tid,
}));
const body = JSON.stringify(batchLength === 1 ? calls[0] : calls);
const request = Buffer.from(
  `POST ${PATH} HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nOrigin: http://127.0.0.1:${port}\r\n` +
    `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
);

/** The body, once all of it is there. Each contender sends it whole, or as one chunk. */
function bodyOf(response) {
  const start = response.indexOf("\r\n\r\n") + 4;
  if (start < 4) return undefined;
  const length = /content-length: (\d+)/i.exec(response)?.[1];
  if (length) return response.length - start === Number(length) ? response.slice(start) : undefined;
  return response.endsWith("\r\n0\r\n\r\n") ? response.slice(start).split("\r\n")[1] : undefined;
}

let unsent = requests;
let correct = 0;

function drive() {
  const socket = connect({ host: "127.0.0.1", port, noDelay: true }).setEncoding("latin1");
  const sendNext = () => (unsent-- > 0 ? socket.write(request) : socket.end());
  let response = "";
  socket.on("connect", sendNext).on("data", (text) => {
    response += text;
    const json = bodyOf(response);
    if (json === undefined) return;
    for (const { tid, result } of [JSON.parse(json)].flat()) if (result === tid + 1) correct++;
    response = "";
    sendNext();
  });
}

for (let i = 0; i < CONNECTIONS; i++) drive();
process.on("exit", () => console.log(correct));
