// Peers that work byte by byte, to see the wire and to break its rules.

import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

export const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

export function header(length) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(length);
  return bytes;
}

/** Frames bytes, text, or the JSON of anything else. */
export function frame(message) {
  const isRaw = typeof message === "string" || message instanceof Uint8Array;
  const payload = Buffer.from(isRaw ? message : JSON.stringify(message), "latin1");
  return Buffer.concat([header(payload.length), payload]);
}

export const negotiation = (ok, msg, cmd) => `/0/E:R:M:N/1/${ok}/2/${msg}/3/${cmd}/0/`;

/** Yields each payload as Latin-1 text, until the socket ends in any way. */
async function* payloads(socket) {
  let unread = Buffer.alloc(0);
  try {
    for await (const chunk of socket) {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 4 && unread.length >= 4 + unread.readUInt32BE()) {
        const end = 4 + unread.readUInt32BE();
        yield unread.toString("latin1", 4, end);
        unread = unread.subarray(end);
      }
    }
  } catch {
    return;
  }
}

/** With a `format`, it has negotiated that. `read` gives undefined once the server has closed. */
export async function rawClient({ port }, format) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true, allowHalfOpen: true });
  socket.on("error", () => {});
  onTestFinished(() => socket.destroy());
  await once(socket, "connect");
  const replies = payloads(socket);
  const read = async () => (await replies.next()).value;
  function ask(message) {
    socket.write(frame(message));
    return read();
  }
  if (format) await ask(negotiation("", format, "neg_format_set"));
  return { socket, read, ask, askJson: async (message) => JSON.parse(await ask(message)) };
}

export async function rawServer(onSocket) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on("error", () => {}));
    onSocket(socket);
  });
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { port: server.address().port, sockets };
}

const STOCK_ANSWERS = {
  neg_formats_avail: () => negotiation(1, "JSON", ""),
  neg_format_set: () => negotiation(1, "", ""),
  version: () => ({ ok: 1, version: "1.10", protocol: "1.00" }),
  class_info_all: () => ({
    ok: 1,
    class_info_all: { Box: { new: "_constructor", get: 1, self: "_object" } },
  }),
  new: () => ({ ok: 1, oid: "Box=1" }),
  exec: () => ({ ok: 1, rc: ["Box=1"] }),
  client_destroy: () => ({ ok: 1 }),
};

/**
 * A server of one class, in JSON. `answers` has a function `(request, socket)` for each command that
 * is to go differently. If that returns nothing, nothing is sent. `requests` logs what arrives.
 */
export async function scriptedServer(answers = {}) {
  const requests = [];
  const server = await rawServer(async (socket) => {
    for await (const text of payloads(socket)) {
      const [, , , , , , msg, , cmd] = text.split("/");
      const request = text.startsWith("/") ? { cmd, msg } : JSON.parse(text);
      requests.push(request);
      const reply = (answers[request.cmd] ?? STOCK_ANSWERS[request.cmd])(request, socket);
      if (reply !== undefined) socket.write(frame(reply));
    }
  });
  const count = (cmd) => requests.filter((request) => request.cmd === cmd).length;
  return { ...server, requests, count };
}
