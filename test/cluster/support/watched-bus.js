import { natsBus } from "evwasm/cluster/nats";
import { onTestFinished } from "vitest";
import { startNats } from "./nats-server.js";
import { NEVER, network, until } from "./network.js";

const QUICK = { reconnectTimeWait: 0.01, reconnectJitter: 0, reconnectJitterTLS: 0 };

/** A server that stops when the test ends. */
export async function natsForTest(config) {
  const server = await startNats({ config });
  onTestFinished(() => server.stop());
  return server;
}

/** A network whose buses reconnect at once. `errors` is what they have told `onError`. */
export function watchedNetwork(options) {
  const errors = [];
  const onError = (error) => errors.push(error);
  return {
    ...network(() => natsBus({ ...QUICK, timeout: NEVER, onError, ...options })),
    errors,
    reported: (pattern) => until(() => errors.find(({ message }) => pattern.test(message))),
  };
}

/** Moves a proxy's connections to the server at `port`, and waits until `bus` has noticed. */
export async function redirect(proxy, port, bus) {
  const lost = new Promise((resolve) => {
    const stop = bus.observe(() => resolve(stop()));
  });
  proxy.target = port;
  proxy.cut();
  await lost;
}
