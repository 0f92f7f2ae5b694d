import { connect, RemoteError, serve } from "evwasm/rpc";

import { damagingRelay } from "../damage.js";
import { bothWaysCalls, bothWaysProcedures, cancellableProcedures } from "./rpc-both-ways.js";

const PIECES = 4;

function proceduresOf(desk) {
  return {
    answer: desk.answer,
    async refuse(ticket) {
      throw new Error(await desk.answer(ticket));
    },
    async spell(ticket, hear) {
      const answer = await desk.answer(ticket);
      const length = Math.ceil(answer.length / PIECES);
      for (let at = 0; at < answer.length; at += length) await hear(answer.slice(at, at + length));
      hear.release();
    },
  };
}

function callsOf(client) {
  return [
    (ticket) => client.remote.answer(ticket),
    (ticket) => client.batch(() => [client.remote.answer(ticket)])[0],
    (ticket) =>
      client.remote.refuse(ticket).catch((error) => {
        if (error instanceof RemoteError) return error.message;
        throw error;
      }),
    async (ticket) => {
      const pieces = [];
      await client.remote.spell(ticket, (piece) => pieces.push(piece));
      return pieces.join("");
    },
  ];
}

/** The system on one kind of socket and one wire. */
export function rpcOver(scheme, wire) {
  const urlOf = (port) => `${scheme}://127.0.0.1:${port}`;
  const goesBothWays = wire !== "perl-2";
  const tlsOf = ({ ca }, { cert, key }, more) =>
    scheme === "tls" && { tls: { ca, cert, key, ...more } };
  return {
    relay: damagingRelay,
    async serve({ desk, loop, certificates }) {
      const procedures = (connection) => ({
        ...proceduresOf(desk),
        ...bothWaysProcedures(desk, connection),
      });
      const server = await serve(urlOf(0), procedures, {
        wire,
        loop,
        onError() {},
        ...tlsOf(certificates, certificates.server, { requestCert: true }),
      });
      return {
        address: { port: Number(new URL(server.url).port) },
        held: () => ({ ...server.stats(), connections: server.stats().connections - 1 }),
        close: () => server.close(),
      };
    },
    async connect({ port }, { desk, loop, certificates }, { timeout, random }) {
      const client = await connect(urlOf(port), {
        wire,
        loop,
        timeout,
        ...tlsOf(certificates, certificates.client),
        ...(goesBothWays && {
          procedures: { answer: desk.answer, ...cancellableProcedures(desk) },
          cancellation: random.pick(["lsp", "mcp"]),
          onError() {},
        }),
      });
      return {
        client,
        calls: [...callsOf(client), ...(goesBothWays ? bothWaysCalls(client) : [])],
        held: () => ({ requests: client.hasRequests, callbacks: client.hasCoderefs }),
        close: () => client.disconnect(),
      };
    },
  };
}
