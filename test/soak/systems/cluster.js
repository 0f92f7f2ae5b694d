import { connect as connectToNats } from "@nats-io/transport-node";
import { createClient, createHost } from "evwasm/cluster";
import { sometimesDamage } from "../damage.js";
import { PATIENCE } from "../ledger.js";

const MASK = "soak";
const BUSY = 7;
const LEAVING = 8;

export function callsOf(client, { protocol, id }) {
  return [
    (ticket, timeout) => client.remoteCall(protocol, id, "answer", ticket, timeout),
    async (ticket, timeout) =>
      (await client.pickOneAndRemoteCall(protocol, "answer", ticket, timeout)).result,
    async (ticket, timeout) => {
      const replyTo = ticket.slice(0, 32);
      await client.remoteCallAsync("answer", ticket, id, protocol, replyTo);
      const { message, error } = await client.receive(replyTo, timeout);
      if (error) throw error;
      return message;
    },
  ];
}

/** The cluster on nats-server. Each process is the only host of a protocol. */
export const cluster = {
  async serve({ bus, desk, name }) {
    const methods = { answer: desk.answer };
    const host = await createHost(bus, {
      protocol: name,
      networkMask: MASK,
      methods,
      onError() {},
    });
    return {
      address: { protocol: name, id: host.id, networkMask: MASK },
      held: () => ({ calls: host.runningCalls }),
      close: () => host.close(),
    };
  },

  async connect(address, { bus, loop }, { timeout, doomed }) {
    const client = await createClient(bus, {
      networkMask: address.networkMask,
      loop,
      heartbeat: 0.1,
      searchTimeout: timeout ?? (doomed ? 0.3 : PATIENCE),
      hostTimeout: timeout ?? Number.POSITIVE_INFINITY,
    });
    return {
      client,
      calls: callsOf(client, address).map((call) => (ticket) => call(ticket, timeout)),
      held: () => ({ calls: client.stats().calls, replies: client.stats().unread }),
      close: () => client.close(),
    };
  },

  /** Joins a network of its own to the real one, and damages the messages between them. */
  async relay(address, { natsUrl, name, random }) {
    const networkMask = `${name}-to-${address.protocol}`;
    const nats = await connectToNats({ servers: natsUrl, reconnect: false });
    const forward = (pattern, route) => {
      const callback = (_error, message) => {
        if (message.data.length === 0) return;
        const bytes = sometimesDamage(message.data, random);
        // These two say that a call has not run, and a client that is told so may send it again.
        if (bytes[1] !== BUSY && bytes[1] !== LEAVING) nats.publish(...route(message, bytes));
      };
      nats.subscribe(pattern, { callback });
    };
    for (const kind of ["any", "id", "host"]) {
      forward(`evwasm.${networkMask}.${kind}.>`, ({ subject, reply }, bytes) => [
        subject.replace(networkMask, MASK),
        bytes,
        { reply: reply.replace(`${networkMask}.reply.`, `${MASK}.reply.${networkMask}.`) },
      ]);
    }
    forward(`evwasm.${MASK}.reply.${networkMask}.>`, ({ subject }, bytes) => [
      subject.replace(`${MASK}.reply.${networkMask}.`, `${networkMask}.reply.`),
      bytes,
    ]);
    await nats.flush();
    return { ...address, networkMask };
  },
};
