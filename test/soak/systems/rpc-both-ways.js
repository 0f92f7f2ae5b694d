// Calls from a server to its client, and calls that either of them cancels.

import { once } from "node:events";
import { currentCall } from "evwasm/rpc";

/** For one end of one connection. A held ticket is answered only once its call is cancelled. */
export function cancellableProcedures(desk) {
  const aborts = new Map();
  return {
    async hold(ticket) {
      const { signal } = currentCall();
      const aborted = signal.aborted || once(signal, "abort");
      aborts.set(ticket, aborted);
      await aborted;
      throw signal.reason;
    },
    ping() {},
    async collect(ticket) {
      const aborted = aborts.get(ticket);
      if (!aborts.delete(ticket)) throw new Error("that ticket was not held");
      await aborted;
      return desk.answer(ticket);
    },
  };
}

async function cancelAndCollect(otherEnd, ticket) {
  const controller = new AbortController();
  const holding = otherEnd.with({ signal: controller.signal }).remote.hold(ticket);
  // The answer to a later call proves that the first has started, and cannot just be withdrawn.
  const cancelling = otherEnd.remote.ping().then(() => controller.abort());
  try {
    await Promise.all([holding, cancelling]);
  } catch (error) {
    if (error !== controller.signal.reason) throw error;
    return otherEnd.remote.collect(ticket);
  }
  return "an answer to a call that was held";
}

/** The server's part. */
export function bothWaysProcedures(desk, connection) {
  return {
    ...cancellableProcedures(desk),
    askBack: (ticket) => connection.remote.answer(ticket),
    cancelBack: (ticket) => cancelAndCollect(connection, ticket),
  };
}

export function bothWaysCalls(client) {
  return [
    (ticket) => client.remote.askBack(ticket),
    (ticket) => cancelAndCollect(client, ticket),
    (ticket) => client.remote.cancelBack(ticket),
  ];
}
