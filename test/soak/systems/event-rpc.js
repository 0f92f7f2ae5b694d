import { EventRpcClient, EventRpcServer, ProtocolError } from "evwasm/event-rpc";
import { damagingRelay } from "../damage.js";

/** Damage can rename a class or a method, or turn an object into plain text. */
function invoke(target, method, ...args) {
  if (typeof target?.[method] !== "function") throw new ProtocolError(`${method} is missing`);
  return target[method](...args);
}

const FORMATS = ["SERL", "CBOR", "JSON", "STOR"];

export async function connectClient(scheme, port, { loop, certificates }, { timeout, random }) {
  const client = new EventRpcClient({
    host: "127.0.0.1",
    port,
    messageFormats: [random.pick(FORMATS)],
    // The handshake is several round trips.
    timeout: 5 * (timeout ?? Number.POSITIVE_INFINITY),
    callTimeout: timeout,
    loop,
    ...(scheme === "tls" && { sslCaFile: certificates.caFile }),
  });
  await client.connect();
  return client;
}

export const eventRpcOver = (scheme) => ({
  relay: damagingRelay,

  async serve({ desk, loop, ledger, certificates }) {
    const alive = new Set();
    class Clerk {
      constructor(ticket) {
        this.ticket = ticket;
        alive.add(this);
      }
      answer() {
        return desk.answer(this.ticket);
      }
      colleague() {
        return new Clerk(this.ticket);
      }
    }
    const onRelease = (clerk) => {
      if (!alive.delete(clerk)) ledger.fail("delivered twice: the release of an object");
    };
    const methods = { new: "_constructor", answer: 1, colleague: "_object" };
    const classes = { Clerk: { class: Clerk, methods, onRelease } };
    const { keyFile, certFile } = certificates.server;
    const tls = scheme === "tls" && { sslKeyFile: keyFile, sslCertFile: certFile };
    const server = new EventRpcServer({ classes, loop, ...tls });
    await server.start();
    return {
      address: { port: server.port },
      held: () => ({
        connections: server.clientsConnected - 1,
        objects: server.objectCount,
        "unreleased objects": alive.size,
      }),
      close: () => server.stop(),
    };
  },

  async connect({ port }, site, link) {
    const client = await connectClient(scheme, port, site, link);
    const hire = (ticket) => invoke(client.classes.Clerk, "new", ticket);
    // After a failure the object stays, for the server to release when the connection ends.
    const askAndRelease = async (clerk) => {
      const answer = await invoke(clerk, "answer");
      await client.release(clerk);
      return answer;
    };
    return {
      client,
      calls: [
        async (ticket) => askAndRelease(await hire(ticket)),
        async (ticket) => {
          const clerk = await hire(ticket);
          const colleague = await invoke(clerk, "colleague");
          await client.release(clerk);
          return askAndRelease(colleague);
        },
      ],
      close: () => client.disconnect(),
    };
  },
});
