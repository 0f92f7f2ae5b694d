// Writes HTTP by hand, so as to keep a server busy with what is left of a small machine.

import { connect } from "node:net";
import { PATH } from "./contenders.js";

const CONNECTIONS = 16;

function requestFor(port, batchLength) {
  const calls = Array.from({ length: batchLength }, (_, tid) => ({
    action: "Demo",
    method: "add",
    data: [{ a: tid, b: 1 }],
    type: "rpc",
    tid,
  }));
  const body = JSON.stringify(batchLength === 1 ? calls[0] : calls);
  const head = [
    `POST ${PATH} HTTP/1.1`,
    `Host: 127.0.0.1:${port}`,
    `Origin: http://127.0.0.1:${port}`,
    "Content-Type: application/json",
    `Content-Length: ${body.length}`,
  ];
  return Buffer.from(`${head.join("\r\n")}\r\n\r\n${body}`);
}

/** The body, once all of it is there. Each contender sends it whole, or as one chunk. */
function bodyOf(response) {
  const start = response.indexOf("\r\n\r\n") + 4;
  if (start < 4) return undefined;
  const length = /content-length: (\d+)/i.exec(response)?.[1];
  if (length) return response.length - start === Number(length) ? response.slice(start) : undefined;
  return response.endsWith("\r\n0\r\n\r\n") ? response.slice(start).split("\r\n")[1] : undefined;
}

/** Returns a function that sends so many requests, and resolves with the number of right results. */
export function openLoad(port, batchLength) {
  const request = requestFor(port, batchLength);
  let unsent = 0;
  let unanswered = 0;
  let correct = 0;

  function sendNext(socket) {
    if (unsent-- > 0) socket.write(request);
  }

  const sockets = Array.from({ length: CONNECTIONS }, () => {
    const socket = connect({ host: "127.0.0.1", port, noDelay: true }).setEncoding("latin1");
    let response = "";
    socket.on("end", () => socket.destroy(new Error("the server closed a connection")));
    return socket.on("data", (text) => {
      response += text;
      const json = bodyOf(response);
      if (json === undefined) return;
      for (const { tid, result } of [JSON.parse(json)].flat()) if (result === tid + 1) correct++;
      response = "";
      unanswered--;
      sendNext(socket);
    });
  });

  return async (requests) => {
    [unsent, unanswered, correct] = [requests, requests, 0];
    for (const socket of sockets) sendNext(socket);
    // Waking a sleeping reader would cost the server more than a call does, and unevenly.
    while (unanswered > 0) await new Promise(setImmediate);
    return correct;
  };
}
