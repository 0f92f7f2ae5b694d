// A host in a process of its own: node nats-host.js URL ID

import { writeSync } from "node:fs";
import { createHost } from "evwasm/cluster";
import { natsBus } from "evwasm/cluster/nats";

const [servers, id] = process.argv.slice(2);
const bus = await natsBus({ servers, reconnectTimeWait: 0.02, timeout: 100 });
await createHost(bus, {
  id: Number(id),
  protocol: "calc",
  methods: {
    echo: (params) => params,
    /** Never ends on the hosts that are listed. */
    job(stuckHosts) {
      writeSync(1, "job\n");
      return stuckHosts.includes(Number(id)) ? new Promise(() => {}) : "done";
    },
    block: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100_000),
  },
});
process.stdin.resume().on("end", () => bus.close());
