// The suite of every bus, with one side further from the server than the other. The server's own
// notices then overtake what the far side sends.

import { natsBus } from "evwasm/cluster/nats";
import { afterAll, beforeAll, describe } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { everyPromise } from "./suite/index.js";
import { NATS_SERVER, startNats } from "./support/nats-server.js";
import { NEVER, network } from "./support/network.js";
import { startProxy } from "./support/proxy.js";

const LATENCY = 0.002;

describeWith(NATS_SERVER, "natsBus through a proxy that adds latency", () => {
  let server;
  beforeAll(async () => {
    server = await startNats();
  });
  afterAll(() => server.stop());

  describe.each([
    ["hosts", "client"],
    ["clients", "host"],
  ])("for %s", (_far, nearRole) => {
    async function connect(role) {
      const proxy = role === nearRole ? undefined : await startProxy(server.port, LATENCY);
      return natsBus({ servers: proxy?.address ?? server.url, timeout: NEVER });
    }
    everyPromise(() => network(connect));
  });
});
